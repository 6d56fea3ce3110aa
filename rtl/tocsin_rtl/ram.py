"""Block RAM with one address, which is all that most serial designs need."""

from collections.abc import Iterable
from typing import Any

from amaranth import Module
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

SCRATCH = "scratch"


class Ram(wiring.Component):
    """Each clock either writes `w_data` at `address`, or reads it for `r_data` one clock later.

    `r_data` means nothing in the clock after a write. With no `init`, nor does a word that has yet
    to be written. Such a memory has the attribute SCRATCH, and a build may put it in plainer RAM.
    """

    def __init__(self, shape: Any, depth: int, init: Iterable[int] | None = None) -> None:
        attrs = {SCRATCH: 1} if init is None else {}
        self._memory = memory.Memory(shape=shape, depth=depth, init=init or (), attrs=attrs)
        super().__init__(
            {"address": In(range(depth)), "write": In(1), "w_data": In(shape), "r_data": Out(shape)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.memory = self._memory
        reader, writer = self._memory.read_port(), self._memory.write_port()
        m.d.comb += [
            writer.addr.eq(self.address),
            writer.en.eq(self.write),
            writer.data.eq(self.w_data),
            reader.addr.eq(self.address),
            reader.en.eq(~self.write),
            self.r_data.eq(reader.data),
        ]
        return m
