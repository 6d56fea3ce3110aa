"""Hearing bursts that keep their own timing, from the matched filters' recent output.

The modem's bit timer needs a steady stream to lock to. A mode A burst is only 7 or 21 bits long,
and the two stations' bursts are not in step with each other. So for mode A the modem records its
soft output eight times a bit, and keeps the last 256 of those *samples*. Bit timing is then a
matter of choosing which samples to read, and can be chosen after the burst has come.

Time is counted in samples, and wraps. A sample tells of the bit time that ends with it.

Where the timing is known, `sample` reads the bits directly. Where it is not, `scan` walks along
the samples and keeps the signs of every eighth in each of four *lanes*, one for each guess at the
timing. A search looks in the lanes for valid signals, and asks `weakest` which guess is best.
"""

from typing import Any

from tocsin_rtl.fsk.history import DEPTH
from tocsin_rtl.fsk.interface import SAMPLES_PER_BIT
from tocsin_rtl.nbdp import air
from tocsin_rtl.sequencer.microcode import Array, Routines, put, take

BIT = SAMPLES_PER_BIT
SIGNAL = air.SIGNAL_BITS * BIT
BLOCK = air.BLOCK_SIGNALS * SIGNAL
CYCLE = air.CYCLE_BITS * BIT
STRIDE = 2  # a search looks at every other sample
_LARGEST = 0x3FFF


def as_scanned(signal: int) -> int:
    """`signal` in the order of `Ear.bits`."""
    return int(f"{signal:0{air.SIGNAL_BITS}b}"[::-1], 2)


class Ear(Routines):
    """Keeps the time, gives samples by it, and turns them into hard bits for the searches."""

    now: int
    # What `scan` found at time `at`: the sample, and its lane's hard bits with the newest lowest.
    at: int
    value: int
    bits: int
    earlier: int  # the 16 before those

    def __init__(self, modem: Any) -> None:
        self.modem = modem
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

    def weakest(self, length: int, spread: int, to_beat: int) -> int:
        """The smallest bit in the `length` samples up to `at`, if it is above `to_beat`; else 0.

        It peaks at a burst's true timing, where no bit straddles an edge or lies in the noise. Each
        bit must also be within `spread` times its neighbours, which allows for a receiver's gain
        ramp.
        """
        # A wrong guess has noise at one end. Both ends are tried first, or the search falls behind.
        if abs(self.value) <= to_beat:
            return 0
        weakest = _LARGEST
        for offset in range(0, length, BIT):
            put(self.modem.seek, self.at - length + BIT + offset)
            size = abs(take(self.modem.history))
            if not offset:
                around = size
            if size <= to_beat or size * spread <= around or around * spread <= size:
                return 0
            around += size - around >> 2
            weakest = min(weakest, size)
        return weakest
