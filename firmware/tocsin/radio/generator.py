"""The signal generator: what a bad clock, a bad path and a receiver do to a transmission."""

from dataclasses import dataclass

import numpy as np

from tocsin.radio.modulation import Fm, Ssb
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim import channel
from tocsin_sim.channel import Samples

LONGEST_SECONDS = 180  # the channel models hold a whole transmission at once
_LEAD_CLOCKS = CLOCK_HZ // 4  # of noise before the signal
_NOISELESS = 200


@dataclass(frozen=True)
class Impairments:
    cn0: float | None = None
    ppm: float = 0
    detune_hz: float = 0
    fading_hz: float = 0
    seed: int = 0

    def __bool__(self) -> bool:
        return self.cn0 is not None or any((self.ppm, self.detune_hz, self.fading_hz))

    def applied(
        self, pins: Samples, modulator: Fm | Ssb | None, channels: int
    ) -> tuple[Samples, ...]:
        """I and Q, or one channel of a radio's audio, from rows of audio, quadrature and PTT.

        With no `modulator`, the pins are I and Q already, or else a carrier in audio.
        """
        pins = np.pad(pins, ((0, 0), (_LEAD_CLOCKS, 0)))
        audio, quadrature, ptt = (channel.off_clock(p, self.ppm) if self.ppm else p for p in pins)
        if modulator and (channels == 2 or isinstance(modulator, Fm)):
            carrier = modulator(audio, ptt > 0.5, True)
        else:
            carrier = audio + 1j * quadrature if channels == 2 else channel.ssb_carrier(audio)
        # C/N0 is of the carrier while it is keyed, whatever level the gateware gives it.
        power = abs(carrier) ** 2
        if power.any():
            carrier = carrier / np.sqrt(power[power > power.max() / 10].mean())
        rng, cn0 = np.random.default_rng(abs(self.seed)), self.cn0
        cn0 = _NOISELESS if cn0 is None else cn0
        carrier = channel.detuned(carrier, self.detune_hz)
        if self.fading_hz:
            carrier = channel.rayleigh(rng, carrier, self.fading_hz)
        heard: tuple[Samples, ...]
        if channels == 2:
            iq = channel.fm_iq(rng, carrier, cn0)
            heard = iq.real, iq.imag
        elif isinstance(modulator, Fm):
            heard = (channel.fm_receiver(rng, carrier, cn0),)
        else:
            heard = (channel.ssb_receiver(rng, carrier, cn0),)
        peak = max(abs(samples).max() for samples in heard)
        return tuple(samples / peak for samples in heard)
