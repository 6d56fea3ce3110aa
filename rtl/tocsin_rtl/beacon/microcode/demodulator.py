"""Microcode that reads a T.001 burst from the hunter's ring of samples.

Every bit has a step in its middle, whose sign is the bit. Between two like bits there is also a
step back, and between unlike ones there is none. So each bit is seen three times, and a weak
signal's click, which spoils one look, is outvoted by the other two.

How large each step is depends on the radio, so it is learned from the burst itself.
"""

from tocsin_rtl.beacon import air
from tocsin_rtl.beacon.datapath import TIME_PER_SAMPLE, BeaconDatapath
from tocsin_rtl.beacon.filter import BIT_SAMPLES
from tocsin_rtl.beacon.hunter import Sync
from tocsin_rtl.beacon.microcode.message import WEAK, Message
from tocsin_rtl.beacon.microcode.sender import Sender
from tocsin_rtl.sequencer.microcode import Routines, take

_INVERTED, _SCORE_UNIT = (1 << Sync.as_shape()[name].offset for name in ("inverted", "score"))
_BIT_TIME = BIT_SAMPLES * TIME_PER_SAMPLE
_HALF_SAMPLE = TIME_PER_SAMPLE // 2
_FIRST_PLACE = 12  # the clock and the sizes settle on the rest of the sync word
_ZERO_PLACE = 15  # of the zero that ends its ones
_REPLAY_TIME = (air.SYNC_BITS - 2 - _FIRST_PLACE) * _BIT_TIME
_PHASE_STEP = TIME_PER_SAMPLE // 4
_PERIOD_STEP = _PHASE_STEP // 16

# Trust grows while fewer than two bits in five are weak; in noise, three are. The
# sensitivity benchmark sets these.
_FIRM_GAIN, _WEAK_LOSS = 2, 3
_CREDIT = 52  # it is used up by the end of the first codeword
_SETTLED = 64
_MOST_TRUST, _LOST = 72, 24  # 16 weak bits in a row end a burst, or about 40 of noise


class Demodulator(Routines):
    def __init__(self, datapath: BeaconDatapath, message: Message, sender: Sender) -> None:
        self.datapath = datapath
        self.hunter = datapath.hunter
        self.cells = message.cells
        self.sender = sender

    def follow(self, sync: int) -> int:
        """Read a burst into the message, and return `sync`, the `Sync` that it begins with.

        Early on it may give up instead, and return a better `Sync`, or zero for noise. The loop
        must take less than a bit's 192 clocks, so it calls no routine while only receiving.
        """
        # A sync word is reported at the first of its equally good places, which is a little early.
        time = sync * TIME_PER_SAMPLE - (_REPLAY_TIME - TIME_PER_SAMPLE)
        period = _BIT_TIME
        one = -1 if sync & _INVERTED else 1
        size = self.hunter.level * 5 >> 2  # of a middle step
        step = size >> 4 | 1  # by which the sizes are learned
        small = step * 2
        back = echo = edge = middle = trust = 0  # the step back, and what a bit leaves in the next
        sign = one
        settled = 0

        for place in range(_FIRST_PLACE, air.LONG_BITS):
            # The next bit's samples: the edge before it, and the two that straddle its middle.
            self.datapath.time = time - (_BIT_TIME // 2 - _HALF_SAMPLE)
            next_edge = take(self.hunter.sample)
            self.datapath.time = time
            early = take(self.hunter.sample)
            self.datapath.time = time + TIME_PER_SAMPLE
            late = take(self.hunter.sample)
            next_middle = late if time & _HALF_SAMPLE else early
            next_sign = -1 if next_middle < 0 else 1
            slope = (late - early) * next_sign
            if slope >= small:  # clipped audio has flat tops, which say nothing of time
                period += _PERIOD_STEP
                time += _PHASE_STEP
            elif slope + small <= 0:
                period -= _PERIOD_STEP
                time -= _PHASE_STEP
            time += period

            # Three limited votes, each greater if this bit is like the last.
            alike = middle * sign - echo
            half = size >> 1
            half_back = back >> 1
            after = (half_back - min(max(next_edge * next_sign, back), 0)) * next_sign * sign
            votes = min(max(alike + half, 0), size) - half + after + half_back
            if min(max(edge, back), 0) > votes:
                like = -1
                sign = -sign
                if place == _ZERO_PLACE:
                    one = -sign  # the clock may have settled on an overshoot, which is inverted
            else:
                like = 1
                back = back - small if edge < back else min(back + small, 0)

            error = alike * like - size
            change = -step if error < 0 else step
            size += change
            echo += change * like

            cell = (sign * one + 1) >> 1
            # The second test stops silence from passing for a run of bits that the echo cancels.
            if abs(error) >= half or abs(middle) <= small:
                cell += WEAK
                trust -= _WEAK_LOSS + _FIRM_GAIN
            trust += _FIRM_GAIN
            self.cells[place] = cell
            edge = next_edge * sign
            middle = next_middle

            if trust >= _SETTLED:
                self.datapath.o.lock = settled = 1
                if trust > _MOST_TRUST:
                    trust = _MOST_TRUST
            elif settled:
                if trust < _LOST:  # it is over, and must be corrected before another can start
                    for unheard in range(place, air.LONG_BITS):
                        self.cells[unheard] = WEAK
                    break
            elif (trust + _CREDIT) * 2 < place and place < air.BCH_1.last:
                return 0
            if self.hunter.found.valid:
                rival = take(self.hunter.found)
                if trust < _SETTLED and rival > sync | _SCORE_UNIT - 1:
                    return rival
            if self.sender.order:
                self.sender.serve()
        return sync
