"""Runs a core on a faster design's clock, with a clock enable in place of a clock of its own."""

from fractions import Fraction
from typing import Any

from amaranth import Cat, EnableInserter, Module, ResetInserter, Signal, Value
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.bus import Bus

WAITING_WRITES = 256  # twice the address space, and one block RAM
_HANDSHAKEN = ("run", "bus", "queue", "events")


class Strobe(wiring.Component):
    """On a clock of `clock_hz`, `o` pulses exactly 76,800 times a second, as evenly as it can."""

    o: Out(1)

    def __init__(self, clock_hz: float) -> None:
        if not CLOCK_HZ <= clock_hz < float("inf"):
            raise TocsinError(f"a core cannot run on {clock_hz:,} Hz: give {CLOCK_HZ:,} or more")
        super().__init__()
        self._pulses, self._clocks = Fraction(CLOCK_HZ, round(clock_hz)).as_integer_ratio()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase = Signal(range(self._clocks))
        gap = self._clocks - self._pulses
        with m.If(phase >= gap):
            m.d.sync += [phase.eq(phase - gap), self.o.eq(1)]
        with m.Else():
            m.d.sync += [phase.eq(phase + self._pulses), self.o.eq(0)]
        return m


class ClockEnabled(wiring.Component):
    """A `Standalone` or a `Station` that takes one step in each clock with `ce` high.

    Pulse `ce` 76,800 times a second, as `Strobe` does. The other ports are those of `design`, and
    all work at the fast clock:

    - `bus` takes a write in any clock. Writes wait in a FIFO and reach the core one a step;
      `bus.ready` is low, and a write is refused, only while WAITING_WRITES of them wait.
    - `run` restarts the core if it is low for even one clock. Neither its rise nor a byte of
      `queue` overtakes a write that was made in an earlier clock.
    - `queue` and `events` are ordinary streams, with one transfer for each byte or event.
    - The pins are registered, which delays each by a step.

    All that enters or leaves `design` passes a register that `ce` enables. So every path through it
    has a whole step in which to settle, and may be constrained as a multicycle path.
    """

    def __init__(self, design: wiring.Component) -> None:
        self._design: Any = design
        members = {"ce": In(1), **design.signature.members}
        if "bus" in members:
            members["bus"] = In(wiring.Signature({**Bus.members, "ready": In(1)}))
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.stepped = EnableInserter(self.ce)(self._design)
        self._register_pins(m)
        if "bus" in self.signature.members:
            written = self._buffer_writes(m)
            running = self._start(m, written)
            self._hold_events(m, running)
            if "queue" in self.signature.members:
                self._buffer_queue(m, running & written)
        return m

    def _register_pins(self, m: Module) -> None:
        ours = {path: port for path, _, port in self.signature.flatten(self)}
        with m.If(self.ce):
            for path, member, port in self._design.signature.flatten(self._design):
                if path[0] not in _HANDSHAKEN:
                    m.d.sync += port.eq(ours[path]) if member.flow is In else ours[path].eq(port)

    def _buffer_writes(self, m: Module) -> Value:
        """Gives whether every write so far has been passed on."""
        bus = self._design.bus
        write = Cat(bus.address, bus.data)
        m.submodules.writes = writes = fifo.SyncFIFOBuffered(width=len(write), depth=WAITING_WRITES)
        m.d.comb += [
            writes.w_data.eq(Cat(self.bus.address, self.bus.data)),
            writes.w_en.eq(self.bus.write),
            self.bus.ready.eq(writes.w_rdy),
            writes.r_en.eq(self.ce),
        ]
        with m.If(self.ce):
            m.d.sync += bus.write.eq(writes.r_rdy)
            with m.If(writes.r_rdy):
                m.d.sync += write.eq(writes.r_data)
        return writes.level == 0

    def _start(self, m: Module, written: Value) -> Value:
        """Gives whether the core runs, with no restart on its way."""
        run, fell = self._design.run, Signal()  # `self.run` has been low since the last step
        wanted = self.run & ~fell
        m.d.sync += fell.eq(~wanted & ~self.ce)
        with m.If(self.ce):
            m.d.sync += run.eq(wanted & (run | written))
        return wanted & run

    def _hold_events(self, m: Module, running: Value) -> None:
        ours, theirs = self.events, self._design.events
        with m.If(ours.ready):
            m.d.sync += ours.valid.eq(0)
        with m.If(self.ce):
            m.d.sync += theirs.ready.eq(~ours.valid | ours.ready)
            with m.If(theirs.valid & theirs.ready):
                m.d.sync += [ours.payload.eq(theirs.payload), ours.valid.eq(1), theirs.ready.eq(0)]
        with m.If(~running):
            m.d.sync += ours.valid.eq(0)

    def _buffer_queue(self, m: Module, is_open: Value) -> None:
        # Two places let the core take a byte in every step, with no path from its `ready` to ours.
        queue = fifo.SyncFIFO(width=len(self.queue.payload), depth=2)
        m.submodules.queue = EnableInserter(self.ce)(ResetInserter(~self._design.run)(queue))
        m.d.comb += [
            queue.w_data.eq(self.queue.payload),
            queue.w_en.eq(self.queue.valid & is_open),
            self.queue.ready.eq(queue.w_rdy & is_open & self.ce),
        ]
        wiring.connect(m, queue.r_stream, self._design.queue)
