"""Bit timing and soft decisions from one bit a clock."""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

# Between a bit clock and whatever closes its loop. `step` pulses at the end of each bit. If the bit
# differs from the one before, `early` or `late` pulses too, for where the edge between them fell.
# `hurry` takes a clock from the bit, and `linger` adds one.
Loop = wiring.Signature(
    {"step": Out(1), "early": Out(1), "late": Out(1), "hurry": In(1), "linger": In(1)}
)


class BitClock(wiring.Component):
    """Counts ones against zeros over each bit, for bits of any of `lengths` clocks.

    At each step of the `loop`, `count` holds the bit's balance. `restart` begins a bit now.
    """

    def __init__(self, lengths: Sequence[int]) -> None:
        self._halves = [length // 2 for length in lengths]
        self._count = signed((max(lengths) * 9 // 8).bit_length() + 1)
        inputs = {"i": In(1), "rate": In(range(len(lengths))), "restart": In(1)}
        super().__init__({**inputs, "loop": Out(Loop), "bit": Out(1), "count": Out(self._count)})

    def elaborate(self, platform: Any) -> Module:
        m, loop = Module(), self.loop
        left, second_half = Signal(range(max(self._halves))), Signal()
        half_ends = (left == 0) | (loop.hurry & (left == 1))
        with m.If(self.restart | half_ends & ~loop.linger):
            m.d.sync += left.eq(Array(half - 1 for half in self._halves)[self.rate])
            m.d.sync += second_half.eq(~second_half & ~self.restart)
        with m.Elif(~loop.linger):
            m.d.sync += left.eq(left + Cat(~loop.hurry, 1).as_signed())

        middle = Signal()
        m.d.sync += loop.step.eq(half_ends & ~loop.linger & second_half & ~self.restart)
        m.d.sync += middle.eq(half_ends & ~loop.linger & ~second_half)

        # The second sum straddles the edge: it leans towards the bit that had more of its time.
        straddle, leaning, previous = Signal(self._count), Signal(), Signal()
        vote = Cat(1, ~self.i).as_signed()
        for total, dump in ((self.count, loop.step | self.restart), (straddle, middle)):
            m.d.sync += total.eq(Mux(dump, 0, total + vote))
        with m.If(middle):
            m.d.sync += leaning.eq(straddle >= 0)

        m.d.comb += self.bit.eq(self.count >= 0)
        whole = Signal()  # there has been a bit since the restart
        m.d.sync += whole.eq((whole | loop.step) & ~self.restart)
        with m.If(loop.step):
            m.d.sync += previous.eq(self.bit)
            with m.If(whole & (self.bit != previous)):
                m.d.comb += [loop.early.eq(leaning == self.bit), loop.late.eq(leaning != self.bit)]
        return m


class RateTracker(wiring.Component):
    """Closes a `BitClock`'s loop in phase and rate, up to 3 % off, narrowing after each `restart`.

    During `hold` the bits have their nominal length.
    """

    loop: In(Loop)
    restart: In(1)
    hold: In(1)

    FRACTION = 14  # speeds are in units of 2**-FRACTION of the nominal rate
    GEAR_BITS = 128
    # For each gear: what one edge does to the phase, and to the rate.
    GEARS = ((1 << 10, 16), (1 << 9, 4), (1 << 8, 1))

    def elaborate(self, platform: Any) -> Module:
        m, loop = Module(), self.loop
        bits = Signal(range(self.GEAR_BITS * len(self.GEARS)))
        gear = bits.shift_right(self.GEAR_BITS.bit_length() - 1)
        phase_gain, rate_gain = (Array(gains)[gear] for gains in zip(*self.GEARS, strict=True))
        offset = Signal(signed(self.FRACTION - 4))
        was_early, was_late = Signal(), Signal()

        with m.If(self.restart):
            m.d.sync += [bits.eq(0), offset.eq(0), was_early.eq(0), was_late.eq(0)]
        with m.Elif(loop.step & ~self.hold):
            m.d.sync += [was_early.eq(loop.early), was_late.eq(loop.late)]
            m.d.sync += bits.eq(bits + (gear != len(self.GEARS) - 1))
            moved = Signal(signed(len(offset) + 1))
            m.d.comb += moved.eq(offset + Mux(loop.early, rate_gain, -rate_gain))
            with m.If((loop.early | loop.late) & (moved[-1] == moved[-2])):
                m.d.sync += offset.eq(moved)

        speed = offset + Mux(was_early, phase_gain, Mux(was_late, -phase_gain, 0))
        fraction, total = Signal(self.FRACTION), Signal(signed(self.FRACTION + 2))
        m.d.comb += total.eq(fraction + speed)
        with m.If(~self.hold):
            m.d.sync += fraction.eq(total)
            m.d.comb += [loop.linger.eq(total[-1]), loop.hurry.eq(total[-2] & ~total[-1])]
        return m
