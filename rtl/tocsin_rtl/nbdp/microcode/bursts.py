"""Finding mode A blocks with no knowledge of their timing.

A block is any 21 bits in a lane that make three signals, each with four Bs; or each with three, if
the radio swaps the tones. That is a weak test. Neighbouring lanes pass it too, and so does a block
read a bit or two early or late. Of all that pass at about the same time, the one whose weakest bit
is strongest is taken.
"""

from tocsin_rtl.fsk.history import DEPTH
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.microcode.decision import Weigher
from tocsin_rtl.nbdp.microcode.ear import BIT, BLOCK, Ear, as_scanned
from tocsin_rtl.sequencer.microcode import Routines

# A block shifted by a few bits is often valid too, so the best within this time is taken.
HOLD = 5 * BIT
_STILL_KEPT = DEPTH - BLOCK - BIT  # any later, and the history has lost the start of the block
_COMMON = (as_scanned(air.BETA), as_scanned(air.RQ))
_SPREAD = 4  # noise is seldom so even for so long


class BlockFinder(Routines):
    """After `step` returns true, a block ended at `end`, with the tones as `sign` says."""

    best: int
    end: int
    sign: int

    def __init__(self, ear: Ear, weigher: Weigher) -> None:
        self.ear = ear
        self.weigher = weigher

    def step(self) -> bool:
        self.ear.scan()
        self.weigher.bits = self.ear.bits
        weight = self.weigher.ones
        self.weigher.bits = self.ear.bits >> air.SIGNAL_BITS
        if weight == self.weigher.ones and weight in (air.B_COUNT, air.SIGNAL_BITS - air.B_COUNT):
            self.weigher.bits = self.ear.earlier << 2 | self.ear.bits >> air.PAIR_BITS & 3
            if weight == self.weigher.ones:
                self._consider(2 * weight - air.SIGNAL_BITS)
        if not self.best or self.ear.at - self.end < HOLD:
            return False
        self.best = 0
        return self.ear.clock() - self.end < _STILL_KEPT

    def _consider(self, sign: int) -> None:
        """Transmitters key up early and down late with steady B, which a shifted block takes in.

        The lead is the longer, so of two that fit alike the later wins, unless one ends in a signal
        that links are full of.
        """
        to_beat = self.best >> 1 if self.ear.at - self.end > BIT // 2 else self.best
        common = (self.ear.bits if sign > 0 else ~self.ear.bits) & air.ALL_BITS in _COMMON
        merit = self.ear.weakest(BLOCK, _SPREAD, to_beat >> 2 if common else to_beat)
        if merit:
            self.best = merit << 2 if common else merit
            self.end = self.ear.at
            self.sign = sign
