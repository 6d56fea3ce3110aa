"""The whole modem: the link, the watchdog and a choice of cores, in one clock domain."""

from collections.abc import Iterable
from typing import Any

from amaranth import Module, ResetInserter, Signal, Value
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from tocsin_rtl import catalogue, dds
from tocsin_rtl.button import Button
from tocsin_rtl.core import INPUTS, OUTPUTS, Core, Inputs, Outputs, attach
from tocsin_rtl.link import protocol
from tocsin_rtl.link.bus import register, written
from tocsin_rtl.link.events import has_room
from tocsin_rtl.link.link import Link
from tocsin_rtl.link.protocol import Address, Mode
from tocsin_rtl.watchdog import LIMIT_SECONDS, Watchdog

# Outputs that can put a signal on the air: the first follow PTT, the second only need a live host.
KEYED = ("audio", "quadrature", "data", "chips")
HOMING = ("sweep", "homing_121", "homing_243")


class Station(wiring.Component):
    """One mode is active at a time; the cores of the others are held in reset.

    A station that cannot transmit has no queue, watchdog, loopback, level meter or button. With
    `low_if`, the POCSAG core can also take the FSK signal itself: see `pocsag.tones`.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    i: In(Inputs)
    o: Out(Outputs)

    def __init__(self, cores: Iterable[str], low_if: bool = False) -> None:
        super().__init__()
        self.modes = catalogue.modes_of(cores)
        self.transmits = any(mode in LIMIT_SECONDS for mode in self.modes)
        self._cores = catalogue.build(self.modes, low_if)

    @property
    def rom(self) -> list[int]:
        """How many words of microcode each bank of the sequencer's ROM holds."""
        images = (core.image for _, core in self._cores.values() if hasattr(core, "image"))
        return [len(bank.words) for image in images for bank in image.banks]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.link = link = Link()
        m.d.comb += [link.rx.eq(self.rx), self.tx.eq(link.tx)]

        mode = register(m, link.bus, Address.MODE, Mode, "mode")
        restart = Signal()
        # Leaving loopback restarts too, or the rest of a self-test would go on the air.
        m.d.sync += restart.eq(
            written(link.bus, Address.MODE) | written(link.bus, Address.LOOPBACK)
        )

        cores: list[tuple[Value, Core]] = []
        for name, (modes, core) in self._cores.items():
            active = mode.matches(*modes)
            m.submodules[name] = ResetInserter(restart | ~active)(core)
            m.d.comb += core.mode.eq(mode)
            with m.If(active & ~restart):
                m.d.comb += link.events.valid.eq(core.events.valid)
            with m.If(active if cores else 1):
                m.d.comb += link.events.payload.eq(core.events.payload)
            m.d.comb += core.events.ready.eq(link.events.ready)
            cores.append((active, core))

        i, o = Inputs.create(path=("heard",)), Outputs.create(path=("made",))
        attach(m, link.bus, i, o, cores)
        m.d.comb += [getattr(i, name).eq(getattr(self.i, name)) for name in INPUTS]
        m.d.comb += [getattr(self.o, name).eq(getattr(o, name)) for name in OUTPUTS]
        m.d.comb += [
            link.status.cores.eq(sum(mode.bit for mode in self.modes)),
            link.status.mode.eq(mode),
            link.status.lock.eq(o.lock),
        ]

        if self.transmits:
            self._add_queue(m, link, restart, cores)
            self._add_guards(m, link, restart, mode, i, o)
            self._add_meter(m, link, i.audio)
            self._add_button(m, link, m.submodules.watchdog.tick)
        if any(keying in self.modes for keying in dds.MODES):
            self._add_dds(m, link, mode)
        return m

    def _add_queue(
        self, m: Module, link: Link, restart: Value, cores: list[tuple[Value, Core]]
    ) -> None:
        queue = fifo.SyncFIFOBuffered(width=8, depth=protocol.QUEUE_BYTES + 1)
        m.submodules.queue = ResetInserter(restart)(queue)
        m.d.comb += [
            queue.w_en.eq(written(link.bus, Address.QUEUE, Address.QUEUE)),
            queue.w_data.eq(link.bus.data),
            link.status.room.eq(has_room(queue, 1 << ceil_log2(protocol.MAX_DATA_BYTES))),
        ]
        for active, core in cores:
            m.d.comb += [core.queue.payload.eq(queue.r_data), core.queue.valid.eq(queue.r_rdy)]
            with m.If(active):
                m.d.comb += queue.r_en.eq(core.queue.ready)

    def _add_guards(
        self, m: Module, link: Link, restart: Value, mode: Value, i: Any, o: Any
    ) -> None:
        loopback = register(m, link.bus, Address.LOOPBACK, 1, "loopback")
        with m.If(loopback):
            m.d.comb += [i.audio.eq(o.audio), i.data.eq(o.data)]

        m.submodules.watchdog = watchdog = Watchdog(self.modes)
        m.d.comb += [
            watchdog.mode.eq(mode),
            watchdog.request.eq(o.ptt),
            watchdog.heartbeat.eq(link.replied),
            watchdog.rearm.eq(restart),
            link.status.loopback.eq(loopback),
            link.status.keyed.eq(watchdog.ptt),
            link.status.tripped.eq(watchdog.tripped),
            self.o.ptt.eq(watchdog.ptt & ~loopback),
        ]
        with m.If(~self.o.ptt):
            m.d.comb += [getattr(self.o, name).eq(0) for name in KEYED]
        with m.If(loopback | restart | ~watchdog.alive | watchdog.tripped):
            m.d.comb += [getattr(self.o, name).eq(0) for name in HOMING]

    def _add_meter(self, m: Module, link: Link, audio: Value) -> None:
        peak = Signal(len(link.status.level))
        level = (audio[:-1] ^ audio[-1].replicate(len(audio) - 1))[-len(peak) :]
        with m.If(link.replied | (level > peak)):
            m.d.sync += peak.eq(level)
        m.d.comb += link.status.level.eq(peak)

    def _add_button(self, m: Module, link: Link, tick: Value) -> None:
        m.submodules.button = button = Button()
        m.d.comb += [
            button.down.eq(self.i.button),
            button.tick.eq(tick),
            link.status.button.eq(button.down),
            link.status.presses.eq(button.presses),
        ]

    def _add_dds(self, m: Module, link: Link, mode: Value) -> None:
        m.submodules.dds = port = dds.DdsPort()
        wiring.connect(m, link.bus, port.bus)
        m.d.comb += [
            self.o.dds_enable.eq(self.o.ptt & mode.matches(*dds.MODES)),
            self.o.dds_select.eq(port.select),
            self.o.dds_clock.eq(port.clock),
            self.o.dds_data.eq(port.data),
        ]
