"""The last soft bits, kept so that microcode may fall behind, or go back for an earlier copy."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.fsk.interface import SAMPLES_PER_BIT, SOFT

DEPTH = 256


class History(wiring.Component):
    """A ring of DEPTH values, numbered from reset. `count` is the number that the next will get.

    `o` gives them in order, and waits for one that has yet to come. A transfer on `seek` names the
    next to give. Numbers wrap, so a reader must stay less than DEPTH behind and never get ahead.

    A pulse on `amend` puts the payload of `i` in place of the value SAMPLES_PER_BIT before the
    next.
    """

    i: In(stream.Signature(SOFT, always_ready=True))
    amend: In(1)
    seek: In(stream.Signature(range(DEPTH)))
    count: Out(range(DEPTH))
    o: Out(stream.Signature(SOFT))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ring = ring = memory.Memory(shape=SOFT, depth=DEPTH, init=[])
        reader, writer = ring.read_port(), ring.write_port()
        position = Signal.like(self.count)
        m.d.comb += [
            writer.addr.eq(self.count - self.amend * SAMPLES_PER_BIT),
            writer.data.eq(self.i.payload),
            writer.en.eq(self.i.valid | self.amend),
            reader.addr.eq(position),
            self.o.payload.eq(reader.data),
            self.seek.ready.eq(1),
        ]
        with m.If(self.i.valid):
            m.d.sync += self.count.eq(self.count + 1)

        m.d.sync += self.o.valid.eq((position != self.count) & ~self.amend)
        with m.If(self.seek.valid):
            m.d.sync += [position.eq(self.seek.payload), self.o.valid.eq(0)]
        with m.Elif(self.o.valid & self.o.ready):
            m.d.sync += [position.eq(position + 1), self.o.valid.eq(0)]
        return m
