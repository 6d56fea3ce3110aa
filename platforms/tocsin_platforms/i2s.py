"""The Pmod I2S2's converters, a CS5343 and a CS4344, as slaves on one set of I2S clocks."""

from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from tocsin_rtl.core import SAMPLE

FRAME_CLOCKS = 256
_BIT_CLOCKS = 4
_WORD_BITS = 16  # of the converters' 24
# The converter's filter rings after POCSAG's edges, and would clip them at full scale.
_HEADROOM_BITS = 1


class I2s(wiring.Component):
    """Runs on the converters' master clock, with 256 clocks and 64 bits to a frame.

    `heard` is the left input. Both outputs carry the mean of `level` over the last frame, at half
    scale; the averaging removes most of what would alias.
    """

    level: In(SAMPLE)
    heard: Out(stream.Signature(SAMPLE, always_ready=True))
    lrck: Out(1)
    sclk: Out(1)
    dac_data: Out(1)
    adc_data: In(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(range(FRAME_CLOCKS))
        phase, slot = count[: exact_log2(_BIT_CLOCKS)], count[exact_log2(_BIT_CLOCKS) : -1]
        has_risen, will_fall = phase == _BIT_CLOCKS // 2, phase.all()
        m.d.sync += count.eq(count + 1)
        m.d.comb += [self.sclk.eq(phase[-1]), self.lrck.eq(count[-1])]

        # The CS5343 changes its bit when SCLK falls, and vouches for it only from 10 ns before
        # SCLK rises until 40 ns after (DS687F4, page 9). With the delay of the pins, the clock
        # that raises SCLK is too early for that. Half a clock later is inside it.
        m.domains.between = ClockDomain(clk_edge="neg", reset_less=True, local=True)
        sampled = Signal()
        m.d.comb += ClockSignal("between").eq(ClockSignal())
        m.d.between += sampled.eq(self.adc_data)

        # A word's highest bit fills slot 1, one after the edge of LRCK.
        with m.If(has_risen):
            m.d.sync += self.heard.payload.eq(Cat(sampled, self.heard.payload))
        m.d.comb += self.heard.valid.eq(will_fall & ~self.lrck & (slot == SAMPLE.width))

        total = Signal(signed(SAMPLE.width + len(count)))
        word = Signal(_WORD_BITS)
        m.d.sync += total.eq(total + self.level)
        with m.If(will_fall):
            sending = slot < _WORD_BITS
            m.d.sync += self.dac_data.eq(Mux(sending, word[-1], 0))
            with m.If(sending):
                m.d.sync += word.eq(word.rotate_left(1))  # so that the right channel has it too
        # Leaving this clock's level out of the sum lets the flip-flops' own reset clear it.
        with m.If(count.all()):
            m.d.sync += word.eq(total.shift_right(len(total) - _WORD_BITS + _HEADROOM_BITS))
            m.d.sync += total.eq(0)
        return m
