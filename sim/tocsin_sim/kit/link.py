"""The real driver on a station's UART pins.

The host's code blocks while it waits for the board. So a bench calls it through
`cocotb.task.bridge`, which gives it a thread and lets simulated time pass whenever it waits.
"""

from typing import Any

import cocotb
from cocotb.task import Task, bridge, resume
from cocotb.triggers import FallingEdge

from tocsin.link.driver import Driver
from tocsin.receiver import M, Receiver
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.link.uart import BIT_CLOCKS, BYTE_CLOCKS
from tocsin_sim.kit import clock
from tocsin_sim.kit.clock import clocks
from tocsin_sim.kit.ports import port


class _Uart:
    """A transport, 8N1, that drives the design's `rx` and reads its `tx`."""

    name = "the simulated station"

    def __init__(self, rx: Any, tx: Any) -> None:
        self._rx, self._tx = rx, tx
        self._unsent, self._received = bytearray(), bytearray()
        self._sender: Task[None] | None = None
        rx.value = 1
        cocotb.start_soon(self._receive())

    async def _send(self) -> None:
        while self._unsent:
            for level in (0, *map(int, reversed(f"{self._unsent.pop(0):08b}")), 1):
                self._rx.value = level
                await clocks(BIT_CLOCKS)

    async def _receive(self) -> None:
        while True:
            await FallingEdge(self._tx)
            await clocks(BIT_CLOCKS // 2)
            byte = 0
            for bit in range(8):
                await clocks(BIT_CLOCKS)
                byte |= int(self._tx.value) << bit
            self._received.append(byte)

    async def _read(self, seconds: float) -> bytes:
        if self._unsent and (self._sender is None or self._sender.done()):
            self._sender = cocotb.start_soon(self._send())
        await clocks(max(1, round(seconds * CLOCK_HZ)))
        received, self._received = self._received, bytearray()
        return bytes(received)

    def write(self, data: bytes) -> None:
        self._unsent += data

    def read(self, seconds: float) -> bytes:
        return resume(self._read)(seconds)

    def now(self) -> float:
        return clock.seconds()

    def close(self) -> None:
        pass


async def connect(dut: Any, prefix: str = "") -> Driver:
    """A driver that has greeted the station on the ports `rx` and `tx`, each after `prefix`."""
    uart = _Uart(port(dut, f"{prefix}rx"), port(dut, f"{prefix}tx"))
    await clocks(BYTE_CLOCKS)  # `rx` may have been low, which begins a byte
    return await bridge(Driver)(uart)


async def receive(driver: Driver, receiver: Receiver[M], seconds: float) -> list[M]:
    """What `receiver` makes of the events so far, and of those in the next `seconds`."""
    until = driver.now() + seconds
    events = await bridge(driver.poll)()
    while driver.now() < until:
        events += await bridge(driver.poll)()
    return list(receiver.messages(events))
