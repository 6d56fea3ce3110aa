"""The pager's four modes and its battery saving, after the PDI2400.

A pager's radio takes most of its power, so it is off whenever it can be. A preamble lasts longer
than a batch, so one short look in each batch time cannot miss it. Once in step with the batches,
the pager knows when its own frames come, and sleeps through the others.

               IDs written          a preamble             a sync word
    PROGRAM -------------> WAIT -------------> PREAMBLE -------------> RECEIVE
                           ^  ^                 |     ^                 |   |
                           |  +-----------------+     +-----------------+   |
                           |   noise, or a batch       a missed sync word,  |
                           |   time with no sync       and then a preamble  |
                           +------------------------------------------------+
                                        two missed sync words in a row
"""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.framer import SYNC_SLOT, Place, Steering, batch_ended, word_ended
from tocsin_rtl.pocsag.hunter import Finds
from tocsin_rtl.pocsag.interface import BSA_LEAD_BITS, BSB_LEAD_BITS, Flags, PagerMode
from tocsin_rtl.pocsag.preamble import PreambleTest

# Three periods of preamble, and one to find the first edge, with room for a slow clock.
TEST_BITS = 10


class Pager(wiring.Component):
    """Decides when the radio is on, and which words are decoded.

    In RECEIVE it wakes for sync words and for its own frames, and stays awake while `engaged` with
    a page. `bsa` powers the radio, and `bsb` rises a little earlier.

    The 1996 preamble test needs a clean signal. `with_hunter`, the hunter `finds` the preamble
    instead, and the radio stays on for as long as the hunter thinks one likely.
    """

    i: In(1)
    unfiltered: In(1)
    finds: In(Finds)
    flags: In(Flags)
    place: In(Place)
    engaged: In(1)
    steering: Out(Steering)
    mode: Out(PagerMode)
    bsa: Out(1)
    bsb: Out(1)

    def __init__(self, with_hunter: bool = False) -> None:
        super().__init__()
        self._with_hunter = with_hunter

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        steering = self.steering
        place, mode = self.place, self.mode
        waiting, receiving = mode == PagerMode.WAIT, mode == PagerMode.RECEIVE
        searching = mode == PagerMode.PREAMBLE

        testing, found, noisy = self._test_for_preamble(m, waiting | steering.missed, searching)
        m.d.comb += [steering.rate.eq(self.flags.rate), steering.receiving.eq(receiving)]

        turned = Signal()
        upside_down = self.flags.either_polarity & place.near_inverted_sync
        m.d.comb += steering.inverted.eq(self.flags.inverted ^ turned)

        def enter(new: PagerMode) -> None:
            m.d.sync += [mode.eq(new), steering.missed.eq(0)]

        with m.If(mode == PagerMode.PROGRAM):
            enter(PagerMode.WAIT)
        with m.Elif(searching & place.stepped & (place.near_sync | upside_down)):
            m.d.sync += turned.eq(turned ^ upside_down)
            m.d.comb += steering.align.eq(1)
            enter(PagerMode.RECEIVE)
        with m.Elif(found):
            m.d.comb += [steering.align.eq(1), steering.acquire.eq(~searching)]
            enter(PagerMode.PREAMBLE)
        with m.Elif(searching & (noisy | batch_ended(place))):
            enter(PagerMode.WAIT)
        with m.Elif(receiving & batch_ended(place)):
            m.d.sync += steering.missed.eq(~place.near_sync)
            with m.If(steering.missed & ~place.near_sync):
                enter(PagerMode.WAIT)

        def is_own(slot: Value) -> Value:
            return ~slot[-1] & Cat(frame == slot[1:4] for frame in self.flags.frames).any()

        following = Signal.like(place.slot)
        m.d.comb += following.eq(Cat((place.slot + 1)[:4], place.slot[:4].all()))
        with m.If(place.slot[-1]):
            m.d.comb += following.eq(0)
        wake_next = Signal()
        m.d.comb += wake_next.eq(waiting & (place.slot == SYNC_SLOT))
        with m.If(receiving):
            m.d.comb += wake_next.eq(is_own(following) | (following == SYNC_SLOT))
        awake = receiving & (is_own(place.slot) | (place.slot == SYNC_SLOT) | self.engaged)

        was_awake = Signal()
        m.d.sync += was_awake.eq(awake)
        m.d.comb += steering.decode.eq(word_ended(place) & was_awake & ~batch_ended(place))

        def leads(bits: int) -> Value:
            return wake_next & (place.bit >= air.WORD_BITS - bits)

        # `was_awake` bridges the clock between the end of a word and the decoder taking it up.
        on = awake | was_awake | searching | testing | leads(BSA_LEAD_BITS)
        early = Cat(leads(BSA_LEAD_BITS + bits) for bits in BSB_LEAD_BITS)
        m.d.sync += [self.bsa.eq(on), self.bsb.eq(on | early.bit_select(self.flags.bsb_lead, 1))]
        return m

    def _test_for_preamble(self, m: Module, due: Value, searching: Value) -> tuple[Value, ...]:
        """Whether a test is going on, whether it found a preamble, and whether it heard noise."""
        m.submodules.preamble = preamble = PreambleTest()
        place, finds = self.place, self.finds
        cancelled, testing = Signal(), Signal()
        # The hunter needs a bit less, which pays for the times when noise keeps it interested.
        in_window = (place.slot == 0) & (place.bit < TEST_BITS - self._with_hunter)
        m.d.sync += cancelled.eq(in_window & (cancelled | preamble.noisy))

        ours = (finds.rate == self.flags.rate) & preamble.enable
        promised, odd = Signal(2), Signal()  # `promised` in this bit, and in the last
        with m.If(place.stepped):
            m.d.sync += [promised.eq(promised << 1), odd.eq(~odd)]
        with m.If(finds.promising & ours):
            m.d.sync += promised[0].eq(1)

        m.d.comb += [
            testing.eq(due & (in_window & ~cancelled | promised.any())),
            preamble.i.eq(self.i),
            preamble.unfiltered.eq(self.unfiltered),
            preamble.rate.eq(self.flags.rate),
            preamble.enable.eq(testing | searching),
            preamble.period.eq(place.stepped & ~odd),
        ]
        found = finds.preamble & ours if self._with_hunter else preamble.found
        return testing, found, preamble.noisy
