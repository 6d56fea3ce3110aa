"""Beacon signals and check values, made from the standards with none of the product's code."""

import numpy as np
from scipy import signal

RATE = 76_800
CHIP_RATE = 38_400  # of T.018, whose burst lasts a second

SHORT = "FFFED056E6804002202009655250"  # T.001 Annex B1, as a self-test
LONG = "FFFED08E3301E240298056CF99F61503780B"
SECOND = "0039823D32618658622811F0000000000003FFF004030680258492A4FC57A49"  # T.018 Appendix B
SEEDS = {False: (0x000001, 0x1AC1FC), True: (0x52C9F0, 0x3CE928)}  # by whether it is a self-test


def bits_of(text):
    return np.array([int(bit) for bit in f"{int(text, 16):0{4 * len(text)}b}"])


def flipped(text, *numbers):
    """Hex with these bits inverted, by the standards' numbers."""
    last = 250 if len(text) == 63 else 4 * len(text)
    return f"{int(text, 16) ^ sum(1 << last - number for number in numbers):0{len(text)}X}"


def first_generation(text, baud=400, rate=RATE):
    """A unit carrier with 160 ms plain, then biphase-L with edges of 150 us."""
    halves = np.outer(2 * bits_of(text) - 1, [1.1, -1.1]).ravel()
    held = halves[(np.arange(int(len(halves) * rate / 2 / baud)) * 2 * baud / rate).astype(int)]
    edge = np.ones(max(1, round(150e-6 * rate)))
    phase = np.convolve(np.r_[np.zeros(round(0.16 * rate)), held], edge / len(edge), "same")
    return np.exp(1j * phase)


def chips(text, self_test):
    """The logic levels of I and of Q."""
    arms = []
    for arm, seed in enumerate(SEEDS[self_test]):
        state = [seed >> place & 1 for place in range(23)]
        prn = signal.max_len_seq(23, state, CHIP_RATE, taps=[18])[0]
        arms.append(prn ^ np.repeat(np.r_[np.zeros(25, int), bits_of(text)[2 + arm :: 2]], 256))
    return arms


def second_generation(text, self_test=True, ppm=0, rate=RATE):
    """Offset QPSK with half-sine chips, of unit power."""
    arms = []
    for lag, levels in zip((0, 0.5), chips(text, self_test), strict=True):
        time = np.arange(round(rate * 1.001)) * CHIP_RATE * (1 + ppm / 1e6) / rate - lag + 0.1
        padded = np.r_[1 - 2 * levels, np.zeros(100)]
        arms.append(padded[np.floor(time).astype(int)] * np.sin(np.pi * (time % 1)))
    return arms[0] + 1j * arms[1]


def placed(burst, seconds, start, hertz=0, drift=0, rate=RATE):
    """`burst` within `seconds` of silence, off tune by `hertz` and drifting by `drift` a second."""
    samples, time = np.zeros(round(seconds * rate), complex), np.arange(len(burst)) / rate
    turned = burst * np.exp(2j * np.pi * (hertz * time + drift * time**2 / 2 + 0.3))
    samples[round(start * rate) :][: len(burst)] = turned
    return samples


def noisy(rng, samples, cn0, rate=RATE):
    sigma = np.sqrt(rate / 10 ** (cn0 / 10) / 2)
    return samples + sigma * rng.standard_normal(2 * len(samples)).view(complex)
