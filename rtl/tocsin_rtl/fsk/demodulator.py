"""A one-bit matched filter for each tone: how strong it was, and at what phase.

The mixer brings a tone to 0 Hz, where filtering it is just adding it up over one bit time. That sum
is wanted at 16 timings a bit. So one running sum is kept that is never cleared, and a small memory
holds what it was a bit ago. The difference is the sum over the last bit, even after it has wrapped.
The two tones' I and Q take turns, a clock each, on the same logic.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import Inputs
from tocsin_rtl.fsk.interface import (
    ANGLE_BITS,
    MAGNITUDE_BITS,
    SOFT,
    TICKS_PER_BIT,
    Band,
    Registers,
)
from tocsin_rtl.fsk.mixer import CHANNELS, Mixer

_SUM = signed(16)
_DROPPED_BITS = 6  # of each product; even a full-scale square wave then fits MAGNITUDE_BITS
_HF_ROUNDS = Band.HF.bit_clocks // TICKS_PER_BIT // CHANNELS  # to a tick; on VHF there is one


class Tone(data.Struct):
    """What the last bit time held of one tone. `start` and `end` are its phase at those moments."""

    is_y: 1
    magnitude: MAGNITUDE_BITS
    start: ANGLE_BITS
    end: ANGLE_BITS


class _Moment(data.Struct):
    """A channel's running sum, and the phase of its oscillator."""

    total: SOFT
    phase: ANGLE_BITS


class Demodulator(wiring.Component):
    """Measures both tones over the last bit time, TICKS_PER_BIT times a bit.

    `tones` gives B three clocks before each `tick`, and Y one clock before. From the tick on,
    `soft` is |B| - |Y| for the bit time that ended 5 clocks earlier, and `plain` says that one is
    over twice the other. A full-scale tone gives a magnitude of about 620.
    """

    i: In(Inputs)
    registers: In(Registers)
    tones: Out(stream.Signature(Tone, always_ready=True))
    tick: Out(1)
    soft: Out(SOFT)
    plain: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        channel, rounds = Signal(range(CHANNELS)), Signal(range(_HF_ROUNDS))
        m.d.sync += channel.eq(channel + 1)
        with m.If(channel.all()):
            m.d.sync += rounds.eq(rounds - 1)
            with m.If(rounds == 0):
                m.d.sync += rounds.eq(Mux(self.registers.band, 0, _HF_ROUNDS - 1))

        m.submodules.mixer = mixer = Mixer()
        wiring.connect(m, wiring.flipped(self.i), mixer.i)
        m.d.comb += [mixer.registers.eq(self.registers), mixer.channel.eq(channel)]

        now: Any = Signal(_Moment)
        m.d.comb += [now.total.eq(self._running_sum(m, mixer.o)), now.phase.eq(mixer.phase)]
        reading = rounds == 0
        then, filled = self._a_bit_ago(m, now, channel, reading)
        part = Signal(SOFT)
        m.d.comb += part.eq(Mux(filled, now.total - then.total, 0))
        magnitude, angle = self._polar(m, part)

        tone, (in_quadrature, for_y) = self.tones.payload, channel
        m.d.comb += [
            self.tones.valid.eq(reading & in_quadrature),
            tone.is_y.eq(for_y),
            tone.magnitude.eq(magnitude),
            tone.start.eq(angle + then.phase),
            tone.end.eq(angle + now.phase),
        ]

        not_b = Signal(MAGNITUDE_BITS)  # inverted, it can be added and not subtracted
        m.d.sync += self.tick.eq(self.tones.valid & for_y)
        with m.If(self.tones.valid & for_y):
            b, y = ~not_b, tone.magnitude
            m.d.sync += [
                self.soft.eq(~(Cat(not_b, 1) + y)),
                self.plain.eq((b[1:] > y) | (y[1:] > b)),
            ]
        with m.Elif(self.tones.valid):
            m.d.sync += not_b.eq(~tone.magnitude)
        return m

    def _running_sum(self, m: Module, product: Value) -> Value:
        """The sum of all products so far in this clock's channel. It wraps."""
        sums = [Signal(_SUM, name=f"sum_{n}") for n in range(CHANNELS)]
        rounded = product.shift_right(_DROPPED_BITS) + product[_DROPPED_BITS - 1]
        m.d.sync += Cat(sums).eq(Cat(sums[1:], (sums[0] + rounded)[: _SUM.width]))
        return sums[0][-SOFT.width :]

    def _a_bit_ago(self, m: Module, now: Any, channel: Value, reading: Value) -> tuple[Any, Value]:
        """What `now` was one bit ago, and whether that was after the reset."""
        past = memory.Memory(shape=_Moment, depth=TICKS_PER_BIT * CHANNELS, init=[])
        m.submodules.past = past
        reader, writer = past.read_port(), past.write_port()
        ticks, filled = Signal(range(TICKS_PER_BIT)), Signal()
        with m.If(reading & channel.all()):
            m.d.sync += [ticks.eq(ticks + 1), filled.eq(filled | ticks.all())]
        m.d.comb += [
            writer.addr.eq(Cat(channel, ticks)),
            writer.data.eq(now),
            writer.en.eq(reading),
            reader.addr.eq(Cat((channel + 1)[:2], ticks + (reading & channel.all()))),
        ]
        return reader.data, filled

    def _polar(self, m: Module, q: Value) -> tuple[Value, Value]:
        """The magnitude and angle of the last clock's part as I, and this clock's as Q.

        The magnitude is the larger part plus half the smaller, which is good to 0.5 dB.
        """
        q_size, i_size = Signal(MAGNITUDE_BITS), Signal(MAGNITUDE_BITS)
        i_negative, steep = Signal(), Signal()
        m.d.comb += [q_size.eq(q[:-1] ^ q[-1].replicate(MAGNITUDE_BITS)), steep.eq(q_size > i_size)]
        m.d.sync += [i_size.eq(q_size), i_negative.eq(q[-1])]
        larger, smaller = Signal.like(q_size), Signal.like(q_size)
        m.d.comb += [larger.eq(Mux(steep, q_size, i_size)), smaller.eq(Mux(steep, i_size, q_size))]

        # Each test halves what the last one left, so together they spell the angle in Gray's code.
        bits = [q[-1]]
        for test in (i_negative, steep, smaller > larger[1:]):
            bits.append(bits[-1] ^ test)
        angle = Signal(ANGLE_BITS)
        m.d.comb += angle.eq(Cat(reversed(bits)))
        return (larger + smaller[1:])[:MAGNITUDE_BITS], angle
