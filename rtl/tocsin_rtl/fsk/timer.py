"""The receiver's bit timer, which follows the far station's edges."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.fsk.interface import MAGNITUDE_BITS, SOFT, TICKS_PER_BIT

_FRACTION_BITS = 9
_TICK = 1 << _FRACTION_BITS
_BIT = TICKS_PER_BIT * _TICK
_RATE = signed(8)  # in the same units, so it reaches 1.5 % of a bit

# The sensitivity benchmark sets the steps, and the off-clock column of the impairments the lessons.
# The pull is for each tick by which an edge is out. It is doubled unless all is steady, and doubled
# again while the rate is still to be learnt.
_PULL = _BIT // 512
_HUNTING_NUDGE, _LOCKED_NUDGE = _BIT // 64, _BIT // 256
_HUNTING_LESSON, _LOCKED_LESSON = 4, 1
_SLIGHT_BITS = 3  # a rate within 0.1 % of ours
# Votes for a jump of half a bit. The sensitivity benchmark sets it: with fewer, noise makes the
# timer jump in a DSC call, and with more it is slow to find the bits of mode B.
_STUCK = 12


class BitTimer(wiring.Component):
    """Picks the tick at which the matched filters span exactly one bit, and raises `strobe` in it.

    `due` says that the next tick will be that one. `bits` then has the signs of `soft` at the last
    two strobes, the older higher.

    Between two unlike bits, `soft` should change sign half way. The timer moves in proportion to
    how far from that it did, whatever the signal's level. Pulses on `early` and `late` are a
    second opinion. Without `locked` it moves faster, and jumps half a bit if `soft` is usually
    larger between the strobes than at them, since edges alone are slow to mend that.

    With `wide` it also learns the rate. Until `locked`, what it has learnt keeps fading, so that
    noise leaves nothing behind; so does a slight error, since most stations have none. During
    `hold` it learns nothing.
    """

    tick: In(1)
    soft: In(SOFT)
    early: In(1)
    late: In(1)
    locked: In(1)
    wide: In(1)
    hold: In(1)
    due: Out(1)
    strobe: Out(1)
    bits: Out(2)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        remaining = Signal(range(2 * _BIT))
        ticks, sign = remaining[_FRACTION_BITS:], self.soft[-1]
        m.d.comb += [self.due.eq(ticks == 0), self.strobe.eq(self.tick & self.due)]

        # Of the 15 ticks between two strobes, seven or eight should still show the older bit.
        lingered, edge = Signal(range(2 * TICKS_PER_BIT)), Signal()
        lead = Signal(signed(len(lingered) + 1))  # in half ticks
        m.d.comb += [
            edge.eq((sign != self.bits[0]) & ~self.hold),
            lead.eq(2 * lingered - (TICKS_PER_BIT - 1)),
        ]
        rate, steady = self._rate(m, edge, lead < 0)
        hasty = Mux(self.wide & ~self.locked, 4 * lead, 2 * lead)
        pull = Mux(edge, Mux(steady, lead, hasty) * (_PULL // 2), 0)
        change = pull + self._nudge(m) + rate
        jump = self._is_stuck(m, ticks == TICKS_PER_BIT // 2)
        with m.If(self.strobe):
            m.d.sync += [self.bits.eq(Cat(sign, self.bits)), lingered.eq(0)]
            usual = Mux(jump, _BIT * 3 // 2 - _TICK, _BIT - _TICK)
            m.d.sync += remaining.eq((remaining[:_FRACTION_BITS] | usual) + change)
        with m.Elif(self.tick):
            m.d.sync += [ticks.eq(ticks - 1), lingered.eq(lingered + (sign == self.bits[0]))]
        return m

    def _nudge(self, m: Module) -> Value:
        early, late = Signal(), Signal()
        m.d.sync += [
            early.eq(self.early | early & ~self.strobe),
            late.eq(self.late | late & ~self.strobe),
        ]
        steady, quick = (Mux(early, n, Mux(late, -n, 0)) for n in (_LOCKED_NUDGE, _HUNTING_NUDGE))
        return Mux(self.locked, steady, quick)

    def _rate(self, m: Module, edge: Value, late: Value) -> tuple[Value, Value]:
        """How much longer the station's bits are than ours, and whether all is steady."""
        rate, learnt = Signal(_RATE), Signal(signed(_RATE.width + 1))
        slight = rate[_SLIGHT_BITS:].all() | ~rate[_SLIGHT_BITS:].any()
        slow, quick = (Mux(late, -size, size) for size in (_LOCKED_LESSON, _HUNTING_LESSON))
        fading = Mux(self.locked & ~slight, 0, Mux(rate < 0, 1, -1))
        m.d.comb += learnt.eq(rate + Mux(edge, Mux(self.locked, slow, quick), fading))
        with m.If(self.strobe & self.wide & (learnt[-1] == learnt[-2])):
            m.d.sync += rate.eq(learnt)
        return rate, self.locked & slight

    def _is_stuck(self, m: Module, midway: Value) -> Value:
        size, between = Signal(MAGNITUDE_BITS), Signal(MAGNITUDE_BITS)
        m.d.comb += size.eq(self.soft[:-1] ^ self.soft[-1].replicate(MAGNITUDE_BITS))
        with m.If(midway):
            m.d.sync += between.eq(size)
        votes = Signal(range(_STUCK + 1))
        stuck, larger = votes == _STUCK, between > size
        with m.If(self.strobe & ~self.hold):
            m.d.sync += votes.eq(Mux(stuck, 0, votes + Mux(larger, 1, Mux(votes.any(), -1, 0))))
        return stuck & ~self.locked & ~self.hold
