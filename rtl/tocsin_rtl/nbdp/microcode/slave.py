"""Answering a call and learning who makes it.

                 a block of                 a 4-signal call
    standby ---------------> CONFIRM ---------------------------> traffic
       ^          our call    |   |                                  ^
       +----------------------+   | a 7-signal call: send CS4        | RQ RQ RQ
       |  the next is not ours    v                                  |
       +---------------------- IDENTIFY -----------------------------+
          its end, or 32 cycles    answer each of the caller's three
          with no progress         blocks with one of our checksums

A slave whose link timed out waits in standby for 32 cycles, for the same master to call again.
"""

from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.air import ALPHA, BLOCK_SIGNALS, CS1, CS4, CS5, RQ
from tocsin_rtl.nbdp.interface import Kind, Setting
from tocsin_rtl.nbdp.microcode.cycle import Cycle
from tocsin_rtl.nbdp.microcode.identities import END_ROW, LONG_ROWS, ROW, SHORT_ROWS, Blocks
from tocsin_rtl.nbdp.microcode.traffic import Traffic
from tocsin_rtl.sequencer.microcode import SETTINGS, Array, Host, Routines

NOT_LINKED = 0


class Slave(Routines):
    """While `rephasing`, it answers only the master that it had."""

    rephasing: int
    long: int  # the link was made by a 7-signal call

    def __init__(self, host: Host, cycle: Cycle, blocks: Blocks, traffic: Traffic) -> None:
        self.host = host
        self.cycle = cycle
        self.blocks = blocks
        self.traffic = traffic
        self.caller = Array(SHORT_ROWS)

    def row_heard(self) -> int:
        """Which row of a call to us `heard` is, or END_ROW."""
        for row in range(0, END_ROW, ROW):
            if self.blocks.is_own_call(row):
                break
        return row

    def answer(self, row: int, end: int) -> int:
        """Follow up a call block that ended at `end`. Gives an `Outcome`, or NOT_LINKED.

        Any block of the call fixes the timing, so the answer comes after one round of them.
        """
        self.cycle.master = 0
        self.cycle.other = end
        following = self.blocks.row_after(row)
        while following != row:
            self.cycle.listen(BLOCK_SIGNALS)
            if not self.blocks.is_own_call(following):
                # It may be a call to our other identity, if the two begin alike.
                row = following = self.row_heard()
                if row == END_ROW:
                    return NOT_LINKED
            following = self.blocks.row_after(following)

        long = row < SHORT_ROWS
        if self.rephasing and long != self.long:
            return NOT_LINKED
        self.long = long
        self.cycle.reader.careful = 1
        if long and not self._identify():
            return NOT_LINKED
        if not self.rephasing:
            self.traffic.begin()
        return self.traffic.converse(0)

    def _identify(self) -> bool:
        reply = CS5 if self.rephasing else CS4
        known = self.cycle.repeats = 0  # `known` is the row after the last that has been heard
        while True:
            good = self.cycle.answer(reply)
            if known:
                if self.blocks.is_own_call(LONG_ROWS):  # it never heard our checksum
                    return False
                reply = RQ
            if self.blocks.is_end():
                self.cycle.answer(CS1)
                return False
            if known == SHORT_ROWS and self.blocks.count(RQ) == BLOCK_SIGNALS:
                break
            number = 0 if self.blocks.heard[1] == ALPHA else 1 if good == ALPHA else 2
            row = number * ROW
            if good and row <= known and not self.blocks.count(RQ) and self._agrees(known, row):
                reply = SETTINGS[Setting.OWN + air.LONG_IDENTITY + number]
                if row == known:
                    known += ROW
                    self.cycle.repeats = 0
                    continue
            self.cycle.repeats += 1
            if self.cycle.repeats >= air.REPEAT_CYCLES:
                return False
        for n in range(SHORT_ROWS):
            if self.caller[n] != ALPHA and not self.rephasing:
                self.host.report(Kind.CALLER, self.caller[n])
        return True

    def _agrees(self, known: int, row: int) -> bool:
        """Whether the block is what it was before, if it has come before. It is kept."""
        agrees = True
        for n in range(ROW):
            signal = self.blocks.heard[n]
            if (row < known or self.rephasing) and signal != self.caller[row + n]:
                agrees = False
            if not self.rephasing:
                self.caller[row + n] = signal
        return agrees
