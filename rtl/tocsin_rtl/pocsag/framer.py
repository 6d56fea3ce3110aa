"""Keeps the receiver's place in a batch, and recognises the two fixed words."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import RATE

SYNC_SLOT = air.BATCH_WORDS - 1  # slots 0 to 15 hold the frames
GROUP_BITS = 4
WRONG_GROUPS = 3
FAR_GROUPS = 6  # 99 % of random words have so many wrong, and hardly any sync word however weak

# `stepped` pulses the clock after each bit, when the rest has caught up with it. A word has then
# ended if `bit` is 0, and `slot` is already the next one's.
Place = wiring.Signature(
    {
        "stepped": Out(1),
        "bit": Out(range(air.WORD_BITS)),
        "slot": Out(range(air.BATCH_WORDS)),
        "near_sync": Out(1),
        "near_inverted_sync": Out(1),
        "far_from_sync": Out(1),
        "near_idle": Out(1),
    }
)

# How the pager or the monitor directs the rest of the receiver.
Steering = wiring.Signature(
    {
        "rate": Out(RATE),
        "inverted": Out(1),
        "acquire": Out(1),  # pulses for a new signal: the bit clock must start afresh
        "align": Out(1),  # pulses when the next bit is the first of slot 0
        "decode": Out(1),  # pulses at the end of each word that is wanted
        "is_sync": Out(1),  # with `decode`: it is a sync word
        "receiving": Out(1),
        "missed": Out(1),  # this batch had no sync word
    }
)


def word_ended(place: Any) -> Value:
    return place.stepped & (place.bit == 0)


def batch_ended(place: Any) -> Value:
    """The sync word's slot has just passed."""
    return word_ended(place) & (place.slot == 0)


def is_near(m: Module, window: Value, word: int, most: int = WRONG_GROUPS) -> Value:
    """Whether no more than `most` of the eight 4-bit groups differ from `word`."""
    groups = air.WORD_BITS // GROUP_BITS
    wrong, pattern = Signal(groups), Const(word, air.WORD_BITS)
    pairs = ((v.word_select(n, GROUP_BITS) for v in (window, pattern)) for n in range(groups))
    m.d.comb += wrong.eq(Cat(got != wanted for got, wanted in pairs))
    # As a truth table, this takes half the cells that adders would.
    few = sum(1 << flags for flags in range(1 << groups) if flags.bit_count() <= most)
    return Const(few, 1 << groups).bit_select(wrong, 1)


class Framer(wiring.Component):
    """Takes `i` at each `step`. The matches are loose: heed them only where a word is expected."""

    i: In(1)
    step: In(1)
    align: In(1)
    place: Out(Place)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        place, window = self.place, Signal(air.WORD_BITS, reset_less=True)
        m.d.sync += place.stepped.eq(self.step & ~self.align)
        with m.If(self.step):
            m.d.sync += [window.eq(Cat(self.i, window)), place.bit.eq(place.bit + 1)]
            with m.If(place.bit.all()):
                m.d.sync += place.slot.eq(Mux(place.slot[-1], 0, place.slot + 1))
        with m.If(self.align):
            m.d.sync += [place.bit.eq(0), place.slot.eq(0)]
        m.d.comb += [
            place.near_sync.eq(is_near(m, window, air.SYNC)),
            place.near_inverted_sync.eq(is_near(m, window, ~air.SYNC % (1 << air.WORD_BITS))),
            place.far_from_sync.eq(~is_near(m, window, air.SYNC, FAR_GROUPS - 1)),
            place.near_idle.eq(is_near(m, window, air.IDLE)),
        ]
        return m
