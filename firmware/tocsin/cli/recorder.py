"""The board behind `send -o`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tocsin.audio.writer import Modulator, Writer, holds_iq, open_writer
from tocsin.link.driver import Driver
from tocsin.link.eavesdrop import Eavesdropper
from tocsin.radio import modulation
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.link.protocol import Mode
from tocsin_sim.board import VirtualBoard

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
        return modulation.Fm(modulation.PAGING_DEVIATION_HZ)


@contextmanager
def recorded_board(path: Path, core: str, channels: int, rate: int) -> Iterator[Driver]:
    """A virtual board whose `channels` go to the file; as I/Q, if that is what its name says."""
    modulates = holds_iq(path) and core != Mode.BEACON.core  # a beacon makes its own I/Q
    with open_writer(path, *((2, CLOCK_HZ) if modulates else (channels, rate))) as writer:
        board = _Transmitting(core, writer) if modulates else VirtualBoard(core)
        board.taps.append(writer.tap)
        with Driver(board) as driver:
            yield driver
            board.read(_TAIL_SECONDS)
