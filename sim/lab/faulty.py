"""Transmitters that can be given each fault, made with none of the product's code."""

import numpy as np

from lab import beacon, dsc

TEST_CALL = dsc.body(120, 0, 23, 20, 0, 10, 108, 44, 1, 23, 45, 60, 118, *[126] * 7, 117)


def burst(
    text=beacon.LONG,
    rate=96_000,
    carrier=160,
    tail=0,
    bit_rate=400,
    plus=1.1,
    minus=1.1,
    rise=120,
    symmetry=0,
    ramp=1,
):
    """T.001 with raised-cosine edges. Times are in ms, but `rise` in µs.

    `carrier` and `tail` run to the 90 % power points, and `ramp` is the amplitude's whole rise.
    """
    half, lead = 500 / bit_rate, np.sqrt(0.9) * ramp
    signs = np.outer(2 * beacon.bits_of(text) - 1, [1, -1]).ravel()
    end = carrier + len(signs) * half + tail
    ms = np.arange(round((end + 2 * lead) * rate / 1e3)) * 1e3 / rate - lead
    steps, phase = np.diff(np.where(signs > 0, plus, -minus), prepend=0), np.zeros(len(ms))
    width = rise / 1e3 * np.pi / 2 / np.arcsin(0.8)
    for number in np.flatnonzero(steps):
        at = carrier + half * (number - bool(number) * signs[number] * symmetry / 2)
        first, stop = np.searchsorted(ms, [at - width / 2, at + width / 2])
        phase[first:stop] += steps[number] * (1 + np.sin(np.pi * (ms[first:stop] - at) / width)) / 2
        phase[stop:] += steps[number]
    return np.clip((np.minimum(ms, end - ms) + lead) / ramp, 0, 1) * np.exp(1j * phase)


def spread_burst(rate=192_000, ppm=0, q_offset=0.5, tail=0):
    """T.018 with half-sine chips, and `tail` ms of further ones."""
    arms = []
    for lag, levels in zip((0, q_offset), beacon.chips(beacon.SECOND, True), strict=True):
        time = np.arange(round(rate * 1.01)) * beacon.CHIP_RATE * (1 + ppm / 1e6) / rate - lag
        padded = np.r_[1 - 2 * levels, 1 - 2 * levels[: round(38.4 * tail)], np.zeros(500)]
        arms.append(padded[np.floor(time).astype(int)] * np.sin(np.pi * (time % 1)))
    return arms[0] + 1j * arms[1]


def call(baud, b_tone, y_tone, rate=48_000, dots=20, ppm=0, tilt=0):
    """A test call, as a complex tone whose bits need not fall on samples."""
    bits = np.array(dsc.spelt(dsc.slots(TEST_CALL), dots))
    edges = np.arange(len(bits) + 1) / baud / (1 + ppm / 1e6)
    times = np.arange(int(edges[-1] * rate)) / rate
    turns = np.r_[0, np.cumsum(np.where(bits, y_tone, b_tone) * np.diff(edges))]
    level = 10 ** (tilt / 20 * (0.5 - bits[np.searchsorted(edges, times, "right") - 1]))
    return level * np.exp(2j * np.pi * np.interp(times, edges, turns))
