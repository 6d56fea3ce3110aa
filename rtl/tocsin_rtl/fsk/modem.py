"""The modem as the sequencer sees it."""

from enum import IntEnum
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import Datapath
from tocsin_rtl.fsk.demodulator import Demodulator
from tocsin_rtl.fsk.history import DEPTH, History
from tocsin_rtl.fsk.interface import SOFT, WORD_BITS, Band, Input, Registers
from tocsin_rtl.fsk.keyer import Keyer
from tocsin_rtl.fsk.synthesiser import Synthesiser
from tocsin_rtl.fsk.timer import BitTimer
from tocsin_rtl.fsk.tracker import PhaseTracker
from tocsin_rtl.fsk.trellis import Trellis, Trust
from tocsin_rtl.link.bus import register
from tocsin_rtl.link.protocol import Address


class Lock(IntEnum):
    """What the microcode is following."""

    NOTHING = 0
    STREAM = 1  # unbroken bits, which the bit timer follows closely
    BURSTS = 2


class Modem(Datapath):
    """Receives and sends at the same time. Soft values are positive for B; a word's 1 sends Y.

    `bits` has one soft value a bit. Each comes a bit late, since the next helps to decide it; one
    that is not taken is replaced. `history`, `seek` and `count` give the same values again: see
    `History`. With `oversample` they have SAMPLES_PER_BIT to a bit instead, on the local clock.
    Those come at once, and each is improved when the following bit has been heard.

    Set `locked` while following a station: it steadies the timing and tuning, and lights the lock
    pin. Raise `hold` while the station is known to be silent, lest they follow the noise, and
    until its first bit has ended, whose phase nothing foretells.

    `words` go to a `Keyer` and raise PTT while they last.
    The modem leaves the other output pins for microcode to assign.
    """

    bits: Out(stream.Signature(SOFT))
    history: Out(stream.Signature(SOFT))
    seek: In(stream.Signature(range(DEPTH)))
    count: Out(range(DEPTH))
    oversample: In(1)
    locked: In(Lock)
    hold: In(1)
    words: In(stream.Signature(WORD_BITS + 1))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        registers = register(m, self.bus, Address.FSK, Registers, "registers")
        self._add_receiver(m, registers)
        self._add_transmitter(m, registers)
        return m

    def _add_receiver(self, m: Module, registers: Any) -> None:
        m.submodules.demodulator = demodulator = Demodulator()
        m.submodules.timer = timer = BitTimer()
        m.submodules.trellis = trellis = Trellis()
        m.submodules.tracker = tracker = PhaseTracker()
        wiring.connect(m, wiring.flipped(self.i), demodulator.i)

        # On MF/HF the trellis has time for every tick, and on VHF only for the timer's.
        on_time, odd = Signal(), Signal()
        with m.If(demodulator.tick & (trellis.lanes | timer.due)):
            m.d.sync += [on_time.eq(timer.due), odd.eq(~odd), tracker.plain.eq(demodulator.plain)]
        is_heard = on_time & (trellis.branches.payload.bits == timer.bits) & ~self.hold
        m.d.comb += [
            demodulator.registers.eq(registers),
            timer.tick.eq(demodulator.tick),
            timer.soft.eq(demodulator.soft),
            timer.early.eq(tracker.early & (registers.input == Input.AUDIO)),
            timer.late.eq(tracker.late & (registers.input == Input.AUDIO)),
            timer.locked.eq(self.o.lock),
            timer.wide.eq(registers.wide),
            timer.hold.eq(self.hold),
            trellis.tones.payload.eq(demodulator.tones.payload),
            trellis.tones.valid.eq(demodulator.tones.valid & (trellis.lanes | timer.due)),
            trellis.lanes.eq(registers.band == Band.HF),
            trellis.drift.eq(tracker.drift),
            trellis.trust.eq(tracker.trust),
            trellis.afresh.eq(self.hold),
            tracker.heard.payload.eq(trellis.branches.payload),
            tracker.heard.valid.eq(trellis.branches.valid & is_heard),
            tracker.locked.eq(self.o.lock),
            self.o.lock.eq(self.locked != Lock.NOTHING),
        ]
        with m.If(registers.input != Input.AUDIO):
            m.d.comb += trellis.trust.eq(Trust.NONE)
        with m.Elif((tracker.trust == Trust.FULL) & ~(on_time & (self.locked == Lock.STREAM))):
            m.d.comb += trellis.trust.eq(Trust.HALF)  # full trust needs the timing to be right
        self._deliver(m, trellis, on_time, odd)

    def _deliver(self, m: Module, trellis: Trellis, on_time: Value, odd: Value) -> None:
        m.submodules.history = history = History()
        wiring.connect(m, wiring.flipped(self.seek), history.seek)
        wiring.connect(m, history.o, wiring.flipped(self.history))
        decided = trellis.final & on_time
        m.d.comb += [
            history.i.payload.eq(trellis.soft),
            history.i.valid.eq(Mux(self.oversample, trellis.first & odd, decided)),
            history.amend.eq(self.oversample & trellis.final & odd),
            self.count.eq(history.count),
        ]
        with m.If(decided):
            m.d.sync += [self.bits.payload.eq(trellis.soft), self.bits.valid.eq(1)]
        with m.Elif(self.bits.ready):
            m.d.sync += self.bits.valid.eq(0)

    def _add_transmitter(self, m: Module, registers: Any) -> None:
        m.submodules.keyer = keyer = Keyer()
        m.submodules.synthesiser = synthesiser = Synthesiser()
        wiring.connect(m, wiring.flipped(self.words), keyer.words)
        m.d.comb += [
            keyer.band.eq(registers.band),
            synthesiser.step.eq(Mux(keyer.bit, registers.y_step, registers.b_step)),
            synthesiser.enable.eq(self.o.ptt),
            self.o.ptt.eq(keyer.active),
            self.o.data.eq(keyer.bit),
            self.o.audio.eq(synthesiser.o),
        ]
