"""Small pieces for joining streams."""

from typing import Any

from amaranth import Module, Signal, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out


def relay(m: Module, source: Any, sink: Any, only_if: ValueLike = 1, **fields: ValueLike) -> None:
    """Join two streams of structs with no delay, while `only_if` holds.

    Each field of the sink's payload comes from `fields`, or else from the source's of that name.
    """
    m.d.comb += [sink.valid.eq(source.valid & only_if), source.ready.eq(sink.ready & only_if)]
    given = {name: source.payload[name] for name, _ in data.Layout.cast(source.payload.shape())}
    for name, value in (given | fields).items():
        m.d.comb += sink.payload[name].eq(value)


class Merger(wiring.Component):
    """Passes on `usual`, but lets `rare` have its turn when that is idle."""

    def __init__(self, shape: Any) -> None:
        port = stream.Signature(shape)
        super().__init__({"usual": In(port), "rare": In(port), "o": Out(port)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        yielding = Signal()
        with m.If(yielding):
            wiring.connect(m, wiring.flipped(self.rare), wiring.flipped(self.o))
            m.d.sync += yielding.eq(~self.o.ready)
        with m.Else():
            wiring.connect(m, wiring.flipped(self.usual), wiring.flipped(self.o))
            m.d.sync += yielding.eq(self.rare.valid & ~self.usual.valid)
        return m
