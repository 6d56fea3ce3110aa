"""Hearing bursts that keep their own timing, from the matched filters' recent output.

Time is counted in samples, eight to a bit, and wraps. A sample's time is the end of the bit time
that it spans; the modem keeps the last 256.
"""

from typing import Any

from tocsin_rtl.fsk.history import DEPTH
from tocsin_rtl.fsk.modem import SAMPLES_PER_BIT
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.microcode.decision import Decision
from tocsin_rtl.nbdp.microcode.identities import Blocks
from tocsin_rtl.sequencer.microcode import Array, Routines, put, take

BIT = SAMPLES_PER_BIT
SIGNAL = air.SIGNAL_BITS * BIT
BLOCK = air.BLOCK_SIGNALS * SIGNAL
CYCLE = air.CYCLE_BITS * BIT
STRIDE = 2  # a search looks at every other sample
_LARGEST = 0x3FFF
_BESIDE = 2  # how far either side of a bit its timing is judged
_STEADINESS = 2  # how many more bursts must be late than early before the timing moves


def as_scanned(signal: int) -> int:
    """`signal` in the order of `Ear.bits`."""
    return int(f"{signal:0{air.SIGNAL_BITS}b}"[::-1], 2)


class Ear(Routines):
    """`sign` is -1 to hear with the tones swapped. `usual` is the size of the station's bits."""

    now: int
    sign: int
    usual: int
    lenient: int  # for a monitor, which cannot ask for a repeat
    lateness: int
    votes: int
    # What `scan` found at time `at`: the sample, and its lane's hard bits with the newest lowest.
    at: int
    value: int
    bits: int
    earlier: int  # the 16 before those

    def __init__(self, modem: Any, decision: Decision, blocks: Blocks) -> None:
        self.modem = modem
        self.decision = decision
        self.blocks = blocks
        self.sums = Array(air.BLOCK_SIGNALS * air.SIGNAL_BITS)
        self.lanes = Array(BIT)

    def clock(self) -> int:
        """The time of the next sample. It must be asked at least once in 256."""
        self.now += self.modem.count - self.now & DEPTH - 1
        return self.now

    def sample(self, time: int) -> int:
        """The sample at `time`, as soon as there is one."""
        while self.now < time:
            self.clock()
        put(self.modem.seek, time)
        return take(self.modem.history)

    def scan(self) -> None:
        """Move `at` on by STRIDE, in whichever of the lanes of bit timing that falls."""
        put(self.modem.seek, self.at + 1)
        take(self.modem.history)
        self.value = take(self.modem.history)
        self.at += STRIDE
        lane = self.at & BIT - STRIDE
        self.earlier = self.lanes[lane + 1] << 1
        if self.lanes[lane] < 0:
            self.earlier += 1
        self.lanes[lane + 1] = self.earlier
        self.bits = self.lanes[lane] << 1
        if self.value > 0:
            self.bits += 1
        self.lanes[lane] = self.bits

    def skip(self) -> None:
        """Move `at` up to the present."""
        self.at = self.clock() - 1

    def weakest(self, length: int, spread: int) -> int:
        """The smallest bit in the `length` samples up to `at`, or 0 if they are uneven.

        It peaks at a burst's true timing, where no bit straddles an edge or lies in the noise. Each
        bit must be within `spread` times its neighbours, which allows for a receiver's gain ramp.
        """
        weakest = _LARGEST
        for back in range(0, length, BIT):
            put(self.modem.seek, self.at - back)
            size = abs(take(self.modem.history))
            if not back:
                around = size
            if size * spread <= around or around * spread <= size:
                return 0
            around += size - around >> 2
            weakest = min(weakest, size)
        return weakest

    def receive(self, time: int, count: int, adding: int) -> int:
        """Fill `heard` with `count` signals that start after `time`, and return the first.

        With `adding`, half the sum of the copies before is added to them.  A signal is mutilated
        unless its margin is large both for its own size and for the station's: the first test
        catches errors, and the second the noise in a fade.
        """
        self.lateness = place = 0
        for n in range(count):
            self.decision.begin()
            for bit in range(air.SIGNAL_BITS):
                time += BIT
                if bit:  # the last is left out, so as not to wait for the sample after it
                    edge = time - BIT
                    self.lateness += abs(self.sample(edge + _BESIDE))
                    self.lateness -= abs(self.sample(edge - _BESIDE))
                value = self.sample(time) * self.sign
                if adding:
                    value += self.sums[place] >> 1
                self.sums[place] = value
                place += 1
                self.decision.offer(value)
            self.blocks.heard[n] = self._gated(adding, self.decision.signal())
        return self.blocks.heard[0]

    def _gated(self, adding: int, signal: int) -> int:
        mean = self.decision.mean
        if not adding and self.decision.margin > mean + (mean >> 2):
            self.usual += mean - self.usual >> 2
        mean = max(mean, self.usual >> 1) >> 1 if self.lenient else max(mean, self.usual)
        return signal if self.decision.margin > mean - (mean >> 2) else 0

    def correction(self) -> int:
        """After a good burst: by how many samples to expect the next one later."""
        self.votes += 1 if self.lateness > 0 else -1
        if abs(self.votes) < _STEADINESS:
            return 0
        step = self.votes >> 1
        self.votes = 0
        return step
