"""Reading both sides of someone else's mode A link."""

from tocsin_rtl.fsk.modem import Lock
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.air import ALPHA, BETA, BLOCK_SIGNALS, CS1, CS2, OTHER_CS, RQ
from tocsin_rtl.nbdp.interface import Kind
from tocsin_rtl.nbdp.microcode.ear import BIT, BLOCK, CYCLE, SIGNAL, as_scanned
from tocsin_rtl.nbdp.microcode.identities import Blocks
from tocsin_rtl.nbdp.microcode.reader import Reader
from tocsin_rtl.sequencer.microcode import Array, Host, Routines

_REPLIES = (as_scanned(CS1), as_scanned(CS2))
_SERVICE = (RQ, ALPHA, BETA)
_SPREAD = 3
_NEAR = BIT // 2
PATIENCE = 12  # cycles


class Monitor(Routines):
    """Follows whichever station sends blocks, and reports each block's text once.

    Two blocks a cycle apart set the timing, at the start and after each change-over. A block is new
    if it differs from the last, or if the other station's control signal has changed since. Where
    that station cannot be heard, nothing says that a missed block was a repeat, so it counts as
    lost.
    """

    following: int  # cycles left before the link counts as gone
    sign: int
    end: int  # of the next block
    stray_end: int  # a cycle after a block that was somewhere else
    stray_sign: int
    identifying: int  # the next block is the last of a call or an identification
    acknowledged: int
    unanswered: int  # no control signal was heard in this cycle
    missed: int  # a block was not heard, and no control signal has said whether it was new
    control: int  # the last CS1 or CS2 as scanned, or 0
    # The best control signal since the last block, and where that of the cycle before was.
    best: int
    reply: int
    reply_end: int
    usual_end: int

    def __init__(self, host: Host, reader: Reader, blocks: Blocks) -> None:
        self.host = host
        self.reader = reader
        self.ear = reader.ear
        self.blocks = blocks
        self.stray = Array(BLOCK_SIGNALS)
        self.last = Array(BLOCK_SIGNALS)

    def is_expected(self, end: int) -> bool:
        """Whether a block that ended then is one that has just been read."""
        return self.following > 0 and abs(end + CYCLE - self.end) <= _NEAR

    def found(self, sign: int, end: int) -> None:
        """A good block that was not expected is in `heard`."""
        confirmed = sign == self.stray_sign and abs(end - self.stray_end) <= _NEAR
        self.stray_sign = sign
        self.stray_end = end + CYCLE
        if confirmed:
            self.stop(0)
            self.sign = sign
            self.end = self.stray_end
            self.following = PATIENCE
            self.acknowledged = 1
            self.ear.modem.locked = Lock.BURSTS
            self.control = self.best = self.missed = 0
            # What comes before the first block of a call or an identification is the last of a
            # call.
            opens = self.blocks.heard[1] in (RQ, ALPHA) and self.blocks.heard[0] not in _SERVICE
            self.identifying = opens
        for _ in range(1 + confirmed):
            for n in range(BLOCK_SIGNALS):
                signal = self.stray[n]
                self.stray[n] = self.blocks.heard[n]
                self.blocks.heard[n] = signal
            if confirmed:
                self._take()

    def stop(self, properly: int) -> None:
        if self.following:
            self.host.report(Kind.OVER, properly)
            self.following = self.ear.modem.locked = 0

    def step(self) -> None:
        """Look at what the ear has just scanned. There is no need while `stray_sign` is 0."""
        if not self.following:
            if self.ear.at - self.stray_end > CYCLE:
                self.stray_sign = 0
            return
        until = self.end - self.ear.at
        # While all is well there is nothing else to look for, so the block is read as it comes.
        if until < (BLOCK if self.following == PATIENCE else 0):
            self._read()
        elif BLOCK <= until <= CYCLE - SIGNAL:
            signal = (self.ear.bits if self.sign > 0 else ~self.ear.bits) & air.ALL_BITS
            if signal in _REPLIES:
                weakest = self.ear.weakest(SIGNAL, _SPREAD, self.best)
                if weakest:
                    self.best = weakest
                    self.reply = signal
                    self.reply_end = until

    def _read(self) -> None:
        # A control signal counts only where it was the cycle before: noise seldom repeats itself.
        self.unanswered = 1
        if self.best and abs(self.reply_end - self.usual_end) <= _NEAR:
            self._answered()
        self.usual_end = self.reply_end
        self.best = 0

        self.reader.sign = self.sign
        good = self.reader.read(self.end - BLOCK, BLOCK_SIGNALS)
        self.ear.at = self.end
        self.end += CYCLE
        if good:
            self.end += self.reader.correction(BLOCK_SIGNALS)
            self.following = PATIENCE
            self._take()
        elif self.following > 1:
            self.following -= 1
            self.missed = 1
        else:
            self.stop(0)

    def _answered(self) -> None:
        if self.control and self.reply != self.control:
            if self.acknowledged:  # and so is another block, which we missed
                self._lose_block()
            self.acknowledged = 1
        if self.control:
            self.missed = 0
        self.control = self.reply
        self.unanswered = 0

    def _lose_block(self) -> None:
        for _ in range(BLOCK_SIGNALS):
            self.host.report(Kind.OVERHEARD, 0)

    def _take(self) -> None:
        first = self.blocks.heard[0]
        if self.blocks.is_over() or self.blocks.is_end():
            if self.missed:
                self._lose_block()
            self.stop(1)
        elif self.blocks.count(RQ) or self.blocks.count(ALPHA):
            self.identifying = first in (RQ, ALPHA) and first != self.blocks.heard[1]
        else:
            new = self.acknowledged
            for n in range(BLOCK_SIGNALS):
                if self.blocks.heard[n] != self.last[n]:
                    new = 1
                self.last[n] = self.blocks.heard[n]
            if new and self.missed:
                self._lose_block()
            if new and self.control and self.unanswered and not self.acknowledged:
                self.control ^= as_scanned(OTHER_CS)  # the acknowledgement that we must have missed
            for n in range(BLOCK_SIGNALS):
                if new and not self.identifying and self.last[n] != BETA:
                    self.host.report(Kind.OVERHEARD, self.last[n])
            self.acknowledged = self.identifying = self.missed = 0
