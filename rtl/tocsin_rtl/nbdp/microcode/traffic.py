"""Mode A once the stations are in phase: text, repeats, change-over and the end.

One station sends a block of three signals in each cycle, and the other answers with a control
signal. It answers CS1 and CS2 in turn for as long as blocks arrive whole, so the same one twice
asks for a repeat. A sender that cannot read the answer sends RQ RQ RQ to ask for it again.

                      CS3                         RQ
    master --> SEND --------> GIVE THE ROLE ------------> RECEIVE <-- slave
               | ^          (send beta alpha beta)          | |
               | |                                          | | three alphas
               | | beta alpha beta           "+?", WRU, or  | v
               | +------------ CLAIM THE ROLE <-------------+ END (acknowledge them)
               |   (send RQ)     (send CS3)   a break-in
               | the host's order
               v
              END (send three alphas)

In any state, 32 cycles with no progress time the link out. The master then calls again.
"""

from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.air import ALPHA, BETA, BLOCK_SIGNALS, CS1, CS2, CS3, OTHER_CS, RQ
from tocsin_rtl.nbdp.interface import TURNS, Kind, Order, Outcome, Setting
from tocsin_rtl.nbdp.microcode.cycle import Cycle
from tocsin_rtl.nbdp.microcode.identities import ROW, Blocks
from tocsin_rtl.sequencer.microcode import SETTINGS, Array, Host, Routines, take

CHANGED_OVER = 0


