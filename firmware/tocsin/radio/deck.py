"""One virtual board with its receiver, played one signal."""

from __future__ import annotations

import copyreg
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Generic

import numpy as np
from amaranth.lib import data

from tocsin.link.driver import Driver
from tocsin.radio.base import Play
from tocsin.radio.heard import M
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.board import Tap, VirtualBoard
from tocsin_sim.pins import mask, pack_audio

if TYPE_CHECKING:
    from tocsin.receiver import Receiver

# A deck is deep-copied when its source pauses, and `copy` fails on Amaranth's constants. They never
# change, so they can be shared, which is what reducing one to a string asks for.
copyreg.pickle(data.Const, lambda const: "Const")

_LOCK = mask("lock")
POLL_SECONDS = 0.04  # a message's time is good to half of this


class Deck(Generic[M]):
    """It *rests* while it has no signal, and starts its receiver afresh when it is next played.

    After a signal's last samples, the board runs on silence to bring out what it holds. `wary` says
    that the signal may not really have ended. Then the events from that silence count only until
    the first that `Receiver.stands_without_signal` refuses.
    """

    def __init__(
        self, receiver: Receiver[M], trace: Path | None = None, taps: Sequence[Tap] = ()
    ) -> None:
        self.receiver, self._taps = receiver, tuple(taps)
        self.board = VirtualBoard(receiver.core, trace=trace)
        self.driver = Driver(self.board)
        self.is_resting, self.locked, self.wary = True, False, False
        self._origin = 0.0
        self._is_deaf = False  # after the first event that it would not believe

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_taps": ()}  # taps must not see what a copy plays

    def wake(self) -> None:
        if self.is_resting:
            self.receiver.start(self.driver)
            self.is_resting = False

    def play(self, play: Play, turn: AbstractContextManager[object]) -> list[tuple[M, float]]:
        """The messages that come of it, with their times. The receiver works only in `turn`."""
        with turn:
            self.wake()
        for write in play.writes:
            self.driver.post(*write)
        if play.orders:
            self.driver.enqueue(play.orders)
        self._origin = play.start - self.driver.now()
        end = play.start + len(play.audio) / CLOCK_HZ

        found: list[tuple[M, float]] = []
        self.board.taps = [*self._taps, self._note_lock]
        self.board.feed(pack_audio(play.audio))
        while self.board.fed:
            found += self._poll(turn, end)
            play.locked |= self.locked
        self.board.taps = []

        if play.burst_end is not None:
            deadline = self.driver.now() + play.patience
            while not found and self.driver.now() < deadline:
                found += self._poll(turn, end)
            return [(message, play.burst_end) for message, _ in found]
        if play.is_last:
            deadline = self.driver.now() + self.receiver.flush_seconds
            while self.driver.now() < deadline:
                found += self._poll(turn, end, past_the_end=self.wary)
            with turn:
                found += [(message, end) for message in self.receiver.interrupt()]
            self.is_resting, self.locked, self._is_deaf = True, False, False
        return found

    def close(self) -> None:
        self.driver.close()

    def _note_lock(self, _: object, outputs: np.ndarray) -> None:
        self.locked = bool(int(outputs[-1]) & _LOCK)

    def _poll(
        self, turn: AbstractContextManager[object], end: float, past_the_end: bool = False
    ) -> Iterable[tuple[M, float]]:
        events = self.driver.poll(POLL_SECONDS)
        if self._is_deaf:
            return ()
        with turn:
            if past_the_end:
                sound = list(takewhile(self.receiver.stands_without_signal, events))
                events, self._is_deaf = sound, len(sound) < len(events)
            messages = list(self.receiver.messages(events))
        now = self._origin + self.driver.now() - POLL_SECONDS / 2
        return [(m, min(max(now - self.receiver.lateness, 0), end)) for m in messages]
