"""The two POCSAG cores. Each only joins parts; `docs/pocsag.md` has the picture."""

from typing import Any

from amaranth import Module, Mux, ResetInserter, Value
from amaranth.lib import wiring

from tocsin_rtl.core import FULL_SCALE, Core
from tocsin_rtl.dsp.bit_clock import BitClock
from tocsin_rtl.link.bus import register
from tocsin_rtl.link.protocol import Address, Event, Mode
from tocsin_rtl.pocsag.air import BIT_CLOCKS
from tocsin_rtl.pocsag.chase import ChaseDecoder
from tocsin_rtl.pocsag.demodulator import Demodulator
from tocsin_rtl.pocsag.hunter import Hunter
from tocsin_rtl.pocsag.ids import IdFilter
from tocsin_rtl.pocsag.interface import Flags, Kind
from tocsin_rtl.pocsag.monitor import Monitor
from tocsin_rtl.pocsag.pager import Pager
from tocsin_rtl.pocsag.presence import Presence
from tocsin_rtl.pocsag.reader import WordReader
from tocsin_rtl.pocsag.reporter import Reporter
from tocsin_rtl.pocsag.transmitter import Transmitter
from tocsin_rtl.pocsag.words import HardDecoder
from tocsin_rtl.streams import Merger


class PagerCore(Core):
    """The 1996 chip: data pin in, six IDs, battery saving. Each edge moves its timing a clock."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        flags = register(m, self.bus, Address.POCSAG, Flags, "flags")
        m.submodules.clock = clock = BitClock(BIT_CLOCKS)
        m.submodules.pager = pager = Pager()
        m.submodules.reader = reader = WordReader(HardDecoder())
        m.submodules.ids = ids = IdFilter()
        m.submodules.reporter = reporter = Reporter()

        wiring.connect(m, reader.place, pager.place)
        wiring.connect(m, pager.steering, reader.steering, reporter.steering)
        wiring.connect(m, wiring.flipped(self.bus), ids.bus)
        wiring.connect(m, reader.o, ids.i)
        wiring.connect(m, ids.o, reporter.i)
        wiring.connect(m, reporter.o, wiring.flipped(self.events))
        m.d.comb += [
            clock.i.eq(self.i.data),
            clock.rate.eq(pager.steering.rate),
            clock.restart.eq(pager.steering.acquire),
            clock.loop.hurry.eq(clock.loop.early & pager.bsa),
            clock.loop.linger.eq(clock.loop.late & pager.bsa),
            reader.bits.valid.eq(clock.loop.step),
            reader.bits.payload.value.eq(clock.bit),
            pager.i.eq(self.i.data),
            pager.flags.eq(flags),
            pager.engaged.eq(reporter.open | reader.busy),
            ids.flags.eq(flags),
            ids.enable.eq(1),
            reporter.no_sync.eq(reader.no_sync),
            self.o.lock.eq(pager.steering.receiving),
            self.o.pager_mode.eq(pager.mode),
            self.o.bsa.eq(pager.bsa),
            self.o.bsb.eq(pager.bsb),
        ]
        return m


class PocsagCore(Core):
    """A receiver with audio input and soft decisions, and a transmitter.

    In `Mode.PAGER` the pager steers the receiver. In `Mode.POCSAG` the monitor does, and the
    transmitter takes orders. With `low_if` it can also compare the tones of an FSK signal itself.
    """

    def __init__(self, low_if: bool = False) -> None:
        super().__init__()
        self._low_if = low_if

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        flags = register(m, self.bus, Address.POCSAG, Flags, "flags")
        paging = self.mode == Mode.PAGER
        m.submodules.merger = merger = Merger(Event)
        wiring.connect(m, self._add_receiver(m, flags, paging), merger.usual)
        self._add_transmitter(m, flags, paging, merger.rare)
        wiring.connect(m, merger.o, wiring.flipped(self.events))
        return m

    def _add_receiver(self, m: Module, flags: Any, paging: Value) -> Any:
        """Gives its stream of events."""
        m.submodules.demodulator = demodulator = Demodulator(self._low_if)
        m.submodules.hunter = hunter = Hunter()
        m.submodules.pager = pager = ResetInserter(~paging)(Pager(with_hunter=True))
        m.submodules.monitor = monitor = ResetInserter(paging)(Monitor())
        m.submodules.reader = reader = WordReader(ChaseDecoder())
        m.submodules.presence = presence = Presence()
        m.submodules.ids = ids = IdFilter()
        m.submodules.reporter = reporter = Reporter()

        wiring.connect(m, wiring.flipped(self.bus), ids.bus, demodulator.bus)
        wiring.connect(m, hunter.finds, pager.finds, monitor.finds)
        wiring.connect(m, reader.place, pager.place, monitor.place)
        steered = (demodulator.steering, reader.steering, presence.steering, reporter.steering)
        with m.If(paging):
            wiring.connect(m, pager.steering, *steered)
        with m.Else():
            wiring.connect(m, monitor.steering, *steered)

        wiring.connect(m, demodulator.bits, reader.bits)
        wiring.connect(m, reader.o, presence.i)
        wiring.connect(m, presence.o, ids.i)
        wiring.connect(m, ids.o, reporter.i)
        m.d.comb += [
            demodulator.audio.eq(self.i.audio),
            demodulator.data.eq(self.i.data),
            demodulator.flags.eq(flags),
            demodulator.radio_off.eq(paging & ~pager.bsa),
            hunter.i.eq(demodulator.sliced),
            pager.i.eq(demodulator.sliced),
            pager.unfiltered.eq(~flags.use_pin),
            pager.flags.eq(flags),
            pager.engaged.eq(reporter.open | reader.busy),
            monitor.only_rate.eq(flags.rate),
            monitor.failing.eq(reporter.failing),
            presence.enable.eq(~paging),
            presence.bursty.eq(demodulator.by_edges),
            ids.flags.eq(flags),
            ids.enable.eq(paging),
            reporter.no_sync.eq(reader.no_sync),
            self.o.lock.eq(reporter.steering.receiving),
            self.o.pager_mode.eq(pager.mode),
            self.o.bsa.eq(pager.bsa),
            self.o.bsb.eq(pager.bsb),
        ]
        return reporter.o

    def _add_transmitter(self, m: Module, flags: Any, paging: Value, events: Any) -> None:
        m.submodules.transmitter = transmitter = ResetInserter(paging)(Transmitter())
        wiring.connect(m, wiring.flipped(self.queue), transmitter.queue)
        m.d.comb += [
            transmitter.rate.eq(flags.rate),
            self.o.ptt.eq(transmitter.ptt),
            self.o.data.eq(transmitter.data ^ flags.inverted),
            events.valid.eq(transmitter.done.valid),
            events.payload.kind.eq(Kind.SENT),
            events.payload.data.eq(transmitter.done.payload),
            transmitter.done.ready.eq(events.ready),
        ]
        with m.If(transmitter.ptt):
            m.d.comb += self.o.audio.eq(Mux(self.o.data, -FULL_SCALE, FULL_SCALE))
