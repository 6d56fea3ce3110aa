"""Reference receivers that are told each burst's timing and tuning, and never doubt a result.

Each gives the share of a burst that it got right. They show up the gateware's losses, and are
not limits.
"""

from functools import cache
from itertools import combinations, product

import numpy as np

from lab import beacon, pocsag
from lab.dsc import spelt
from tocsin_rtl.clock import CLOCK_HZ

FEC_PHASING = 40


def _edges(start, rate, count):
    return start + np.ceil(np.arange(count + 1) * CLOCK_HZ / rate - 1e-6).astype(int)


def _sums(samples, start, rate, count):
    """The sum over each of `count` periods."""
    return np.add.reduceat(samples, _edges(start, rate, count))[:-1]


def _mixed(burst, hertz):
    """The samples with `hertz` from the signal's centre moved to 0, in phase at its start."""
    turns = (burst.hertz + hertz) / CLOCK_HZ * (np.arange(len(burst.samples)) - burst.start)
    angles = (2 * np.pi * (turns % 1)).astype(np.float32)
    return burst.samples * (np.cos(angles) - 1j * np.sin(angles))


def _tone_sums(burst, hertz):
    return _sums(_mixed(burst, hertz), burst.start, burst.baud, len(burst.bits))


def one_bit(burst, high_hz, low_hz):
    """A matched filter for each tone. Positive is the lower tone, a 1."""
    return abs(_tone_sums(burst, low_hz)) - abs(_tone_sums(burst, high_hz))


def three_bits(burst, high_hz, low_hz):
    """The same for each bit with its two neighbours, between which the phase runs on unbroken."""
    edges = _edges(0, burst.baud, len(burst.bits))
    # For each tone: each bit's sum with the phase counted from that bit's start, and its turn.
    sums, turns = [], []
    for hertz in (high_hz, low_hz):
        phases = np.exp(2j * np.pi * (burst.hertz + hertz) / CLOCK_HZ * edges)
        sums.append(np.pad(_tone_sums(burst, hertz) * phases[:-1], 1))
        turns.append(np.pad(phases[1:] / phases[:-1], 1, constant_values=1))
    best = np.zeros((2, len(burst.bits)))
    for before, own, after in product(range(2), repeat=3):
        earlier, later = sums[before][:-2] * turns[before][:-2], sums[after][2:] / turns[own][1:-1]
        best[own] = np.maximum(best[own], abs(earlier + sums[own][1:-1] + later))
    return best[1] - best[0]


@cache
def _neighbours():
    """Every POCSAG codeword of weight 6 or 8; no heavier one matters at these levels."""
    rows = np.array([pocsag.codeword(1 << bit) for bit in range(21)], np.uint32)
    words = np.zeros(1, np.uint32)
    for row in rows:
        words = np.concatenate([words, words ^ row])
    bits = np.unpackbits(words.astype(">u4").view(np.uint8)).reshape(-1, 32)
    return bits[np.isin(bits.sum(axis=1), (6, 8))].astype(np.float32)


def _page(burst, soft):
    """Whether the nearest codeword is the right one, for each word of the page."""
    agreement = (soft * (2 * burst.bits - 1))[576:].reshape(-1, 32)
    slot = 2 * burst.truth.frame
    rows = [1 + at + at // 16 for at in range(slot, slot + 1 + len(burst.truth.payloads))]
    return float((agreement[rows] @ _neighbours().T).min() > 0)


def pocsag_audio(burst):
    """Slice, and sum over each bit."""
    preamble = burst.samples[burst.start :][: int(576 * CLOCK_HZ / burst.baud)]
    sliced = np.sign(preamble.mean() - burst.samples)
    return _page(burst, _sums(sliced, burst.start, burst.baud, len(burst.bits)))


def pocsag_tones(burst):
    return _page(burst, one_bit(burst, pocsag.DEVIATION_HZ, -pocsag.DEVIATION_HZ))


def _share_right(burst, soft, words, first, count):
    """Add each word to its copy five later, and take the nearest."""
    width = words.shape[1]
    rows, sent = soft.reshape(-1, width), burst.bits.reshape(-1, width)
    slots = first + 2 * np.arange(count)
    chosen = words[((rows[slots] + rows[slots + 5]) @ (2 * words - 1).T).argmax(axis=1)]
    return (chosen == sent[slots]).all(axis=1).mean()


def dsc(detector, shift_hz, burst):
    words = np.array([spelt([symbol], dots=0) for symbol in range(128)])
    soft = detector(burst, 1700 + shift_hz / 2, 1700 - shift_hz / 2)
    return float(_share_right(burst, soft, words, 2 + 12, len(burst.truth)) == 1)


def fec(detector, burst):
    words = np.array([[at in ys for at in range(7)] for ys in combinations(range(7), 3)], int)
    soft = detector(burst, 1785, 1615)
    return _share_right(burst, soft, words, 2 * FEC_PHASING, len(burst.truth))


def _biphase(burst, phase):
    """Filter for biphase, and allow BCH all its corrections."""
    first = burst.start + round(0.16 * CLOCK_HZ)
    halves = _sums(phase - phase[first], first, 2 * burst.baud, 2 * len(burst.bits))
    wrong = (halves[::2] > halves[1::2]) != burst.bits
    return float(wrong[24:106].sum() <= 3 and wrong[106:].sum() <= 2)


def t001_audio(burst):
    """Integrate the discriminator's audio back to phase."""
    return _biphase(burst, np.cumsum(burst.samples - 2 * burst.hertz / CLOCK_HZ, dtype=float))


def t001_carrier(burst):
    """It is told the carrier's phase too."""
    return _biphase(burst, _mixed(burst, 0).imag)


def t018(burst):
    """Likewise. Each arm is matched to its chips, and BCH mends six bits."""
    ppm = 1e6 * (burst.baud / beacon.CHIP_RATE - 1)
    sent, got = beacon.second_generation(burst.truth, ppm=ppm), _mixed(burst, 0)[burst.start :]
    wrong = 0
    for arm in (np.real, np.imag):
        symbols = _sums(arm(sent) * arm(got[: len(sent)]), 0, burst.baud / 256, 150)
        wrong += np.count_nonzero(symbols[25:] < 0)
    return float(wrong <= 6)
