"""The NBDP station: standby, and what it can leave standby for.

                       the host's order
                  +------------------------> broadcast in mode B (`fec_sender`) ---+
                  |    the host's order                                            |
    +--> STANDBY -+------------------------> call as `master` ----+                |
    |             |    a call to us                               +--> `traffic` --+
    |             +------------------------> answer as `slave` ---+                |
    +------------------------------------------------------------------------------+

In standby it receives mode B (`fec_receiver`), and searches for the blocks of mode A (`bursts`). A
station with an identity looks at each block for a call to itself. One with none gives them to the
`monitor`, which prints other people's links.
"""

from typing import Any

from tocsin_rtl.fsk.modem import Modem
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import Kind, Order, Outcome, Setting
from tocsin_rtl.nbdp.microcode.alignment import Alignment
from tocsin_rtl.nbdp.microcode.bursts import BlockFinder
from tocsin_rtl.nbdp.microcode.cycle import Cycle
from tocsin_rtl.nbdp.microcode.decision import Decision, Weigher
from tocsin_rtl.nbdp.microcode.ear import BLOCK, Ear
from tocsin_rtl.nbdp.microcode.fec_receiver import FecReceiver
from tocsin_rtl.nbdp.microcode.fec_sender import FecSender
from tocsin_rtl.nbdp.microcode.identities import END_ROW, Blocks
from tocsin_rtl.nbdp.microcode.master import Master
from tocsin_rtl.nbdp.microcode.monitor import PATIENCE, Monitor
from tocsin_rtl.nbdp.microcode.reader import Reader
from tocsin_rtl.nbdp.microcode.slave import NOT_LINKED, Slave
from tocsin_rtl.nbdp.microcode.traffic import Traffic
from tocsin_rtl.sequencer.microcode import SETTINGS, Host, Program, take


class Nbdp(Program):
    """One loop does it all, so nothing else is heard during a link."""

    DATAPATH = Modem

    rest: int  # bits until a call may be made again, or a rephasing slave gives up

    def __init__(self, host: Host, modem: Any) -> None:
        super().__init__(host, modem)
        decision, weigher = Decision(), Weigher()
        self.blocks = blocks = Blocks()
        self.ear = ear = Ear(modem)
        self.reader = reader = Reader(ear, decision, blocks)
        cycle = Cycle(host, modem, reader, blocks)
        traffic = Traffic(host, cycle, blocks)
        self.finder = BlockFinder(ear, weigher)
        self.master = Master(cycle, blocks, traffic)
        self.slave = Slave(host, cycle, blocks, traffic)
        self.monitor = Monitor(host, reader, blocks)
        self.receiver = FecReceiver(host, modem, decision, Alignment(weigher))
        self.sender = FecSender(host, modem, self.receiver)

    def run(self) -> None:
        self.datapath.oversample = 1
        self.receiver.begin()
        while True:
            self._stand_by()
            order = take(self.host.queue)
            if order == Order.CALL:
                self.receiver.stop(0)
                outcome = self.master.call()
                if outcome in (Outcome.NO_ANSWER, Outcome.BUSY):
                    self.rest = air.CALL_CYCLES * air.CYCLE_BITS
                self.datapath.locked = self.datapath.hold = 0
                self.host.report(Kind.ENDED, outcome)
            elif order in (Order.COLLECTIVE, Order.SELECTIVE):
                self.sender.broadcast(order == Order.SELECTIVE)

    def _stand_by(self) -> None:
        """Until the host has an order that may be carried out."""
        self.ear.skip()
        while self.rest or not self.host.queue.valid:
            if self.receiver.poll():
                self._count_bit()
            # There is no time to do both, and no need: only mode A has gaps.
            if self.receiver.pairs_left or self.receiver.since_gap > air.CYCLE_BITS:
                self.ear.skip()
                self.finder.best = 0
                self.monitor.stop(0)
            else:
                self._search()
                self._search()

    def _count_bit(self) -> None:
        self.ear.clock()
        if self.rest:
            self.rest -= 1
            if not self.rest and self.slave.rephasing:
                self._link_ended(Outcome.NOT_REPHASED)

    def _search(self) -> None:
        if self.monitor.following == PATIENCE:
            self.ear.scan()
        elif self.finder.step() and not self.monitor.is_expected(self.finder.end):
            self.reader.sign = self.finder.sign
            if self.reader.read_afresh(self.finder.end - BLOCK, air.BLOCK_SIGNALS):
                self._block_found()
                self.ear.skip()
        if self.monitor.stray_sign:
            self.monitor.step()

    def _block_found(self) -> None:
        if not self.receiver.has_identity():
            self.monitor.found(self.finder.sign, self.finder.end)
            return
        row = self.slave.row_heard()
        if row == END_ROW or self.finder.sign < 0:
            return
        outcome = self.slave.answer(row, self.finder.end)
        self.datapath.locked = self.datapath.hold = 0
        if outcome == Outcome.TIMED_OUT and SETTINGS[Setting.REPHASE]:
            self.slave.rephasing = 1
            self.rest = air.REPEAT_CYCLES * air.CYCLE_BITS
        elif outcome != NOT_LINKED:
            self._link_ended(outcome)

    def _link_ended(self, outcome: int) -> None:
        self.slave.rephasing = self.rest = 0
        self.host.report(Kind.ENDED, outcome)
