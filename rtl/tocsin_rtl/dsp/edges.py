"""Bits from audio that has lost its levels.

A radio's speech filters pass nothing below 300 Hz. At its headphone socket a run of like bits sags
to zero and overshoots within a millisecond, so no threshold can tell them. But the filters leave
the first instant of each edge alone: it is still a sudden step, or after de-emphasis a sudden
change of slope. Either way the waveform bends sharply there, and only gently anywhere else.

So the audio is differentiated nearly twice. That makes a pulse at each edge, whatever the filters
were, and the sign of the last pulse is the bit. A step makes a second pulse of the other sign just
after the first, and the radio's filters rebound, so the rest of that bit is ignored.
"""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import SAMPLE
from tocsin_rtl.dsp.follower import follower

# The speaker table of the impairments benchmark sets these. Shifts are time constants.
_SMOOTHING_SHIFT, _SLOPE_SHIFT, _BEND_SHIFT = 1, 1, 2
_ATTACK_SHIFT, _DECAY_SHIFT = 1, 9
_PULSE_CLOCKS = 16
_DEAF_SHARE, _LONGEST_DEAF = 0.85, 70  # of a bit, and in clocks
_WIDTH = SAMPLE.width


class EdgeLatch(wiring.Component):
    """`o` goes to 1 at each rising edge of the audio and to 0 at each falling one.

    An edge is a pulse that reaches 9/16 of their usual height.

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
        slow, change = follower(m, minus_smooth, _SLOPE_SHIFT, "slow")
        # A share of the level undoes de-emphasis, or else cancels the first of the sag.
        stepped, pulse = Signal(signed(_WIDTH)), Signal(signed(_WIDTH))
        m.d.comb += stepped.eq(change + slow.shift_right(4))
        minus_lately, _ = follower(m, stepped, _BEND_SHIFT, "lately")
        m.d.comb += pulse.eq(stepped + minus_lately - minus_lately.shift_right(3))

        size, shortfall = Signal(_WIDTH - 1), Signal(signed(_WIDTH))
        m.d.comb += size.eq(pulse ^ pulse[-1].replicate(len(size)))
        depth = Signal(len(size) + _DECAY_SHIFT, init=-1)  # the usual height, inverted
        minus_peak = Cat(depth[_DECAY_SHIFT:], 1).as_signed()
        m.d.comb += shortfall.eq(~(size + minus_peak))
        is_edge = size + minus_peak.shift_right(1) + minus_peak.shift_right(4) >= 0

        since = Signal(range(max(self._lengths) * 2))  # the last edge; it wraps
        deaf = Signal()
        m.d.sync += since.eq(since + 1)
        deaf_clocks = Array(min(int(_DEAF_SHARE * n), _LONGEST_DEAF) for n in self._lengths)
        with m.If(since == deaf_clocks[self.rate]):
            m.d.sync += deaf.eq(0)
        contrary = pulse[-1] == self.o
        with m.If(~deaf & contrary & is_edge):
            m.d.sync += [self.o.eq(~self.o), since.eq(0), deaf.eq(1)]

        # The height sinks with each pulse, and hardly at all through a long run.
        rises = (shortfall < 0) & ~(deaf & contrary)
        gain = shortfall.shift_left(_DECAY_SHIFT - _ATTACK_SHIFT)
        with m.If(rises | ~self.settled | (since < Mux(deaf, _PULSE_CLOCKS, _PULSE_CLOCKS // 2))):
            m.d.sync += depth.eq(depth + Mux(rises, gain, ~minus_peak))
        return m
