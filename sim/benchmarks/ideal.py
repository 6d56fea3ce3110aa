"""Reference receivers that are told each burst's timing and tuning, and never doubt a result.

Each gives the share of a burst that it got right. They show up the gateware's losses, and are
not limits.
"""

from functools import cache
from itertools import combinations

import numpy as np

from lab import dsc as dsc_signals
from lab import pocsag as pocsag_signals
from tocsin_rtl.clock import CLOCK_HZ

FEC_PHASING = 40


def _sums(samples, start, rate, count):
    """The sum over each of `count` periods."""
    edges = start + np.rint(np.arange(count + 1) * CLOCK_HZ / rate).astype(int)
    return np.diff(np.cumsum(samples)[edges - 1])


@cache
def _neighbours():
    """Every POCSAG codeword of weight 6 or 8; no heavier one matters at these levels."""
    rows = np.array([pocsag_signals.codeword(1 << bit) for bit in range(21)], np.uint32)
    words = np.zeros(1, np.uint32)
    for row in rows:
        words = np.concatenate([words, words ^ row])
    bits = np.unpackbits(words.astype(">u4").view(np.uint8)).reshape(-1, 32)
    return bits[np.isin(bits.sum(axis=1), (6, 8))].astype(np.float32)


def pocsag(burst):
    """Slice, sum over each bit, and take the nearest codeword for each word of the page."""
    preamble = burst.audio[burst.start :][: int(576 * CLOCK_HZ / burst.baud)]
    soft = _sums(np.sign(burst.audio - preamble.mean()), burst.start, burst.baud, len(burst.bits))
    agreement = (soft * (1 - 2 * burst.bits))[576:].reshape(-1, 32)
    slot = 2 * burst.truth.frame
    rows = [1 + at + at // 16 for at in range(slot, slot + 1 + len(burst.truth.payloads))]
    return float((agreement[rows] @ _neighbours().T).min() > 0)


def _fsk(burst, shift_hz):
    """A one-bit matched filter for each tone. Positive is the lower tone, a 1."""
    time = np.arange(len(burst.audio)) / CLOCK_HZ
    low, high = (
        abs(
            _sums(
                burst.audio * np.exp(2j * np.pi * hz * time),
                burst.start,
                burst.baud,
                len(burst.bits),
            )
        )
        for hz in 1700 + burst.hertz + np.array([-0.5, 0.5]) * shift_hz
    )
    return low - high


def _share_right(burst, soft, words, first, count):
    """Add each word to its copy five later, and take the nearest."""
    width = words.shape[1]
    rows, sent = soft.reshape(-1, width), burst.bits.reshape(-1, width)
    slots = first + 2 * np.arange(count)
    chosen = words[((rows[slots] + rows[slots + 5]) @ (2 * words - 1).T).argmax(axis=1)]
    return (chosen == sent[slots]).all(axis=1).mean()


def dsc(burst, shift_hz):
    words = np.array([dsc_signals.spelt([symbol], dots=0) for symbol in range(128)])
    return float(_share_right(burst, _fsk(burst, shift_hz), words, 2 + 12, len(burst.truth)) == 1)


def fec(burst):
    words = np.array([[at in ys for at in range(7)] for ys in combinations(range(7), 3)], int)
    return _share_right(burst, _fsk(burst, 170), words, 2 * FEC_PHASING, len(burst.truth))


def beacon(burst):
    """Integrate the audio back to phase, filter for biphase, and allow BCH all its corrections."""
    first = burst.start + round(0.16 * CLOCK_HZ)
    phase = np.cumsum(burst.audio - 2 * burst.hertz / CLOCK_HZ)
    halves = _sums(phase - phase[first], first, 2 * burst.baud, 2 * len(burst.bits))
    wrong = (halves[::2] > halves[1::2]) != burst.bits
    return float(wrong[24:106].sum() <= 3 and wrong[106:].sum() <= 2)
