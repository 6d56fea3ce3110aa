"""Signals to play into a design, and the radio channels on their way there.

A signal has one sample for each of the core's clocks, and a full scale of 1. It is audio if it is
real, and a radio carrier (I/Q) if it is complex.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from tocsin.audio.recording import open_recording
from tocsin.beacon import sender as beacon
from tocsin.beacon.message import Beacon
from tocsin.dsc import sender as dsc
from tocsin.dsc.call import Call
from tocsin.nbdp import sender as nbdp
from tocsin.pocsag import sender as pocsag
from tocsin.pocsag.page import Page
from tocsin.trials.trial import transmit
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.pocsag.air import DEVIATION_HZ
from tocsin_sim import channel
from tocsin_sim.channel import Samples
from tocsin_sim.pins import pin

_MARGIN_CLOCKS = CLOCK_HZ // 50


def signal_of(message: Page | Call | str | Beacon, **options: Any) -> Samples:
    """What the virtual board sends for a page, a DSC call, a mode B text or a beacon's message.

    `options` go to that protocol's `send`. The signal lasts from the rise of PTT to its fall.
    """
    match message:
        case Page():
            outputs = transmit("pocsag", partial(pocsag.send, pages=[message], **options))
        case Call():
            outputs = transmit("dsc", partial(dsc.send, call=message, **options))
        case str():
            outputs = transmit("nbdp", partial(nbdp.send, text=message, **options))
        case Beacon():
            outputs = transmit("beacon", partial(beacon.send, frame=message.frame, **options))
        case _:
            raise TocsinError(f"{message!r} is no message: give a Page, a Call, a text or a Beacon")
    keyed = outputs[pin(outputs, "ptt") == 1]
    audio, quadrature = (pin(keyed, name) / FULL_SCALE for name in ("audio", "quadrature"))
    return audio + 1j * quadrature if quadrature.any() else audio


def recording(path: Path | str, **options: Any) -> Samples:
    """A file at the core's clock, at its own level. `options` go to `open_recording`."""
    with open_recording(path, **options) as source:
        return _resampled(np.concatenate([np.zeros(0), *source.blocks]), source.rate)


def _resampled(samples: Samples, rate: float) -> Samples:
    if np.iscomplexobj(samples):
        return _resampled(samples.real, rate) + 1j * _resampled(samples.imag, rate)
    return soxr.resample(np.ascontiguousarray(samples, np.float32), rate, CLOCK_HZ)


@dataclass(frozen=True)
class _Channel:
    """Call it with a signal to get the receiver's audio, with 20 ms of noise on either side.

    `cn0` is the carrier over the noise in dB-Hz. The transmitter is `offset_hz` off tune and its
    clock is `ppm` fast. `fading_hz` is the Doppler spread of Rayleigh fading, if there is any.
    """

    cn0: float
    offset_hz: float = 0
    ppm: float = 0
    fading_hz: float = 0
    seed: int = 0

    def __call__(self, signal: Samples) -> Samples:
        rng = np.random.default_rng(self.seed)
        if self.ppm:
            signal = _resampled(signal, CLOCK_HZ * (1 + self.ppm / 1e6))
        carrier = signal if np.iscomplexobj(signal) else self._modulated(signal)
        carrier = channel.detuned(np.pad(carrier, _MARGIN_CLOCKS), self.offset_hz)
        if self.fading_hz:
            carrier = channel.rayleigh(rng, carrier, self.fading_hz)
        return self._received(rng, carrier)

    def _modulated(self, audio: Samples) -> Samples:
        raise NotImplementedError

    def _received(self, rng: channel.Rng, carrier: Samples) -> Samples:
        raise NotImplementedError


@dataclass(frozen=True)
class Fm(_Channel):
    """Two FM radios. Full scale goes out as `deviation_hz`, and comes back as half scale."""

    deviation_hz: float = DEVIATION_HZ

    def _modulated(self, audio: Samples) -> Samples:
        return channel.fm_carrier(audio * self.deviation_hz)

    def _received(self, rng: channel.Rng, carrier: Samples) -> Samples:
        hertz = channel.fm_receiver(rng, carrier, self.cn0) * CLOCK_HZ / 2
        return hertz / self.deviation_hz / 2


@dataclass(frozen=True)
class Ssb(_Channel):
    """Two upper-sideband radios, the second with gain control."""

    def _modulated(self, audio: Samples) -> Samples:
        return channel.ssb_carrier(audio)

    def _received(self, rng: channel.Rng, carrier: Samples) -> Samples:
        return channel.ssb_receiver(rng, carrier, self.cn0)
