"""Finds a transmission at any rate, with no clock recovery.

A bit clock must be told the rate, and needs many bits to settle. So the search does without one. It
cuts the signal into bits in twelve ways at once: at three rates, and with four guesses at where a
bit starts. Each is a *lane*. One lane is always within an eighth of a bit of the truth.

A lane keeps a score for how well its bits alternate, which finds a preamble. It also keeps its last
32 bits, to find a sync word when the preamble was missed (ITU-R M.584-2, Annex 1, 2.3).

Only one count of ones against zeros runs. A lane's bit is whether that has risen since the lane's
last turn, so all twelve fit in one block RAM and share one set of logic.
"""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import RATE

LANES = 4  # evenly spaced guesses at the bit timing, for each rate
TURN_CLOCKS = 4
SYNC_ERRORS = 2
# A lane's score rises by one for each bit that differs from the last, and falls for each that does
# not. Noise reaches the goal about twice an hour, which only makes the monitor look for sync.
# The pager benchmark sets these.
SCORE_GOAL = 24
SCORE_PENALTY = 4
SCORE_PROMISE = 6  # as high as it surely gets in the pager's brief look at a preamble

SLOW, MIDDLE, FAST = range(len(air.BAUDS))
HALF = air.WORD_BITS // 2

# The first three pulse within half a bit of the end of what a lane found, with its `rate`. Several
# lanes usually find the same thing.
Finds = wiring.Signature(
    {
        "promising": Out(1),  # it may be a preamble; this comes again at each bit
        "preamble": Out(1),
        "sync": Out(1),
        "rate": Out(RATE),
        "inverted": Out(1),  # the sync word
    }
)


class Lane(data.Struct):
    """The first of a lane's three words; the others hold its last 32 bits."""

    total: signed(9)  # the running balance of ones over zeros when it last had a turn
    bit: 1
    score: range(SCORE_GOAL)


class Hunter(wiring.Component):
    """`i` is one sliced bit a clock. A lane's turn takes TURN_CLOCKS."""

    i: In(1)
    finds: Out(Finds)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        step, lane, active = self._schedule(m)
        m.submodules.lanes = lanes = memory.Memory(shape=HALF, depth=256, init=[])
        reader, writer = lanes.read_port(), lanes.write_port()
        m.d.comb += reader.addr.eq(Cat(step, lane, self.finds.rate))
        m.d.sync += writer.addr.eq(reader.addr)
        m.d.comb += writer.en.eq(active & (step != 0))

        size = Lane.as_shape().size
        old: Any = Lane(reader.data[:size])
        new: Any = Signal(Lane)
        total = Signal.like(old.total)
        m.d.sync += total.eq(total + Cat(1, ~self.i).as_signed())
        m.d.comb += [new.total.eq(total), new.bit.eq(~(total - old.total)[len(total) - 1])]
        reached = (new.bit != old.bit) & (old.score == SCORE_GOAL - 1)
        with m.If(new.bit != old.bit):
            m.d.comb += new.score.eq(Mux(reached, SCORE_GOAL - SCORE_PENALTY, old.score + 1))
        with m.Elif(old.score >= SCORE_PENALTY):
            m.d.comb += new.score.eq(old.score - SCORE_PENALTY)

        carry, first_errors = Signal(), Signal(range(HALF + 1))
        history = Cat(carry, reader.data[:-1])
        sync = Const(air.SYNC, air.WORD_BITS).word_select(step[0], HALF)
        errors = Signal.like(first_errors)
        m.d.comb += errors.eq(sum(history ^ sync))
        m.d.sync += first_errors.eq(errors)
        with m.If(step == 1):
            m.d.comb += [writer.data.eq(new), self.finds.preamble.eq(active & reached)]
            m.d.comb += self.finds.promising.eq(active & (new.score >= SCORE_PROMISE))
            m.d.sync += carry.eq(new.bit)
        with m.Else():
            m.d.comb += writer.data.eq(history)
            m.d.sync += carry.eq(reader.data[-1])

        wrong = first_errors + errors
        m.d.comb += self.finds.inverted.eq(wrong >= air.WORD_BITS - SYNC_ERRORS)
        m.d.comb += self.finds.sync.eq(
            active & (step == 3) & ((wrong <= SYNC_ERRORS) | self.finds.inverted)
        )
        return m

    def _schedule(self, m: Module) -> tuple[Any, Signal, Signal]:
        """The step within this turn, its lane, and whether any lane has it.

        Of every four turns the fast rate has two and the middle rate one, which spaces their lanes
        exactly. The slow rate takes the fourth whenever its next lane is due.
        """
        clock = Signal(range(air.BIT_CLOCKS[MIDDLE]))
        m.d.sync += clock.eq(clock + 1)
        step, turn = clock[:2], clock[2:4]

        slow_bit, share = air.BIT_CLOCKS[SLOW] // 2, LANES * 4 * TURN_CLOCKS // 2
        credit, slow_lane = Signal(range(slow_bit)), Signal(range(LANES))
        due = credit >= slow_bit - share
        with m.If(clock[:4].all()):
            m.d.sync += credit.eq(credit + Mux(due, share - slow_bit, share))
            m.d.sync += slow_lane.eq(slow_lane + due)

        lane, active = Signal(range(LANES)), Signal(init=1)
        with m.If(~turn[0]):
            m.d.comb += [self.finds.rate.eq(FAST), lane.eq(clock[3:])]
        with m.Elif(~turn[1]):
            m.d.comb += [self.finds.rate.eq(MIDDLE), lane.eq(clock[4:])]
        with m.Else():
            m.d.comb += [self.finds.rate.eq(SLOW), lane.eq(slow_lane), active.eq(due)]
        return step, lane, active
