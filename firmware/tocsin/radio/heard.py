"""Messages as they leave the boards, and how those of several boards become one list."""

from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Generic, TypeVar

from tocsin.meaning.message import Message
from tocsin.radio.base import Signal
from tocsin_sim.channel import Samples

M = TypeVar("M", bound=Message)

TOGETHER_SECONDS = 0.25  # two boards that hear one message finish it within this of each other
_ALIKE = 0.7
_COMPARED_CHARACTERS = 400
_SPUR_DB = 10
_MIRROR_HZ = 500


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The source's own samples, at its own `rate`. The first is from `start` seconds into it."""

    samples: Samples
    rate: float
    start: float


@dataclass(frozen=True)
class Heard(Generic[M]):
    """A message, and when it ended in seconds from the start of the recording or watch.

    A real board says nothing of the `signal`. There is an `excerpt` only if one was asked for.
    """

    message: M
    time: float
    signal: Signal | None = None
    excerpt: Excerpt | None = field(default=None, compare=False, repr=False)


class Merger(Generic[M]):
    """Puts messages in order of time, and drops the worse of two that are one transmission.

    That comes about when a signal is on two channels of a file, or has a mirror image or a spur, or
    lies within `overlap_hz` of where a second board is tuned.
    """

    def __init__(self, overlap_hz: float) -> None:
        self._overlap_hz = overlap_hz
        self._waiting: list[tuple[int, Heard[M]]] = []
        self._given: list[tuple[int, Heard[M]]] = []

    def add(self, board: int, heard: Heard[M]) -> None:
        if any(
            self._are_one((board, heard), old) and _is_no_better(heard, old[1])
            for old in self._given
        ):
            return
        for place, other in enumerate(self._waiting):
            if self._are_one((board, heard), other):
                if _merit(heard) > _merit(other[1]):
                    self._waiting[place] = board, heard
                return
        self._waiting.append((board, heard))

    def until(self, time: float) -> list[Heard[M]]:
        """The messages that ended by `time` and have not yet been given."""
        self._waiting.sort(key=lambda pair: pair[1].time)
        due = [pair for pair in self._waiting if pair[1].time <= time]
        self._waiting = self._waiting[len(due) :]
        if due:
            since = due[0][1].time - TOGETHER_SECONDS
            self._given = [pair for pair in self._given if pair[1].time >= since] + due
        return [heard for _, heard in due]

    def _are_one(self, first: tuple[int, Heard[M]], second: tuple[int, Heard[M]]) -> bool:
        (board, a), (other_board, b) = first, second
        places = [(heard.signal and heard.signal.hertz) or 0 for heard in (a, b)]
        if board == other_board and abs(places[0] - places[1]) < 2 * _MIRROR_HZ:
            return False  # one came after the other
        if abs(a.time - b.time) > TOGETHER_SECONDS or not self._may_be_one(a.signal, b.signal):
            return False
        texts = a.message.describe(), b.message.describe()
        if a.message.ok and b.message.ok:
            return texts[0] == texts[1]
        one, other = (text[-_COMPARED_CHARACTERS:] for text in texts)
        return SequenceMatcher(None, one, other, autojunk=False).ratio() > _ALIKE

    def _may_be_one(self, a: Signal | None, b: Signal | None) -> bool:
        if a is None or b is None or a.offset_hz is None or b.offset_hz is None:
            return True  # in audio, distortion can put a copy anywhere
        is_spur = a.cn0 is None or b.cn0 is None or abs(a.cn0 - b.cn0) > _SPUR_DB
        is_mirror = abs(a.offset_hz + b.offset_hz) < _MIRROR_HZ
        is_near = abs(a.offset_hz - b.offset_hz) < self._overlap_hz
        return is_spur or is_mirror or is_near


def _merit(heard: Heard[M]) -> tuple[bool, float]:
    return heard.message.ok, (heard.signal and heard.signal.cn0) or 0


def _is_no_better(heard: Heard[M], other: Heard[M]) -> bool:
    return other.message.ok or not heard.message.ok
