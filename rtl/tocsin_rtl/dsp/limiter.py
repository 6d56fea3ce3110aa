"""Keeps static from swamping the filters that follow."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import SAMPLE

_COARSE_BITS = 7  # of a sample's size, which are all that the limit looks at
_FINE_BITS = SAMPLE.width - 1 - _COARSE_BITS
_INERTIA_BITS = 14  # with a step every fourth clock, the limit can rise by 20 dB a second
# It stops falling at an eighth of full scale, lest silence between bursts make it crush them.
_LOWEST_BITS = _COARSE_BITS - 3


class Limiter(wiring.Component):
    """Clips audio a little above its usual peaks, with no delay.

    A crash of static can be a thousand times the power of the signal. Left alone, one spoils every
    bit that it touches with great confidence, and outvotes the clean second copy of those bits.
    Clipped, it has no more power than the signal, and leaves only a few weak bits.

    The limit moves at each `step` so that a third of the samples exceed half of it. That puts it
    at 1.7 times the peak of a tone, or 1.9 times the RMS of noise, where it costs under 0.1 dB.
    It counts samples and ignores their size, so a crash hardly moves it. A signal that starts
    suddenly is clipped at first, which does FSK no harm.
    """

    i: In(SAMPLE)
    step: In(1)
    o: Out(SAMPLE)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level = Signal(_INERTIA_BITS + _COARSE_BITS, init=1 << _INERTIA_BITS + _COARSE_BITS - 1)
        limit, negative = level[_INERTIA_BITS:], self.i[-1]
        size = Signal(_COARSE_BITS)
        m.d.comb += size.eq(self.i[_FINE_BITS:-1] ^ negative.replicate(_COARSE_BITS))

        clipped = Cat(Const(1 << _FINE_BITS - 1), limit, 0) ^ negative.replicate(SAMPLE.width)
        m.d.comb += self.o.eq(Mux(size > limit, clipped, self.i))

        rises = Signal()
        m.d.comb += rises.eq(size >= limit[1:])
        with m.If(self.step & Mux(rises, ~limit.all(), limit[_LOWEST_BITS:].any())):
            m.d.sync += level.eq(level + Mux(rises, limit << 1, Cat(~limit, 1).as_signed()))
        return m
