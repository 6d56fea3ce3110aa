"""Preamble, batches and check bits around the host's words."""

from enum import Enum
from typing import Any

from amaranth import Array, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.bch.encoder import Encoder
from tocsin_rtl.clock import clocks_per
from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import LAST_ORDER, RATE, Order

ORDER_BYTES = Order.as_shape().size // 8


class Content(Enum):
    PREAMBLE = 0
    SYNC = 1
    IDLE = 2
    ADDRESS = 3
    MESSAGE = 4


class Transmitter(wiring.Component):
    """Sends the `Order`s in `queue`, and offers `done` once `ptt` has dropped.

    Each address goes in its own frame. An idle word follows every message (ITU-R M.584-2, Annex 1,
    1.2) and ends every transmission, in a further batch if need be. An empty queue makes idle
    words; the payload of `done` says whether one fell inside a message. The bytes of an order must
    arrive together.
    """

    queue: In(stream.Signature(8))
    rate: In(RATE)
    data: Out(1)
    ptt: Out(1)
    done: Out(stream.Signature(1))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.encoder = encoder = Encoder(air.CODE)

        timer = Signal(range(clocks_per(min(air.BAUDS))))
        bit = Signal(range(air.WORD_BITS))
        # In the preamble this counts words; after it, 0 to 15 are the slots and 16 the sync word.
        slot = Signal(range(air.PREAMBLE_WORDS))
        content = Signal(Content)
        odd = Signal()
        closing = Signal(range(ORDER_BYTES + 1))  # bytes of the last order still on the queue

        step = self.ptt & (timer == 0)
        m.d.sync += timer.eq(timer - 1)
        with m.If(step | ~self.ptt):
            m.d.sync += timer.eq(Array(clocks_per(baud) - 1 for baud in air.BAUDS)[self.rate])

        # An order is sent straight from the head of the queue, skipping its leading frame number.
        head: Any = Order(self.queue.payload.shift_left(Order.as_shape().size - 8))
        place = bit + len(head.frame)
        from_queue = content.matches(Content.ADDRESS, Content.MESSAGE)
        m.d.comb += [
            encoder.i.eq(self.queue.payload.bit_select(~place[:3], 1)),
            encoder.parity.eq(bit >= air.CODE.data_bits),
            encoder.step.eq(step & from_queue & ~bit.all()),
            self.queue.ready.eq(encoder.step & ~encoder.parity & place[:3].all()),
        ]
        with m.Switch(content):
            with m.Case(Content.PREAMBLE):
                m.d.comb += self.data.eq(~bit[0])
            for fixed, word in ((Content.SYNC, air.SYNC), (Content.IDLE, air.IDLE)):
                with m.Case(fixed):
                    m.d.comb += self.data.eq(Const(word, air.WORD_BITS).bit_select(~bit, 1))
            with m.Default():
                m.d.comb += self.data.eq(encoder.o)
                with m.If(bit.all()):
                    m.d.comb += self.data.eq(odd)

        with m.If(step):
            m.d.sync += [bit.eq(bit + 1), odd.eq((odd ^ self.data) & ~bit.all())]
            with m.If(bit.all()):
                self._choose_next(m, head, slot, content, closing)

        with m.If(closing != 0):
            m.d.comb += self.queue.ready.eq(1)
            m.d.sync += [closing.eq(closing - 1), self.done.valid.eq(closing == 1)]
        with m.Elif(self.done.valid):
            with m.If(self.done.ready):
                m.d.sync += [self.done.valid.eq(0), self.done.payload.eq(0)]
        with m.Elif(~self.ptt & self.queue.valid):
            m.d.sync += [self.ptt.eq(1), content.eq(Content.PREAMBLE), slot.eq(0)]
        return m

    def _choose_next(
        self, m: Module, head: Any, slot: Signal, content: Signal, closing: Signal
    ) -> None:
        sync_slot = air.BATCH_WORDS - 1
        previous = Signal(Content)  # the last word other than a sync word
        last = Signal(Content)
        m.d.comb += last.eq(content)
        with m.If(content == Content.SYNC):
            m.d.comb += last.eq(previous)
        following = Signal(range(sync_slot))
        m.d.comb += following.eq(slot + (content != Content.SYNC))
        ending = self.queue.valid & head.is_message & (head.frame == LAST_ORDER)

        m.d.sync += [previous.eq(last), slot.eq(following), content.eq(Content.IDLE)]
        with m.If(content == Content.PREAMBLE):
            with m.If(slot == air.PREAMBLE_WORDS - 1):
                m.d.sync += [content.eq(Content.SYNC), slot.eq(sync_slot)]
            with m.Else():
                m.d.sync += [content.eq(Content.PREAMBLE), slot.eq(slot + 1)]
        with m.Elif(slot == sync_slot - 1):
            m.d.sync += [content.eq(Content.SYNC), slot.eq(sync_slot)]
            with m.If(ending & (last == Content.IDLE)):
                m.d.sync += [self.ptt.eq(0), closing.eq(ORDER_BYTES)]
        with m.Elif(self.queue.valid & ~ending):
            with m.If(head.is_message):
                m.d.sync += content.eq(Content.MESSAGE)
                with m.If(last == Content.IDLE):
                    m.d.sync += self.done.payload.eq(1)
            with m.Elif((head.frame == following >> 1) & (last != Content.MESSAGE)):
                m.d.sync += content.eq(Content.ADDRESS)
