"""From whatever the radio gives to soft bits."""

from typing import Any

from amaranth import Array, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import SAMPLE
from tocsin_rtl.dsp.bit_clock import BitClock, RateTracker
from tocsin_rtl.dsp.edges import EdgeLatch
from tocsin_rtl.dsp.slicer import Slicer
from tocsin_rtl.link.bus import Bus, register
from tocsin_rtl.link.protocol import Address
from tocsin_rtl.pocsag.air import BIT_CLOCKS
from tocsin_rtl.pocsag.framer import Steering
from tocsin_rtl.pocsag.interface import Flags, Tones
from tocsin_rtl.pocsag.tones import ToneComparator
from tocsin_rtl.pocsag.words import CONFIDENCE_BITS, SoftBit


class Demodulator(wiring.Component):
    """`sliced` is one bit a clock, for the searches. `bits` is one a bit, at the steered rate.

    A bit is the majority of its clocks, and its confidence is the size of that majority. Audio from
    a headphone socket sags between its edges. It is then read `by_edges` and not by its level, so
    that it does not matter what filters it has been through. With `low_if`, `Tones` can have it
    compare tones instead.
    """

    bus: In(Bus)
    audio: In(SAMPLE)
    data: In(1)
    flags: In(Flags)
    steering: In(Steering)
    radio_off: In(1)
    sliced: Out(1)
    by_edges: Out(1)
    bits: Out(stream.Signature(SoftBit, always_ready=True))

    def __init__(self, low_if: bool) -> None:
        super().__init__()
        self._low_if = low_if

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.slicer = slicer = Slicer(BIT_CLOCKS)
        m.submodules.latch = latch = EdgeLatch(BIT_CLOCKS)
        m.submodules.clock = clock = BitClock(BIT_CLOCKS)
        m.submodules.tracker = tracker = RateTracker()
        wiring.connect(m, clock.loop, tracker.loop)
        rate, is_clean = self.steering.rate, slicer.clean & ~self.flags.use_pin
        m.d.comb += [
            slicer.i.eq(self.audio),
            slicer.rate.eq(rate),
            self.sliced.eq(Mux(self.flags.use_pin, self.data, slicer.o)),
            latch.i.eq(slicer.inverted),
            latch.rate.eq(rate),
            latch.settled.eq(slicer.sags | slicer.clean),
            self.by_edges.eq(slicer.sags & ~self.flags.use_pin),
            clock.i.eq(Mux(self.by_edges, latch.o, self.sliced)),
            clock.rate.eq(rate),
            clock.restart.eq(self.steering.acquire),
            tracker.restart.eq(self.steering.acquire),
            # A radio that is off gives nothing to follow, but one that ignores BSA may.
            tracker.hold.eq(self.radio_off & ~is_clean),
            self.bits.valid.eq(clock.loop.step),
            self.bits.payload.value.eq(clock.bit),
            self.bits.payload.confidence.eq(self._confidence(m, clock.count, rate)),
        ]

        if self._low_if:
            m.submodules.tones = tones = ToneComparator()
            m.d.comb += [
                tones.i.eq(self.audio),
                tones.tones.eq(register(m, self.bus, Address.POCSAG_TONES, Tones, "tones")),
                tones.rate.eq(rate),
                tones.step.eq(clock.loop.step),
            ]
            with m.If(tones.tones.enabled):
                m.d.comb += [self.sliced.eq(tones.sliced), clock.i.eq(tones.sliced)]
                m.d.comb += [self.bits.payload.eq(tones.bit), self.by_edges.eq(0)]
        return m

    def _confidence(self, m: Module, count: Value, rate: Value) -> Value:
        size = (count ^ count[-1].replicate(len(count))).as_unsigned()
        scaled = Array(size.shift_right(n.bit_length() - 1 - CONFIDENCE_BITS) for n in BIT_CLOCKS)
        confidence = Signal(CONFIDENCE_BITS + 1)
        m.d.comb += confidence.eq(scaled[rate])
        return Mux(confidence[-1], -1, confidence)
