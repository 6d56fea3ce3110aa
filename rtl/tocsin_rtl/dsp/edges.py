"""Bits from audio that has lost its levels."""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import SAMPLE
from tocsin_rtl.dsp.follower import follower

# The speaker column of the impairments benchmark sets these. Shifts are time constants.
_SMOOTHING_SHIFT, _EDGE_SHIFT = 2, 3
_ATTACK_SHIFT, _DECAY_SHIFT = 4, 8
_PULSE_CLOCKS = 16
_DEAF_SHARE = 0.75  # of a bit
_WIDTH = SAMPLE.width


class EdgeLatch(wiring.Component):
    """`o` goes to 1 at each rising edge of the audio and to 0 at each falling one.

    A radio's speech filters pass nothing below 300 Hz. At its headphone socket a run of like bits
    sags to zero and overshoots within a millisecond, so no threshold can tell them. But each edge
    is still a sudden step; or, after de-emphasis, a sudden change of slope. One filter makes a
    pulse of either, and the latch takes the sign of each pulse that reaches 5/8 of their usual
    height. It is then deaf for most of a bit, while the radio's filters rebound.

    Bits are of one of `lengths` clocks, which `rate` chooses. A missed edge spoils a whole run, so
    this is only for audio with little noise. Until it is `settled`, it quickly forgets the usual
    height.
    """

    def __init__(self, lengths: Sequence[int]) -> None:
        self._lengths = lengths
        inputs = {
            "i": In(signed(SAMPLE.width + 1)),
            "rate": In(range(len(lengths))),
            "settled": In(1),
        }
        super().__init__({**inputs, "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        minus_smooth, _ = follower(m, self.i[1:].as_signed(), _SMOOTHING_SHIFT, "smooth")
        slow, change = follower(m, minus_smooth, _EDGE_SHIFT, "slow")
        # A share of the level undoes de-emphasis, or else cancels the first of the sag.
        stepped, pulse = Signal(signed(_WIDTH)), Signal(signed(_WIDTH))
        m.d.comb += stepped.eq(change + slow.shift_right(3))
        minus_lately, _ = follower(m, stepped, _EDGE_SHIFT, "lately")
        m.d.comb += pulse.eq(stepped + minus_lately.shift_right(1))

        size, shortfall = Signal(_WIDTH - 1), Signal(signed(_WIDTH))
        m.d.comb += size.eq(pulse ^ pulse[-1].replicate(len(size)))
        depth = Signal(len(size) + _DECAY_SHIFT, init=-1)  # the usual height, inverted
        minus_peak = Cat(depth[_DECAY_SHIFT:], 1).as_signed()
        m.d.comb += shortfall.eq(~(size + minus_peak))
        is_edge = size + minus_peak.shift_right(1) + minus_peak.shift_right(3) >= 0

        since = Signal(range(max(self._lengths) * 2))  # the last edge; it wraps
        deaf = Signal()
        m.d.sync += since.eq(since + 1)
        with m.If(since == Array(int(_DEAF_SHARE * n) for n in self._lengths)[self.rate]):
            m.d.sync += deaf.eq(0)
        with m.If(~deaf & (pulse[-1] == self.o) & is_edge):
            m.d.sync += [self.o.eq(~self.o), since.eq(0), deaf.eq(1)]

        # The height sinks with each pulse, and hardly at all through a long run.
        rises, gain = shortfall < 0, shortfall.shift_left(_DECAY_SHIFT - _ATTACK_SHIFT)
        with m.If(rises | ~self.settled | (since < Mux(deaf, _PULSE_CLOCKS, _PULSE_CLOCKS // 2))):
            m.d.sync += depth.eq(depth + Mux(rises, gain, ~minus_peak))
        return m
