"""Identities, spread over the blocks that carry them."""

from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import Setting
from tocsin_rtl.sequencer.microcode import SETTINGS, Array, Routines, Table

# A row is where a block starts in the table of places.
ROW = air.BLOCK_SIGNALS
LONG_ROWS = 0
SHORT_ROWS = ROW * len(air.LONG_BLOCKS)
END_ROW = SHORT_ROWS + ROW * len(air.SHORT_BLOCKS)
NO_ROW = -1


class Blocks(Routines):
    """`out` is the block to send and `heard` the one received, with 0 for a mutilated signal."""

    def __init__(self) -> None:
        rows = (*air.LONG_BLOCKS, *air.SHORT_BLOCKS)
        self.places = Table(-1 if place is None else place for row in rows for place in row)
        self.out = Array(ROW)
        self.heard = Array(ROW)

    def repeat(self, signal: int) -> None:
        self.out[0] = self.out[1] = self.out[2] = signal

    def spell(self, identity: int, filler: int, row: int) -> None:
        """Make `out` one row of the identity that starts at that setting."""
        for n in range(ROW):
            place = self.places[row + n]
            self.out[n] = filler if place < 0 else SETTINGS[identity + place]

    def count(self, signal: int) -> int:
        """How often `signal` is in `heard`."""
        count = 0
        for n in range(ROW):
            if self.heard[n] == signal:
                count += 1
        return count

    def is_over(self) -> bool:
        """Whether `heard` is the block that hands over the sending role."""
        return self.heard[1] == air.ALPHA and self.count(air.BETA) == 2

    def is_end(self) -> bool:
        """Whether `heard` is the block that ends the communication."""
        return self.count(air.ALPHA) == ROW

    def is_own_call(self, row: int) -> bool:
        """Whether `heard` is that row of a call to us. It spoils `out`."""
        self.spell(Setting.OWN if row < SHORT_ROWS else Setting.OWN_SHORT, air.RQ, row)
        for n in range(ROW):  # noqa: SIM110
            if self.heard[n] != self.out[n] or not self.out[n]:
                return False
        return True

    def row_after(self, row: int) -> int:
        row += ROW
        if row == SHORT_ROWS:
            return LONG_ROWS
        return SHORT_ROWS if row == END_ROW else row
