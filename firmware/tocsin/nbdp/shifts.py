"""Keeps one doubtful signal from putting the rest of a broadcast in the wrong case.

A false or lost shift garbles everything up to the next one, and stations may send none for hundreds
of signals. So where the gateware was unsure, the reading that makes most sense of what follows is
taken. Signals that it was sure of are never changed, and nor is one character for another.
"""

from collections.abc import Iterator, Sequence

from tocsin.nbdp.text import FIGURE_OF, LOST, LOST_MARK, SHIFTS, UNASSIGNED, WRU, Case, ThirdShift
from tocsin_rtl.nbdp.air import LTRS
from tocsin_rtl.nbdp.interface import SURE

# Costs, in the units of the gateware's confidence.
_OVERRULING = 3
_ODD_FIGURES = {**dict.fromkeys(f"{UNASSIGNED}{WRU}\a", 5), **dict.fromkeys("?()'=+", 1)}
_BROKEN_SYLLABLE = 5

_Path = tuple[int, "_Path"] | None


def _readings(signal: int, confidence: int) -> Iterator[tuple[int, float]]:
    yield (signal if confidence else LOST), 0
    if confidence >= SURE:
        return
    if signal in SHIFTS:
        yield (LOST if confidence else signal), (confidence + _OVERRULING if confidence else -1)
    for shift in SHIFTS:
        # Of two shifts that explain the text equally, letters are the likelier.
        yield shift, confidence + _OVERRULING + (shift != LTRS) / 2


def _oddness(before: Case, signal: int, printed: str) -> int:
    if printed.startswith(LOST_MARK) and signal != LOST and LOST not in before.partial:
        return _BROKEN_SYLLABLE
    if printed.startswith(LOST_MARK) and before.partial and signal not in (LOST, *FIGURE_OF):
        return _BROKEN_SYLLABLE
    return _ODD_FIGURES.get(printed, 0)


def settled(heard: Sequence[tuple[int, int]], third: ThirdShift = ThirdShift.HANGUL) -> list[int]:
    """The likeliest signals, by Viterbi's algorithm, for pairs of a signal and its confidence."""
    best: list[tuple[float, Case, _Path]] = [(0, Case(third=third), None)]
    for signal, confidence in heard:
        following: dict[tuple[int, int], tuple[float, Case, _Path]] = {}
        for cost, case, path in best:
            for reading, price in _readings(signal, confidence):
                after, printed = case.after(reading)
                total = cost + price + _oddness(case, reading, printed)
                key = (after.shift, len(after.partial))
                if key not in following or total < following[key][0]:
                    following[key] = (total, after, (reading, path))
        best = list(following.values())
    path, signals = min(best, key=lambda candidate: candidate[0])[2], []
    while path:
        signal, path = path
        signals.append(signal)
    return signals[::-1]
