"""POCSAG with no discriminator: which of its two tones is the stronger.

A weak signal makes a discriminator click, and that costs 2 to 5 dB. A radio that has the signal
itself, as a dongle does, can give it at a low intermediate frequency and say where its tones are.
"""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import SAMPLE
from tocsin_rtl.pocsag.air import BIT_CLOCKS
from tocsin_rtl.pocsag.interface import RATE, TONE_BITS, Tones
from tocsin_rtl.pocsag.words import CONFIDENCE_BITS, SoftBit

_LEVEL = signed(5)  # noise fills the channel, so a sample's top bits are enough
_QUICK_SHIFT = 4  # a time constant of half the shortest bit
_QUICK_DELAY = 11  # clocks by which `sliced` follows the signal
# For each rate, in 256ths: what makes a confidence mean as much as it does in FM audio, when the
# input is at LOW_IF_RMS. The sensitivity benchmark's I/Q rows set them.
_SCALES = (8, 19, 38)


def _magnitude(i: Value, q: Value) -> Value:
    """The larger part plus half the smaller, which is good to 0.5 dB."""
    i, q = abs(i), abs(q)
    return Mux(i > q, i + q[1:], q + i[1:])


class ToneComparator(wiring.Component):
    """Mixes each tone down with square waves, and measures it in two ways.

    Quick filters give `sliced`, which is 1 while the lower tone is the stronger, at any rate.
    Sums from each `step` to the next are matched to one bit, and at that step they give `bit`.
    Each tone must be known to within a quarter of the bit rate.
    """

    i: In(SAMPLE)
    tones: In(Tones)
    rate: In(RATE)
    step: In(1)
    sliced: Out(1)
    bit: Out(SoftBit)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The bit timing comes from `sliced`, so the sums must hear the signal as late as it does.
        line = Signal(_LEVEL.width * _QUICK_DELAY)
        now, late = self.i[-_LEVEL.width :].as_signed(), line[: _LEVEL.width].as_signed()
        quick, sums = [], []
        with m.If(self.tones.enabled):
            m.d.sync += line.eq(Cat(line[_LEVEL.width :], now))
            for tone in ("high", "low"):
                phase = Signal(TONE_BITS, name=f"{tone}_phase")
                m.d.sync += phase.eq(phase + self.tones[tone])
                for negative in (phase[-1], phase[-1] ^ phase[-2]):
                    leaky = Signal(signed(_LEVEL.width + _QUICK_SHIFT + 1))
                    total = Signal(signed(_LEVEL.width + max(BIT_CLOCKS).bit_length()))
                    kept = leaky - leaky.shift_right(_QUICK_SHIFT) - leaky[_QUICK_SHIFT - 1]
                    m.d.sync += leaky.eq(kept + Mux(negative, -now, now))
                    m.d.sync += total.eq(Mux(self.step, 0, total) + Mux(negative, -late, late))
                    quick.append(leaky)
                    sums.append(total)
            m.d.sync += self.sliced.eq(_magnitude(*quick[2:]) > _magnitude(*quick[:2]))

        with m.If(self.tones.enabled & self.step):
            lead = _magnitude(*sums[2:]) - _magnitude(*sums[:2])
            size = (abs(lead) * Array(_SCALES)[self.rate]).shift_right(8)
            m.d.comb += self.bit.value.eq(lead > 0)
            m.d.comb += self.bit.confidence.eq(Mux(size[CONFIDENCE_BITS:].any(), -1, size))
        return m
