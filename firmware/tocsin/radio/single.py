"""A radio for when there is only one board, which runs all the time."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tocsin.audio.blocks import chunked
from tocsin.audio.recording import Recording
from tocsin.link.driver import Driver
from tocsin.radio.base import HOP_SECONDS, Play, Radio
from tocsin.radio.level import NOTHING, tamed
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples


class Single:
    """Gives what a radio has for its first board, with silence wherever that board would rest."""

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self._radio.most_boards = 1
        self._clocks = 0

    def push(self, samples: Samples, locked: bool = False, last: bool = False) -> Iterator[Play]:
        self._radio.busy = {0} if locked else set()
        for play in self._radio.push(tamed(samples), last):
            if play.board == 0:
                yield from self._silence_until(play.start)
                self._clocks += len(play.audio)
                yield play
                yield from self._silence_until(
                    self._clocks / CLOCK_HZ + play.patience * bool(play.orders)
                )
        yield from self._silence_until(self._radio.time - self._radio.reach_back)

    def _silence_until(self, time: float) -> Iterator[Play]:
        if (count := round(time * CLOCK_HZ) - self._clocks) > 0:
            yield Play(0, self._clocks / CLOCK_HZ, np.zeros(count, np.float32))
            self._clocks += count


def first_signal(
    recording: Recording, new_radio: Callable[[Recording], Radio], driver: Driver | None = None
) -> Iterator[Samples]:
    """The audio of one signal at a time. What the radio has for the core goes to `driver`."""
    single = Single(new_radio(replace(recording, blocks=())))
    kind = np.complex64 if recording.is_iq else np.float32

    def plays() -> Iterator[Play]:
        for block in chunked(recording.blocks, round(HOP_SECONDS * recording.rate)):
            yield from single.push(block.astype(kind))
        yield from single.push(NOTHING.astype(kind), last=True)

    for play in plays():
        if driver:
            for address, data in play.writes:
                driver.post(address, data)
            driver.enqueue(play.orders)
        if len(play.audio):
            yield play.audio