class Traffic(Routines):
    """Its words keep their values through rephasing, so that no text is lost or doubled."""

    sending: int
    number: int  # the last CS1 or CS2 that we sent or heard
    pending: int  # `block` has gone out and has not been acknowledged
    taken: int  # how many of its signals came from the queue
    claiming: int  # we have asked for the sending role, and have yet to be given it
    turn: int
    stale: int  # the queue still holds text for an earlier turn
    ending: int
    break_ins: int
    figures: int  # the link's case, which the shifts of either side set
    plus: int
    unstarted: int  # counts the cycles since we gave the role away, while all have been RQ

    def __init__(self, host: Host, cycle: Cycle, blocks: Blocks) -> None:
        self.host = host
        self.cycle = cycle
        self.blocks = blocks
        self.block = Array(BLOCK_SIGNALS)

    def begin(self) -> None:
        self.sending = self.pending = self.claiming = self.ending = self.figures = self.plus = 0
        self.number = CS1
        self.break_ins = SETTINGS[Setting.BREAK_INS]

    def converse(self, control: int) -> int:
        """Run the link until there is an `Outcome`.

        A master starts with the `control` signal that ended its phasing, and a slave with 0.
        """
        self.host.report(Kind.LINKED, self.cycle.master)
        self.cycle.repeats = self.cycle.reader.copies = self.unstarted = 0
        self.claiming |= self.sending & ~self.cycle.master
        outcome = self._send(control) if self.cycle.master else CHANGED_OVER
        while outcome == CHANGED_OVER:
            outcome = self._receive()
            if outcome == CHANGED_OVER:
                self._take_role()
                self.blocks.repeat(RQ)
                self.cycle.transmit(1 if self.cycle.master else BLOCK_SIGNALS)
                outcome = self._send(self.cycle.listen(1))
        return outcome

    def _take_role(self) -> None:
        self.cycle.repeats = self.claiming = 0
        if not self.sending:
            self.break_ins = SETTINGS[Setting.BREAK_INS]
            self.sending = self.stale = 1
            self.turn = self.turn + 1 & TURNS - 1
            self.host.report(Kind.SENDING, self.turn)

    def _send(self, control: int) -> int:
        while control != CS3:
            asked = control in (CS1, CS2)
            if asked and (control != self.number or not self.pending):
                self._settle()
                self._take_role()
                self.number = control
                self._load()
                if self.ending and not self.taken:
                    self.cycle.close(control ^ OTHER_CS)
                    return Outcome.CLOSED
            elif self.cycle.repeated_too_often():
                return Outcome.TIMED_OUT
            for n in range(BLOCK_SIGNALS):
                self.blocks.out[n] = self.block[n] if asked else RQ
            control = self.cycle.offer_block()

        # CS3 stands in for an acknowledgement, so it is only ever sent in place of one.
        if self.pending:
            self.number ^= OTHER_CS
        self._settle()
        self.unstarted = self.sending
        self.sending = self.ending = self.plus = self.cycle.repeats = 0
        self.host.report(Kind.RECEIVING, 0)
        self.blocks.repeat(BETA)
        self.blocks.out[1] = ALPHA
        # One RQ is enough: a distant slave's third would fall in the master's next block.
        while self.cycle.offer_block() != RQ:
            if self.cycle.repeated_too_often():
                return Outcome.TIMED_OUT
        return CHANGED_OVER

    def _settle(self) -> None:
        if self.pending:
            self.host.report(Kind.ACKNOWLEDGED, self.taken)
        self.pending = 0

    def _load(self) -> None:
        self.block[0] = self.block[1] = self.block[2] = BETA
        self.taken = 0
        self.pending = 1
        while self.host.queue.valid and self.taken < BLOCK_SIGNALS and not self.ending:
            order = take(self.host.queue)
            if self.stale:
                self.stale = order - Order.TURN - self.turn
            elif order == Order.END:
                self.ending = 1
            else:
                self.block[self.taken] = order
                self.taken += 1
                self._follow_case(order)

    def _follow_case(self, signal: int) -> None:
        if signal in (air.FIGS, air.LTRS, air.NO_INFORMATION):
            self.figures = signal == air.FIGS

    def _receive(self) -> int:
        while True:
            # Drop the last turn's text now, when there is time.
            while self.host.queue.valid and not self.sending:
                take(self.host.queue)
            good = self.cycle.answer(CS3 if self.claiming else self.number)
            self._prompt()
            if self.claiming:
                if self.blocks.is_over():
                    return CHANGED_OVER
            elif good and self._is_text():
                self._accept()
                continue
            if self.blocks.is_end():
                self._linger()
                return Outcome.CLOSED_BY_OTHER
            if self.cycle.repeated_too_often():
                return Outcome.TIMED_OUT

    def _prompt(self) -> None:
        """Some stations start their turn only on CS1, so every other RQ changes what we ask for.

        That is safe only while the other cannot have sent a block, which it would acknowledge.
        """
        if not self.blocks.count(RQ):
            self.unstarted = 0
        if self.unstarted:
            self.unstarted += 1
            if self.unstarted & 1:
                self.number ^= OTHER_CS

    def _is_text(self) -> bool:
        if self.blocks.count(RQ) or self.blocks.count(ALPHA):
            return False
        # A master that has timed out before us is calling again, and its last block has no RQ.
        return self.cycle.repeats < 2 or not self.blocks.is_own_call(2 * ROW)

    def _accept(self) -> None:
        self.number ^= OTHER_CS
        self.cycle.repeats = 0
        for n in range(BLOCK_SIGNALS):
            signal = self.blocks.heard[n]
            if signal == BETA:
                continue
            self.host.report(Kind.TEXT, signal)
            self._follow_case(signal)
            if self.figures and (signal == air.WRU or (signal == air.QUERY and self.plus)):
                self.claiming = 1
            self.plus = self.figures and signal == air.PLUS
        # A break-in waits while the other may be in the middle of "+?".
        if self.break_ins != SETTINGS[Setting.BREAK_INS] and (signal == BETA or not self.plus):
            self.claiming = 1

    def _linger(self) -> None:
        """Acknowledge the end, and again for as long as the other may have missed that."""
        self.cycle.answer(self.number ^ OTHER_CS)
        for _ in range(air.END_TRIES - 1):
            if self.blocks.is_end():
                self.cycle.transmit(1)
            self.cycle.listen(BLOCK_SIGNALS)
