"""Both ends of a stream: the ports NAME__payload, NAME__valid and NAME__ready, on `clk`."""

from collections.abc import Iterable
from typing import Any

from cocotb.triggers import FallingEdge, RisingEdge

from tocsin_sim.kit.ports import port


async def edge_with(clk: Any, flag: Any) -> None:
    """Return at the next edge at which `flag` is high. Python sleeps through those before."""
    await RisingEdge(clk)
    while not flag.value:
        await RisingEdge(flag)
        await RisingEdge(clk)


class _End:
    def __init__(self, dut: Any, name: str) -> None:
        self._clk = port(dut, "clk")
        self._payload, self._valid, self._ready = (
            port(dut, f"{name}__{part}") for part in ("payload", "valid", "ready")
        )


class Source(_End):
    """Drives the stream `name` into the design."""

    def __init__(self, dut: Any, name: str) -> None:
        super().__init__(dut, name)
        self._valid.value = self._payload.value = 0

    async def send(self, payloads: Iterable[int]) -> None:
        """Offer each in turn with no gap, and return when the last has been taken."""
        await FallingEdge(self._clk)
        try:
            for payload in payloads:
                self._payload.value, self._valid.value = payload, 1
                await edge_with(self._clk, self._ready)
        finally:
            self._valid.value = 0


class Sink(_End):
    """Takes the stream `name` from the design. It is ready only while `receive` is awaited."""

    def __init__(self, dut: Any, name: str) -> None:
        super().__init__(dut, name)
        self._ready.value = 0

    async def receive(self) -> int:
        await FallingEdge(self._clk)
        self._ready.value = 1
        try:
            await edge_with(self._clk, self._valid)
            return int(self._payload.value)
        finally:
            self._ready.value = 0
