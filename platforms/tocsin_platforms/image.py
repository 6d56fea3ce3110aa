"""All that goes into the FPGA: the station, its clock, its converters and the use of its pins."""

from collections.abc import Iterable
from enum import Enum
from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Instance, Module, Mux, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from tocsin_platforms import pins
from tocsin_platforms.clock import Divider
from tocsin_platforms.converters import DeltaSigma, Interpolator
from tocsin_platforms.i2s import I2s
from tocsin_rtl.core import FULL_SCALE, SAMPLE
from tocsin_rtl.station import Station

_on_oscillator = DomainRenamer("fast")
_COMPARATOR_LEVEL = FULL_SCALE // 2


class AudioIn(Enum):
    """Where the cores' audio comes from."""

    I2S = "i2s"
    COMPARATOR = "comparator"  # on `data_in`, high for negative


class Image(wiring.Component):
    """Makes its own two clock domains from `oscillator`. Configuration is their only reset.

    An image with only the pager has no use for audio, so its converters' pins rest low.
    """

    def __init__(
        self, cores: Iterable[str], audio_in: AudioIn = AudioIn.I2S, low_if: bool = False
    ) -> None:
        self.station, self._audio_in = Station(cores, low_if), audio_in
        members = {"oscillator": In(1), "rx": In(1, init=1), "tx": Out(1, init=1)}
        members |= {name: In(1) for name in pins.INPUTS} | {name: Out(1) for name in pins.OUTPUTS}
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.station = station = self.station
        m.submodules.divider = divider = _on_oscillator(Divider())
        m.domains += [ClockDomain(name, reset_less=True) for name in ("fast", "sync")]
        m.d.comb += ClockSignal("fast").eq(self.oscillator)
        if platform is None:
            m.d.comb += ClockSignal().eq(divider.clock)
        else:
            m.submodules.clock_buffer = Instance(
                "SB_GB",
                i_USER_SIGNAL_TO_GLOBAL_BUFFER=divider.clock,
                o_GLOBAL_BUFFER_OUTPUT=ClockSignal(),
            )

        m.submodules.inputs = cdc.FFSynchronizer(
            Cat(self.data_in, self.q_in, self.button),
            Cat(station.i.data, station.i.q, station.i.button),
        )
        m.d.comb += [station.i.i.eq(station.i.data), station.rx.eq(self.rx), self.tx.eq(station.tx)]
        self._drive_pins(m, station.o)
        if station.transmits:
            self._add_audio(m, station, divider.middle)
        return m

    def _drive_pins(self, m: Module, o: Any) -> None:
        """Each has a flip-flop of its own, so that no glitch can key a radio."""
        # A core's outputs are low outside its mode, so sharing a pin takes only an OR. Nothing that
        # can start a transmitter is shared.
        shared = Cat(o.bsa, o.bsb, o.pager_mode) | Cat(o.channel, o.dots) | Cat(o.chips, o.sweep, 0)
        m.d.sync += [
            Cat(self.aux0, self.aux1, self.aux2, self.aux3).eq(shared),
            self.ptt.eq(o.ptt),
            self.data_out.eq(o.data),
            self.homing_121.eq(o.homing_121),
            self.homing_243.eq(o.homing_243),
            self.dds_sdata.eq(o.dds_data),
            self.sending_lamp.eq(o.ptt | o.homing_121 | o.homing_243),
            self.lock_lamp.eq(o.lock),
        ]
        active = Signal(3)
        m.d.sync += active.eq(Cat(o.dds_enable, o.dds_select, o.dds_clock))
        m.d.comb += Cat(self.dds_reset, self.dds_fsync, self.dds_sclk).eq(~active)

    def _add_audio(self, m: Module, station: Station, middle: Signal) -> None:
        m.submodules.outgoing = outgoing = _on_oscillator(Interpolator())
        m.submodules.one_pin = one_pin = _on_oscillator(DeltaSigma())
        m.submodules.i2s = i2s = _on_oscillator(I2s())
        m.d.comb += [
            outgoing.i.payload.eq(station.o.audio),
            outgoing.i.valid.eq(middle),
            one_pin.i.eq(outgoing.o),
            self.audio_out.eq(one_pin.o),
            i2s.level.eq(outgoing.o),
            i2s.adc_data.eq(self.adc_data),
            self.dac_data.eq(i2s.dac_data),
        ]
        clocks = Cat(self.oscillator, i2s.lrck, i2s.sclk)
        m.d.comb += Cat(self.dac_mclk, self.dac_lrck, self.dac_sclk).eq(clocks)
        m.d.comb += Cat(self.adc_mclk, self.adc_lrck, self.adc_sclk).eq(clocks)

        if self._audio_in is AudioIn.COMPARATOR:
            level = Mux(station.i.data, -_COMPARATOR_LEVEL, _COMPARATOR_LEVEL)
            m.d.comb += station.i.audio.eq(level)
            return
        m.submodules.incoming = incoming = _on_oscillator(Interpolator())
        wiring.connect(m, i2s.heard, incoming.i)
        held = Signal(SAMPLE)
        with m.If(middle):
            m.d.fast += held.eq(incoming.o)
        m.d.sync += station.i.audio.eq(held)
