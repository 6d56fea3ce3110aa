"""Decides each bit together with its neighbours, using the transmitter's continuous phase.

An FSK transmitter starts each bit at the phase where the last one ended. Noise does not. So a tone
that takes up the phase of the bit before, and hands it on to the bit after, is believed more than
one that is merely as strong. That is worth about 2.6 dB over comparing the magnitudes alone.

There are four *paths*, one for each way in which the last two bits could have gone. Each has a
score, and the phase at which it expects the next bit to start. When a bit ends, the better path
into B and the better into Y each branch both ways. A branch earns its tone's magnitude if the
phases agree, and less or nothing if they do not; its expectation then moves part way to what was
heard. This is Viterbi's algorithm with per-survivor processing.

A bit's soft value is the best score with that bit as B, less the best with it as Y.
"""

from dataclasses import dataclass
from enum import IntEnum
from itertools import product
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.fsk.demodulator import Tone
from tocsin_rtl.fsk.interface import ANGLE_BITS, SOFT, TICKS_PER_BIT
from tocsin_rtl.lookup import table
from tocsin_rtl.ram import Ram

ERROR = signed(ANGLE_BITS + 1)  # in 32nds of a turn
_QUARTER_BITS = 2


class Trust(IntEnum):
    """How far the phase is relied on. With NONE, a soft value is just half of |B| - |Y|."""

    FULL = 0
    HALF = 1
    NONE = 2


# The quarters of its magnitude that a branch earns, for phase errors from 0 to 180 degrees. With
# full trust that is a raised cosine. The sensitivity benchmark sets these and the next.
_EARNINGS = {
    Trust.FULL: (4, 4, 4, 3, 2, 1, 1, 0, 0),
    Trust.HALF: (4, 4, 4, 4, 3, 3, 2, 2, 2),
    Trust.NONE: (4,) * 9,
}
_ERRORS = [Const(n, ERROR).value for n in range(1 << ERROR.width)]
# A path keeps 5/8 of its error, so its phase is an average over the last few bits.
_KEPT = [round(error * 5 / 8 / 2) for error in _ERRORS]


class Branch(data.Struct):
    """A step from one bit to the next, and how far its tone began behind the expected phase."""

    bits: 2  # the older is the higher
    error: ERROR


class _Word(data.Struct):
    """A path's score, which wraps, and the phase that it expects; or a tone and its start."""

    value: SOFT.width + 1
    phase: ANGLE_BITS


class _Op(IntEnum):
    """What is done with the word that the step before fetched."""

    NOTHING = 0
    LOAD = 1
    COMPARE = 2  # subtract it, and note as the winner which was greater
    EARN = 4  # plus 0 to 3: add that quarter of it, if the branch has earned so many


class _Place(IntEnum):
    OLD = 0  # a path from before this bit
    NEW = 1
    STORE = 2  # a new path, which is written
    TONE = 3


class _Step(data.Struct):
    place: _Place
    bits: 2  # which path; the newer bit also says which tone
    chosen: 2  # those of `bits` that are to be the last winner
    op: 3
    gives: 2  # a soft value is ready: in bit 0 for the older bit, and in bit 1 for the newer


@dataclass(frozen=True)
class _Access:
    place: _Place
    bits: int
    op: int = _Op.NOTHING
    chosen: int = 0
    gives: int = 0


_NEWER, _OLDER = 0b01, 0b10
_REST = _Access(_Place.TONE, 0)


def _contest(place: _Place, over: int, bits: int) -> list[_Access]:
    """Finds the better of two paths that differ only in the bit `over`."""
    return [_Access(place, bits, _Op.LOAD), _Access(place, bits | over, _Op.COMPARE)]


def _branches() -> list[_Access]:
    """Each branch is stored while the next path loads."""
    accesses: list[_Access] = []
    stores: list[_Access] = []
    for older, newer in product((0, 1), repeat=2):
        choice = [] if newer else [*_contest(_Place.OLD, _OLDER, older), _REST]
        load, *others = [*choice, _Access(_Place.OLD, older, _Op.LOAD, _OLDER)]
        accesses += [load, *stores, *others]
        accesses += [_Access(_Place.TONE, newer, _Op.EARN + n) for n in range(1 << _QUARTER_BITS)]
        stores = [_Access(_Place.STORE, older * _OLDER + newer)]
    return [*accesses, _REST, *stores]


def _verdict(bit: int) -> list[_Access]:
    """The better path with `bit` as B, less the better with it as Y."""
    other = bit ^ (_OLDER | _NEWER)
    return [
        *_contest(_Place.NEW, other, 0),
        *_contest(_Place.NEW, other, bit),
        _Access(_Place.NEW, 0, _Op.LOAD, other),
        _Access(_Place.NEW, bit, _Op.COMPARE, other, gives=other),
    ]


