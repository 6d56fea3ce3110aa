"""The board behind `send -o`.

A virtual board transmits as a real one would, and its pins are written to the file. An I/Q file, or
one with noise and fading, also needs the transmitter that the mode would have: FM or single
sideband. That is chosen by overhearing the commands that set the board up.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tocsin.audio.writer import Modulator, Writer, holds_iq, open_writer
from tocsin.link.driver import Driver
from tocsin.link.eavesdrop import Eavesdropper
from tocsin.radio import modulation
from tocsin.radio.generator import LONGEST_SECONDS, Impairments
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Mode
from tocsin_rtl.pocsag.air import DEVIATION_HZ
from tocsin_sim.board import VirtualBoard
from tocsin_sim.channel import Samples
from tocsin_sim.pins import InputWords, OutputWords, pin

_TAIL_SECONDS = 0.2


class _Transmitting(VirtualBoard):
    """It has its audio written as the radio for its mode would put it on the air."""

    def __init__(self, core: str, writer: Writer) -> None:
        super().__init__(core)
        self._writer, self._setup = writer, Eavesdropper()
        writer.modulator, self._is_chosen = modulation.Fm(0), False

    def write(self, data: bytes) -> None:
        super().write(data)
        self._setup.hear(data)
        if self._setup.mode is not Mode.IDLE and not self._is_chosen:
            self._writer.modulator, self._is_chosen = self._modulator(), True

    def _modulator(self) -> Modulator:
        if self._setup.is_narrow:
            return modulation.Ssb(self._setup.centre_hz)
        if self._setup.mode is Mode.DSC:
            return modulation.Fm(modulation.TONE_DEVIATION_HZ)
        return modulation.Fm(DEVIATION_HZ)


class _Tape:
    """Keeps a whole transmission, in rows of audio, quadrature and PTT."""

    def __init__(self) -> None:
        self.pieces: list[Samples] = []
        self._clocks = 0

    def tap(self, inputs: InputWords, outputs: OutputWords) -> None:
        self._clocks += len(outputs)
        if self._clocks > LONGEST_SECONDS * CLOCK_HZ:
            raise TocsinError(f"only {LONGEST_SECONDS} s can be impaired at a time: send less")
        rows = [pin(outputs, name) / FULL_SCALE for name in ("audio", "quadrature")]
        self.pieces.append(np.array([*rows, pin(outputs, "ptt")], np.float32))


@contextmanager
def recorded_board(
    path: Path, core: str, channels: int, rate: int, impairments: Impairments | None = None
) -> Iterator[Driver]:
    """A virtual board whose `channels` go to the file; as I/Q, if that is what its name says."""
    modulates = holds_iq(path) and core != Mode.BEACON.core  # a beacon makes its own I/Q
    channels, rate = (2, CLOCK_HZ) if modulates else (channels, rate)
    with open_writer(path, channels, rate) as writer:
        has_radio = modulates or (impairments and core != Mode.BEACON.core)
        board = _Transmitting(core, writer) if has_radio else VirtualBoard(core)
        tape = _Tape()
        board.taps.append(tape.tap if impairments else writer.tap)
        with Driver(board) as driver:
            yield driver
            board.read(_TAIL_SECONDS)
        if impairments:
            modulator, writer.modulator = writer.modulator, None
            assert modulator is None or isinstance(modulator, modulation.Fm | modulation.Ssb)
            writer.write(*impairments.applied(np.hstack(tape.pieces), modulator, channels))
