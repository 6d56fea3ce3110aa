"""Calling a station and identifying ourselves to it.

The master sends the called identity, a block in each cycle, and searches each pause for a reply.

            CS1 or CS2, twice running: a 4-signal station
          +------------------------------------------------+
          |     CS4               three right checksums,   v
    --> CALL --------> IDENTIFY --------------------------> traffic
        | | ^           |   |     then CS1, CS2 or CS3        |
        | | +-----------+   +--> wrong checksums: it ends     | 32 cycles with no progress
        | |   no answer                                       v
        | +--> CS3 or CS5, twice running: it is busy         CALL again, to *rephase*
        +----> 128 cycles: there is no answer

A master that is rephasing calls for only 32 cycles, and expects CS5 in place of CS4.
"""

from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.air import BLOCK_SIGNALS, CS1, CS2, CS3, CS4, CS5, RQ
from tocsin_rtl.nbdp.interface import Outcome, Setting
from tocsin_rtl.nbdp.microcode.cycle import Cycle
from tocsin_rtl.nbdp.microcode.ear import BIT, BLOCK, CYCLE, SIGNAL, STRIDE, as_scanned
from tocsin_rtl.nbdp.microcode.identities import LONG_ROWS, ROW, SHORT_ROWS, Blocks
from tocsin_rtl.nbdp.microcode.traffic import Traffic
from tocsin_rtl.sequencer.microcode import SETTINGS, Routines

_REPLIES = tuple(map(as_scanned, (CS1, CS2, CS3, CS4, CS5)))
_SPREAD = 5
_PAUSE = CYCLE - BLOCK - 2 * BIT  # the rest is for making up our mind
_UNANSWERED = 0  # identification faded, or the CS4 was noise: the call goes on
_UNANSWERED_TRIES = 4  # of its first block


class Master(Routines):
    control: int  # the control signal that ends phasing
    rephasing: int
    left: int  # cycles for which to go on calling
    known: int  # we have sent the end of identification, so the slave may hold the link as made

    def __init__(self, cycle: Cycle, blocks: Blocks, traffic: Traffic) -> None:
        self.ear, self.reader = cycle.ear, cycle.reader
        self.cycle = cycle
        self.blocks = blocks
        self.traffic = traffic

    def call(self) -> int:
        """Set up a link and run it. Gives its `Outcome`."""
        self.cycle.master = self.reader.sign = 1
        self.rephasing = 0
        self.cycle.own = self.ear.clock() + BIT + BLOCK - CYCLE
        self.traffic.begin()
        while True:
            outcome = self._phase()
            if not self.control:
                return outcome
            outcome = self.traffic.converse(self.control)
            if outcome != Outcome.TIMED_OUT or not SETTINGS[Setting.REPHASE]:
                return outcome
            self.rephasing = 1

    def _phase(self) -> int:
        """Set `control`, or leave it 0 and say why."""
        self.control = self.known = before = 0
        row = LONG_ROWS if SETTINGS[Setting.CALLED + air.SHORT_IDENTITY] else SHORT_ROWS
        self.left = air.REPEAT_CYCLES if self.rephasing else air.CALL_CYCLES
        while self.left > 0:
            self.left -= 1
            self.cycle.repeats = self.cycle.misses = 0
            self.blocks.spell(Setting.CALLED, RQ, row)
            row = self.blocks.row_after(row)
            self.cycle.transmit(BLOCK_SIGNALS)
            expected = self.cycle.other + CYCLE
            reply = self._search_pause()
            invited = reply == (CS5 if self.rephasing else CS4) or (reply == CS5 and self.known)
            if invited and row < SHORT_ROWS:
                outcome = self._identify()
                if outcome != _UNANSWERED or self.control:
                    return outcome
                self.left -= self.cycle.repeats
            elif reply and reply == before and abs(self.cycle.other - expected) < BIT:
                if reply in (CS4, CS5):
                    self.cycle.close(CS1)
                    return Outcome.FORGOTTEN if self.rephasing else Outcome.BUSY
                if reply != CS3 or self.rephasing:
                    self.control = reply
                return Outcome.BUSY
            before = reply
        return Outcome.NOT_REPHASED if self.rephasing else Outcome.NO_ANSWER

    def _search_pause(self) -> int:
        """The control signal that stands out of the pause, wherever it lies, or 0."""
        self.ear.at = self.cycle.own
        self.ear.sample(self.ear.at)
        best = noise = self.cycle.modem.hold = 0  # the reply may come at any time
        for passed in range(STRIDE, _PAUSE, STRIDE):
            self.ear.scan()
            noise += abs(self.ear.value) >> 2
            if passed >= SIGNAL and self.ear.bits & air.ALL_BITS in _REPLIES:
                weakest = self.ear.weakest(SIGNAL, _SPREAD, best)
                if weakest:
                    best = weakest
                    start = self.ear.at - SIGNAL
        # Its weakest bit must be above the pause's mean, with a little to spare.
        if best <= noise >> 4:
            return 0
        reply = self.reader.read_afresh(start, 1)
        self.reader.careful = 1
        self.cycle.other = start
        self.reader.votes = self.reader.lateness * 3  # the search is coarse, so correct it at once
        self.cycle.other += self.reader.correction(1)
        return reply

    def _identify(self) -> int:
        checksum = Setting.CALLED + air.LONG_IDENTITY
        for row in range(LONG_ROWS, SHORT_ROWS, ROW):
            self.blocks.spell(Setting.OWN, air.ALPHA, row)
            wrong = wrongs = silences = 0
            while True:
                reply = self.cycle.offer_block()
                if reply == SETTINGS[checksum]:
                    break
                # Noise must not pass for a wrong checksum.
                if not reply or not self.reader.was_plain():
                    silences += 1
                elif reply not in (RQ, CS4, CS5):
                    if reply == wrong:
                        self.cycle.close(CS1)
                        return Outcome.WRONG_STATION
                    wrong = reply
                    wrongs += 1
                if wrongs == air.CHECKSUM_TRIES:
                    return Outcome.NOT_IDENTIFIED
                if self.cycle.repeated_too_often():
                    return _UNANSWERED
                if not row and not wrongs and silences == _UNANSWERED_TRIES:
                    return _UNANSWERED
            self.cycle.repeats = 0
            checksum += 1
        self.blocks.repeat(RQ)
        self.known = 1
        while True:
            reply = self.cycle.offer_block()
            if reply in (CS1, CS2, CS3):
                self.control = reply
            if self.control or self.cycle.repeated_too_often():
                return _UNANSWERED
