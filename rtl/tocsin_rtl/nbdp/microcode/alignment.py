"""Finding where the signals of a mode B stream lie, with or without phasing.

Mode B sends every signal twice. The first copy is in the DX stream, and the second follows five
signals later in the RX stream, which takes turns with it. Nothing marks where a signal starts. But
at the right place, and only there, the last seven bits equal those 35 bits earlier, and have four
Bs. That is scored at every bit, for each of the 14 places in a pair of signals.
"""

from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.air import PAIR_BITS, SIGNAL_BITS
from tocsin_rtl.nbdp.microcode.decision import Weigher
from tocsin_rtl.sequencer.microcode import Array, Routines

# Each pair of copies earns up to _PERFECT, and a score is the sum over about the last eight, in
# eighths. Noise scores about -12 x 8, and a signal at the limit of sensitivity about 10 x 8. The
# sensitivity benchmark sets how low LOCK must be, and the false alarms how high.
_PERFECT, _WORST = 3, -2
_SHIFT = 3
LOCK, UNLOCK = 4 << _SHIFT, -5 << _SHIFT
_FRESH = -8 << _SHIFT
_HYSTERESIS = 3 << _SHIFT
_PHASING = air.ALPHA << SIGNAL_BITS | air.RQ
_PAIR = (1 << PAIR_BITS) - 1


class Alignment(Routines):
    """`best` is the place where RX signals end, plus 14 if the tones are swapped. `place` is where
    the latest bit fell.
    """

    place: int
    best: int
    # The last 42 hard bits, the newest at the top of `recent`.
    recent: int
    middle: int
    early: int

    def __init__(self, weigher: Weigher) -> None:
        self.weigher = weigher
        self.scores = Array(2 * PAIR_BITS)

    def forget(self) -> None:
        for n in range(2 * PAIR_BITS):
            self.scores[n] = _FRESH

    def score(self) -> int:
        return self.scores[self.best]

    def add(self, value: int) -> None:
        self.place = 0 if self.place == PAIR_BITS - 1 else self.place + 1
        self.early = self.early >> 1 | (self.middle & 1) << PAIR_BITS - 1
        self.middle = self.middle >> 1 | (self.recent & 1) << PAIR_BITS - 1
        self.recent = self.recent >> 1 | (value > 0) << PAIR_BITS - 1
        rx = self.recent >> SIGNAL_BITS
        dx = self.early & air.ALL_BITS
        # One signal over and over fits every place, so it says nothing. A steady tone is no signal.
        self.weigher.bits = rx
        ones = self.weigher.ones
        self.weigher.bits = rx ^ self.recent
        if self.weigher.ones < 2 and 1 < ones < SIGNAL_BITS - 1:
            return
        self.weigher.bits = dx
        ones += self.weigher.ones
        self.weigher.bits = rx ^ dx
        pair = rx << SIGNAL_BITS | dx
        self._earn(self.place, pair, ones)
        self._earn(self.place + PAIR_BITS, pair ^ _PAIR, PAIR_BITS - ones)

    def _earn(self, candidate: int, pair: int, ones: int) -> None:
        gain = _PERFECT - abs(ones - 2 * air.B_COUNT) - self.weigher.ones
        pair ^= _PHASING
        if not pair & pair - 1:  # phasing, with one error at most
            gain = _PERFECT
        score = self.scores[candidate]
        score += (max(gain, _WORST) << _SHIFT) - (score >> _SHIFT)
        self.scores[candidate] = score
        if score - _HYSTERESIS > self.scores[self.best]:
            self.best = candidate
