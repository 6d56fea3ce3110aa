"""Looks for T.001's sync word at every sample, and keeps the samples for the demodulator.

An FM radio turns each phase step of a burst into a pulse, and every bit has one in its middle whose
sign is the bit. So samples taken one bit apart, at the right moment, spell the message. At each new
sample the hunter reads back through its ring, a bit at a time, and compares the signs with the 15
ones and the frame pattern that open every burst. The self-test pattern is the normal one with its
last eight bits inverted, and a radio may invert everything, so each part counts by its size alone.
"""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.beacon import air
from tocsin_rtl.beacon.filter import BIT_SAMPLES, SAMPLE_CLOCKS, StepFilter
from tocsin_rtl.core import SAMPLE

HISTORY_BITS = 16
PLACE = range(HISTORY_BITS * BIT_SAMPLES)

# Each sample votes +1, -1 or, if it is small, not at all; so a click counts for no more than a
# step. The last eight bits count double, since they alone tell where in the ones we are.
_FRAME_BITS = 8
_READS = 10  # each brings two votes, which with the newest cover the last 21 bits
_ONES_BITS = 2 * _READS + 1 - _FRAME_BITS
_VOTE = signed(2)
LEAST_SCORE = 17  # of 29; the sensitivity benchmark sets it

_LEVEL_STEP_BITS = 5


class Sync(data.Struct):
    """A possible sync word. As a number it is greater when the score is."""

    place: PLACE  # of the step in the middle of its last bit
    inverted: 1  # ones give negative samples
    score: 5


class _Entry(data.Struct):
    sample: SAMPLE
    vote: _VOTE
    old_vote: _VOTE  # that of the sample _READS bits earlier


class Hunter(wiring.Component):
    """Filters `audio` into a ring of BIT_SAMPLES samples a bit, and correlates it in both senses.

    With `enable`, `found` offers a sync word until it is taken or a better one replaces it.

    Raising `sample.ready` asks for the sample at `place`. It comes within seven clocks if it is
    from the last 15 bits; one from the next bit comes when it has been heard. A fifth of the
    samples exceed `level` in size, and `lap` changes each time the ring has been filled.
    """

    audio: In(SAMPLE)
    enable: In(1)
    found: Out(stream.Signature(Sync))
    place: In(PLACE)
    sample: Out(stream.Signature(SAMPLE))
    level: Out(SAMPLE.width)
    lap: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.filter = steps = StepFilter()
        m.submodules.ring = ring = memory.Memory(shape=_Entry, depth=len(PLACE), init=[])
        reader, writer = ring.read_port(), ring.write_port()
        head = Signal(PLACE)

        # In each half of a sample's time the demodulator has one read and the correlator the rest.
        slot, late = Signal(range(SAMPLE_CLOCKS // 2)), Signal()
        age = Signal(range(_READS + 1))  # in bits, of the entry that has just been read
        lent = slot == 0
        m.d.sync += slot.eq(slot + 1)
        with m.If(slot == SAMPLE_CLOCKS // 2 - 1):
            m.d.sync += [slot.eq(0), late.eq(~late)]
        wanted = Mux(late, slot + _READS // 2, slot)[: len(age)]
        m.d.sync += age.eq(Mux(lent, 0, wanted))
        m.d.comb += reader.addr.eq(Mux(lent, self.place, head - wanted * BIT_SAMPLES))

        heard = (self.place - head)[: len(head)] >= BIT_SAMPLES
        m.d.sync += self.sample.valid.eq(self.sample.ready & lent & heard)
        m.d.comb += self.sample.payload.eq(reader.data.sample)

        last = lent & ~late
        vote = self._vote(m, steps.o, last)
        m.d.comb += [
            steps.i.eq(self.audio),
            steps.dump.eq(last),
            writer.addr.eq(head),
            writer.en.eq(last),
            writer.data.eq(Cat(steps.o, vote, reader.data.vote)),
        ]
        with m.If(last):
            m.d.sync += Cat(head, self.lap).eq(Cat(head, self.lap) + 1)

        self._correlate(m, age, ~late & (slot == 1), vote, reader.data, head)
        return m

    def _vote(self, m: Module, sample: Value, step: Value) -> Value:
        """The level rises four times as fast as it falls; above 5/8 of it, a sample votes."""
        level, size = self.level, sample[:-1] ^ sample[-1].replicate(len(sample) - 1)
        above, change = size > level, level.shift_right(_LEVEL_STEP_BITS) | 1
        with m.If(step & (above | level.any())):
            m.d.sync += level.eq(level + Mux(above, change.shift_left(2), -change))
        votes = size > level.shift_right(1) + level.shift_right(3)
        return Cat(votes, votes & sample[-1]).as_signed()

    def _correlate(
        self, m: Module, age: Value, first: Value, vote: Value, entry: Any, head: Value
    ) -> None:
        """`first` marks the clock after the last entry, when the sums are whole and start anew."""
        ones, frame = (
            Signal(range(-_ONES_BITS, _ONES_BITS + 1)),
            Signal(range(-_FRAME_BITS, _FRAME_BITS + 1)),
        )
        expected = Const(air.NORMAL_SYNC, 1 << len(age)).bit_select(age, 1)
        agrees = Mux(expected, entry.vote, -entry.vote)[: _VOTE.width].as_signed()
        with m.If(first):
            m.d.sync += [ones.eq(0), frame.eq(vote)]
        with m.Elif(age != 0):
            m.d.sync += ones.eq(ones + entry.old_vote + Mux(age < _FRAME_BITS, 0, agrees))
            with m.If(age < _FRAME_BITS):
                m.d.sync += frame.eq(frame + agrees)

        best = self.found.payload
        score = Signal.like(best.score)
        m.d.comb += score.eq(abs(ones) + abs(frame).shift_left(1))
        with m.If(self.found.ready):
            m.d.sync += self.found.valid.eq(0)
        to_beat = Mux(self.found.valid, best.score, LEAST_SCORE - 1)
        with m.If(self.enable & first & (score > to_beat)):
            m.d.sync += [
                self.found.valid.eq(1),
                best.place.eq(head - 1),
                best.inverted.eq(ones < 0),
                best.score.eq(score),
            ]