_ACCESSES = [*_branches(), *_verdict(_OLDER), *_verdict(_NEWER)]
# A word comes a clock after it is asked for, and the result of using it a clock after that.
_SCHEDULE = [
    _Step.const(
        {"place": a.place, "bits": a.bits, "chosen": a.chosen, "op": b.op, "gives": c.gives}
    ).as_bits()
    for a, b, c in zip(
        [_REST, *_ACCESSES, _REST, _REST],
        [_REST, _REST, *_ACCESSES, _REST],
        [_REST, _REST, _REST, *_ACCESSES],
        strict=True,
    )
]
CLOCKS = len(_SCHEDULE) - 1


class Trellis(wiring.Component):
    """Takes B and then Y on `tones`, and works on them for CLOCKS, in which it takes no more.

    Near the end `final` pulses with `soft` for the bit before that one. Then `first` pulses with
    what can be said so far of the bit itself. Both are positive for B. `branches` shows each branch
    on the way. `drift` is how far the phase is expected to gain in a bit, by a tuning error.

    With `afresh` no phase is expected, and whatever is heard is taken as right. That is for the
    first bit of a burst, before which the paths have followed only noise.

    With `lanes` it keeps TICKS_PER_BIT sets of paths and serves them in turn, one for each guess at
    the bit timing.
    """

    tones: In(stream.Signature(Tone, always_ready=True))
    lanes: In(1)
    trust: In(Trust)
    drift: In(ERROR)
    afresh: In(1)
    branches: Out(stream.Signature(Branch, always_ready=True))
    soft: Out(SOFT)
    final: Out(1)
    first: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count, turn = Signal(range(len(_SCHEDULE))), Signal(range(2 * TICKS_PER_BIT))
        with m.If(self.tones.valid & self.tones.payload.is_y):
            m.d.sync += count.eq(1)
        with m.Elif(count == CLOCKS):
            m.d.sync += [count.eq(0), turn.eq(turn + Mux(self.lanes, 1, TICKS_PER_BIT))]
        with m.Elif(count != 0):
            m.d.sync += count.eq(count + 1)
        step: Any = Signal(_Step)
        m.d.comb += step.eq(table(_SCHEDULE, count))

        m.submodules.ram = ram = Ram(_Word.as_shape().size, 1 << len(step.bits) + len(turn) + 1)
        fetched: Any = _Word(ram.r_data)
        expected, error = Signal(ERROR), Signal(ERROR)
        m.d.comb += error.eq(Mux(self.afresh, 0, expected - Cat(0, fetched.phase)))
        with m.If(step.op == _Op.LOAD):
            m.d.sync += expected.eq(Cat(0, fetched.phase) + self.drift)
        with m.Elif(step.op == _Op.EARN + 3):
            m.d.sync += expected.eq(error)  # it has no other use until the branch is stored

        score, winner = self._accumulate(m, step.op, fetched.value, error)
        m.d.comb += [
            self.soft.eq(score[-SOFT.width :]),
            Cat(self.final, self.first).eq(step.gives),
            self.branches.valid.eq(step.place == _Place.STORE),
            self.branches.payload.bits.eq(step.bits),
            self.branches.payload.error.eq(expected),
        ]

        tone, ends = self.tones.payload, Signal(data.ArrayLayout(ANGLE_BITS, 2))
        bits = Signal.like(step.bits)
        with m.If(self.tones.valid):
            m.d.sync += ends[tone.is_y].eq(tone.end)
            m.d.comb += [bits.eq(tone.is_y), ram.w_data.eq(Cat(tone.magnitude, 0, 0, tone.start))]
        with m.Else():
            kept = table(_KEPT, expected.as_unsigned(), ANGLE_BITS)
            m.d.comb += bits.eq(step.bits | Mux(winner, step.chosen, 0))
            m.d.comb += ram.w_data.eq(Cat(score, ends[step.bits[0]] + kept))
        # The top bit of `turn` swaps the old paths and the new.
        bank = turn[-1] ^ (step.place == _Place.OLD)
        m.d.comb += [
            ram.address.eq(Cat(bits, turn[:-1], bank, step.place == _Place.TONE)),
            ram.write.eq(self.tones.valid | (step.place == _Place.STORE)),
        ]
        return m

    def _accumulate(self, m: Module, op: Value, value: Value, error: Value) -> tuple[Value, Value]:
        """The score in hand, and whether the second of the last two to be compared was greater."""
        earnings = [
            _EARNINGS[Trust(min(trust, Trust.NONE))][(abs(e) + 1) // 2]
            for trust in range(1 << len(self.trust))
            for e in _ERRORS
        ]
        earned = table(earnings, Cat(error, self.trust)) > op[:_QUARTER_BITS]

        total, winner = Signal(len(value) + _QUARTER_BITS), Signal()
        compares, whole = op == _Op.COMPARE, value.shift_left(_QUARTER_BITS)
        result = Signal.like(total)
        m.d.comb += result.eq(total + Mux(compares, ~whole, value) + compares)
        with m.If(op == _Op.LOAD):
            m.d.sync += total.eq(whole)
        with m.Elif(compares | (op >= _Op.EARN) & earned):
            m.d.sync += total.eq(result)
        with m.If(compares):
            m.d.sync += winner.eq(result[-1])
        return total[_QUARTER_BITS:], winner
