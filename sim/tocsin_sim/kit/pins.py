"""Plays signals into pins, and records what comes out of them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from numpy.typing import NDArray

from tocsin.audio.writer import check_name, open_writer
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_sim.channel import Samples
from tocsin_sim.kit.clock import clock_count, clocks


def _full_scale(pin: Any) -> int:
    return (1 << len(pin) - 1) - 1


async def _drive(pin: Any, levels: Iterable[int], hold: int) -> None:
    for level, run in groupby(levels):
        pin.value = level
        await clocks(hold * len(list(run)))


async def play(pin: Any, audio: Samples, hold: int = 1) -> None:
    """Play `audio` into a signed pin, then 0. A pin of one bit is high where it is negative.

    Python wakes for each change. With `hold`, each sample played lasts so many clocks and those
    between are skipped: 4 is that much quicker, and ample for a voice channel.
    """
    if np.iscomplexobj(audio):
        raise TocsinError("a pin takes audio, and this is I/Q: pass it through Fm or Ssb first")
    if hold < 1:
        raise TocsinError(f"a sample cannot last {hold} clocks: give a `hold` of 1 or more")
    samples = np.clip(audio[::hold], -1, 1)
    levels = samples < 0 if len(pin) == 1 else np.rint(samples * _full_scale(pin))
    await _drive(pin, levels.astype(int).tolist(), hold)
    pin.value = 0


def _bit_clocks(baud: int) -> int:
    if baud <= 0 or CLOCK_HZ % baud:
        raise TocsinError(
            f"{baud} bit/s is no whole number of clocks: give a divisor of {CLOCK_HZ}"
        )
    return CLOCK_HZ // baud


async def play_bits(pin: Any, bits: Iterable[int | str], baud: int) -> None:
    """Hold each of `bits` on `pin` for a bit time."""
    await _drive(pin, map(int, bits), _bit_clocks(baud))


async def read_bits(pin: Any, count: int, baud: int) -> str:
    """The 0 or 1 on `pin` in the middle of each of the next `count` bit times."""
    length, bits = _bit_clocks(baud), ""
    for _ in range(count):
        await clocks(length // 2)
        bits += str(pin.value)
        await clocks(length - length // 2)
    return bits


class Probe:
    """Follows a pin from now until `stop`. It fails the bench if the pin is ever X or Z.

    `changes` has each (clock count, level), and the first is how the pin was found.
    """

    def __init__(self, pin: Any, signed: bool = False) -> None:
        self._pin, self._signed = pin, signed and len(pin) > 1
        self.changes = [(clock_count(), self._level())]
        self._end: int | None = None
        self._task = cocotb.start_soon(self._follow())

    def stop(self) -> None:
        self._task.cancel()
        self._end = clock_count() if self._end is None else self._end

    def levels(self) -> NDArray[np.int64]:
        """Its level in each clock."""
        counts, levels = np.transpose(self.changes)
        end = clock_count() if self._end is None else self._end
        return np.repeat(levels, np.diff(counts, append=end))

    def _level(self) -> int:
        value = self._pin.value
        if not value.is_resolvable:
            raise AssertionError(f"{self._pin._name} is {value} at clock {clock_count()}")
        return int(value.to_signed() if self._signed else value)

    async def _follow(self) -> None:
        while True:
            await self._pin.value_change
            now, level = clock_count(), self._level()
            if len(self.changes) > 1 and self.changes[-1][0] == now:  # logic that is settling
                self.changes.pop()
            if level != self.changes[-1][1]:
                self.changes.append((now, level))


@contextmanager
def record(path: Path | str, *pins: Any) -> Iterator[None]:
    """Write what `pins` do meanwhile to a sound file, a channel each, as `send -o` would.

    Each is signed audio, or else one bit, which is written as `play` would read it.
    """
    if not pins:
        raise TocsinError(f"there is nothing to record in {path}: give a pin")
    check_name(path := Path(path))
    probes = [Probe(pin, signed=True) for pin in pins]
    try:
        yield
    finally:
        for probe in probes:
            probe.stop()
    with open_writer(path, channels=len(pins)) as writer:
        writer.write(
            *(
                1 - 2 * probe.levels() if len(pin) == 1 else probe.levels() / _full_scale(pin)
                for pin, probe in zip(pins, probes, strict=True)
            )
        )
