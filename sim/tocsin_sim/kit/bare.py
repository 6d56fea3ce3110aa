"""Drives a core that has no link around it."""

from collections import deque
from collections.abc import Iterator
from typing import Any, cast

import cocotb
from cocotb.task import Task, resume
from cocotb.triggers import FallingEdge, RisingEdge

from tocsin.link.driver import STEP_SECONDS, Driver, Event
from tocsin.link.fields import from_bits
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link import protocol
from tocsin_rtl.link.protocol import Mode
from tocsin_sim.kit import clock
from tocsin_sim.kit.ports import port
from tocsin_sim.kit.streams import Sink, Source, edge_with


class BareCore:
    """The ports `run`, `bus`, `queue` and `events`, each after `prefix`. Start the clock first.

    Events are taken as they come, and wait in `events`. The host's receivers and senders accept
    `driver` in place of a real one, and so can set the core up and read it.
    """

    def __init__(self, dut: Any, prefix: str = "") -> None:
        self.events: deque[Event] = deque()
        self.driver = cast(Driver, _AsDriver(self))
        self._clk, self._run = port(dut, "clk"), port(dut, f"{prefix}run")
        self._address, self._data, self._write = (
            port(dut, f"{prefix}bus__{name}") for name in ("address", "data", "write")
        )
        self._room = getattr(dut, f"{prefix}bus__ready", None)  # only with a clock enable
        has_queue = hasattr(dut, f"{prefix}queue__valid")
        self._queue = Source(dut, f"{prefix}queue") if has_queue else None
        self._unqueued: deque[int] = deque()
        self._feeder: Task[None] | None = None
        self._run.value = self._write.value = self._address.value = self._data.value = 0
        cocotb.start_soon(self._collect(Sink(dut, f"{prefix}events")))

    async def write(self, address: int, data: bytes) -> None:
        """Write to the registers from `address` on, a byte a clock."""
        await FallingEdge(self._clk)
        for place, byte in enumerate(data, address):
            self._address.value, self._data.value, self._write.value = place, byte, 1
            await (
                RisingEdge(self._clk) if self._room is None else edge_with(self._clk, self._room)
            )
        self._write.value = 0
        await FallingEdge(self._clk)

    async def stop(self) -> None:
        """Lower `run`, and drop the events and the bytes that were waiting."""
        if self._feeder:
            self._feeder.cancel()
        self._feeder = None
        self._unqueued.clear()
        await FallingEdge(self._clk)
        self._run.value = 0
        await FallingEdge(self._clk)
        self.events.clear()

    async def start(self) -> None:
        """Start the core afresh, with the registers as they are."""
        await self.stop()
        self._run.value = 1

    def enqueue(self, data: bytes) -> None:
        """Offer `data` on the queue, after what is already there. It returns at once."""
        if self._queue is None:
            raise TocsinError("this core has no queue: give it nothing to send")
        self._unqueued += data
        if self._feeder is None or self._feeder.done():
            self._feeder = cocotb.start_soon(self._queue.send(self._next_bytes()))

    async def wait_for(self, kind: int, seconds: float) -> Event:
        """Take the next event of `kind` out of `events`, waiting up to `seconds` for it."""
        deadline = clock.seconds() + seconds
        while not (found := [event for event in self.events if event.kind == kind]):
            if clock.seconds() > deadline:
                raise TocsinError(f"the core gave no event of kind {kind!r} within {seconds:g} s")
            await _pause(STEP_SECONDS)
        self.events.remove(found[0])
        return found[0]

    def _next_bytes(self) -> Iterator[int]:
        while self._unqueued:
            yield self._unqueued.popleft()

    async def _collect(self, sink: Sink) -> None:
        while True:
            event = from_bits(protocol.Event, await sink.receive())
            self.events.append(Event(event.kind, event.data, clock.seconds()))


async def _pause(seconds: float) -> None:
    await clock.clocks(max(1, round(seconds * CLOCK_HZ)))


class _AsDriver:
    """What receivers and senders use of a `Driver`. It too blocks, and is called by `bridge`."""

    def __init__(self, core: BareCore) -> None:
        self._core = core
        self.mode: Mode | None = None
        self.write = self.post = resume(core.write)
        self.wait_for = resume(core.wait_for)
        self.enqueue = resume(self._enqueue)
        self.now = clock.seconds

    def start(self, mode: Mode) -> None:
        resume(self._core.stop if mode is Mode.IDLE else self._core.start)()
        self.mode = mode

    def poll(self, seconds: float = STEP_SECONDS) -> list[Event]:
        if not self._core.events:
            resume(_pause)(seconds)
        events = list(self._core.events)
        self._core.events.clear()
        return events

    async def _enqueue(self, data: bytes) -> None:
        self._core.enqueue(data)
