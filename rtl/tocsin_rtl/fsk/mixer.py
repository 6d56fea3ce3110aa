"""Brings both tones down to 0 Hz, through one multiplier."""

import math
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import SAMPLE, Inputs
from tocsin_rtl.dsp.limiter import Limiter
from tocsin_rtl.fsk.interface import ANGLE_BITS, PHASE_BITS, Band, Input, Registers

CHANNELS = 4  # in turn: B in phase, B in quadrature, Y in phase, Y in quadrature
PRODUCT = signed(19)

_TABLE_BITS = 5
_LEVEL = signed(8)
# A bit sums more products on MF/HF, so a weaker oscillator there puts both bands on one scale.
_PEAKS = {band: 6 * Band.HF.bit_clocks / band.bit_clocks for band in Band}
_TABLE = [
    round(peak * math.sin(2 * math.pi * (n + 0.5) / (1 << _TABLE_BITS)))
    for peak in _PEAKS.values()
    for n in range(1 << _TABLE_BITS)
]
_PIN_LEVEL = 1 << SAMPLE.width - 3


class RotationDetector(wiring.Component):
    """Which way hard-limited I and Q last turned: `o` is 0 when I leads, and 1 when Q does."""

    i: In(1)
    q: In(1)
    o: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        last_i, last_q = Signal(), Signal()
        m.d.sync += [last_i.eq(self.i), last_q.eq(self.q)]
        with m.If((self.i ^ last_i) != (self.q ^ last_q)):
            m.d.sync += self.o.eq(self.q ^ last_i)
        return m


class Mixer(wiring.Component):
    """`o` is the limited input times the oscillator of `channel`, which is now at `phase`.

    Each channel sees every fourth sample, so the audio must hold little above 16 kHz. A bit from
    the pins appears as a steady level in the channels of its tone.
    """

    i: In(Inputs)
    registers: In(Registers)
    channel: In(range(CHANNELS))
    o: Out(PRODUCT)
    phase: Out(ANGLE_BITS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        registers = self.registers
        in_quadrature, for_y = self.channel

        b_phase, y_phase = Signal(PHASE_BITS), Signal(PHASE_BITS)
        m.d.sync += [b_phase.eq(b_phase + registers.b_step), y_phase.eq(y_phase + registers.y_step)]
        phase = Mux(for_y, y_phase[-_TABLE_BITS:], b_phase[-_TABLE_BITS:])
        m.d.comb += self.phase.eq(phase[-ANGLE_BITS:])

        m.submodules.limiter = limiter = Limiter()
        m.d.comb += [limiter.i.eq(self.i.audio), limiter.step.eq(self.channel == 0)]

        m.submodules.rotation = rotation = RotationDetector()
        m.d.comb += [rotation.i.eq(self.i.i), rotation.q.eq(self.i.q)]
        bit = Mux(registers.input == Input.IQ, rotation.o, self.i.data)

        sample, angle, level = Signal(SAMPLE), Signal(_TABLE_BITS), Signal(_LEVEL)
        with m.If(registers.input == Input.AUDIO):
            m.d.comb += sample.eq(limiter.o)
            m.d.comb += angle.eq(Cat(phase[:-2], phase[-2:] + in_quadrature))
        with m.Else():
            m.d.comb += sample.eq(Mux(bit == for_y, _PIN_LEVEL, 0))
            m.d.comb += angle.eq(1 << _TABLE_BITS - 2)
        m.d.comb += [level.eq(Array(_TABLE)[Cat(angle, registers.band)]), self.o.eq(sample * level)]
        return m
