"""The listener's counterpart of the pager: always awake, at any rate and in either polarity.

         a preamble               a sync word
HUNT -------------> PREAMBLE -------------> RECEIVE --+
 | ^                   |                       ^      | two missed sync
 | +-------------------+                       |      | words in a row
 |   a batch time with no sync word            |      v
 +---------------------------------------------+     HUNT
       a sync word, with no preamble
"""

from enum import Enum
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.framer import SYNC_SLOT, Place, Steering, batch_ended, word_ended
from tocsin_rtl.pocsag.hunter import Finds
from tocsin_rtl.pocsag.interface import ANY_RATE, RATE


class State(Enum):
    HUNT = 0
    PREAMBLE = 1
    RECEIVE = 2


class Monitor(wiring.Component):
    """Steers the bit clock and the framer to whatever the hunter finds.

    After a preamble, the framer's loose match finds the sync word. With none, the hunter's strict
    match sets the timing by itself. A transmission being received is left only for another while
    it is `failing`, or when two sync words in a row are `missed`.
    """

    finds: In(Finds)
    only_rate: In(RATE)
    place: In(Place)
    failing: In(1)
    steering: Out(Steering)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        finds, place, steering, state = self.finds, self.place, self.steering, Signal(State)
        searching, receiving = state == State.PREAMBLE, state == State.RECEIVE
        m.d.comb += steering.receiving.eq(receiving & ~steering.acquire)

        rate = Signal.like(steering.rate)
        m.d.sync += rate.eq(steering.rate)
        m.d.comb += steering.rate.eq(Mux(steering.acquire, finds.rate, rate))
        same_rate = finds.rate == rate
        allowed = (self.only_rate == ANY_RATE) | (self.only_rate == finds.rate)
        free = allowed & (~receiving | self.failing | steering.missed)
        # The hunter also finds the sync words that the framer expects, a little before or after it.
        just_before = (place.slot == SYNC_SLOT) & (place.bit == air.WORD_BITS - 1)
        just_after = (place.slot == 0) & (place.bit == 0)
        expected = same_rate & (searching | receiving & (just_before | just_after))

        def enter(new: State) -> None:
            m.d.comb += steering.align.eq(1)
            m.d.sync += [state.eq(new), steering.missed.eq(0)]

        with m.If(searching & place.stepped & (place.near_sync | place.near_inverted_sync)):
            m.d.comb += [steering.decode.eq(1), steering.is_sync.eq(1)]
            m.d.sync += steering.inverted.eq(steering.inverted ^ place.near_inverted_sync)
            enter(State.RECEIVE)
        with m.Elif(free & finds.sync & ~expected):
            m.d.comb += steering.acquire.eq(1)
            m.d.sync += steering.inverted.eq(finds.inverted)
            enter(State.RECEIVE)
        with m.Elif(free & finds.preamble):
            m.d.comb += steering.acquire.eq(~searching | ~same_rate)
            enter(State.PREAMBLE)
        with m.Elif(batch_ended(place)):
            m.d.comb += steering.decode.eq(receiving & place.near_sync)
            m.d.comb += steering.is_sync.eq(1)
            m.d.sync += steering.missed.eq(receiving & ~place.near_sync & ~steering.missed)
            with m.If(searching | steering.missed & ~place.near_sync):
                m.d.sync += state.eq(State.HUNT)
        with m.Else():
            m.d.comb += steering.decode.eq(receiving & word_ended(place))
        return m
