"""The pager's six identities."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.link.bus import Bus, written
from tocsin_rtl.link.protocol import Address
from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import ID_STRIDE, IDS, Flags, Id
from tocsin_rtl.pocsag.reader import Placed
from tocsin_rtl.ram import Ram
from tocsin_rtl.streams import relay

TABLE_BYTES = 1 << (IDS * ID_STRIDE - 1).bit_length()


class IdFilter(wiring.Component):
    """With `enable`, compares each word with the IDs, a byte every clock, and passes it on within
    25 clocks. It is marked `unwanted`, or with the `id` that matched.
    """

    bus: In(Bus)
    flags: In(Flags)
    enable: In(1)
    i: In(stream.Signature(Placed))
    o: Out(stream.Signature(Placed))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word, number, matched = self.i.payload, Signal(range(IDS)), Signal()
        m.submodules.table = table = Ram(8, TABLE_BYTES)
        byte, differs = Signal(range(ID_STRIDE)), Signal()
        place = Cat(byte, number)
        m.d.comb += [
            table.write.eq(written(self.bus, Address.PAGER_IDS, TABLE_BYTES)),
            table.address.eq(Mux(table.write, self.bus.address, place)),
            table.w_data.eq(self.bus.data),
        ]

        wanted: Any = Signal(Id)
        m.d.comb += [wanted.address.eq(word.payload[air.FUNCTION_BITS :]), wanted.enabled.eq(1)]
        # The RAM answers a clock late, so each byte is compared when the next is addressed.
        expected = Cat(wanted.as_value()[:8], wanted).word_select(byte, 8)
        own_frame = self.flags.frames[self.flags.id_frames[number]]
        differs_now = differs | (table.r_data != expected)

        done = matched | (number == IDS) | ~self.enable
        relay(m, self.i, self.o, only_if=done, unwanted=self.enable & ~matched, id=number)
        with m.If(~self.i.valid):
            m.d.sync += [place.eq(0), matched.eq(0)]
        with m.Elif(~done):
            m.d.sync += differs.eq(Mux(byte == 0, own_frame != word.frame, differs_now))
            with m.If(byte.all() & ~differs_now):
                m.d.sync += matched.eq(1)
            with m.Else():
                m.d.sync += place.eq(place + 1)
        return m
