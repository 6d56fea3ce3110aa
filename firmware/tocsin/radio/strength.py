"""Estimates of C/N0, in dB-Hz. `make bench BENCH=radio` measures how close they come."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from tocsin.radio.finder import floor_under, smoothed
from tocsin.radio.shapes import Shape
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import FM_BANDWIDTH_HZ, Samples

_SURROUNDINGS = 5  # in half widths
_FRAME = CLOCK_HZ // 25
_HERTZ = np.fft.rfftfreq(_FRAME, 1 / CLOCK_HZ)
_WINDOW = np.hanning(_FRAME).astype(np.float32)
_LEVELS = np.arange(30, 90, 0.1)


def decibels(ratio: float) -> float | None:
    return 10 * math.log10(ratio) if 0 < ratio < math.inf else None


def reach(shape: Shape) -> int:
    """The cells on each side of a signal that `in_spectrum` wants."""
    return round(_SURROUNDINGS * shape.half_width / shape.cell_hz)


def in_spectrum(hops: Samples, shape: Shape) -> float | None:
    """From rows of power around the signal, in a shape's cells and with NaN for any unknown."""
    middle, half = reach(shape), round(1.2 * shape.half_width / shape.cell_hz)
    own = np.abs(np.arange(hops.shape[1]) - middle) <= half
    totals = np.nansum(hops[:, own], axis=1)
    power = hops[totals >= np.quantile(totals, 0.8) / 3].mean(axis=0)  # leaves out ARQ's pauses
    known = ~np.isnan(power)
    power, own = power[known], own[known]
    if own.all() or not own.any():
        return None
    # The noise is in the cells that lie near the floor, which neighbours and stopbands do not.
    humps = smoothed(power, 5)
    floor = floor_under(humps, 5 * half)[own].mean()
    quiet = power[~own & (humps < 2 * floor) & (humps > floor / 1.5)]
    noise = float(quiet.mean()) if len(quiet) else 0
    return decibels(float((power[own] - noise).sum()) * shape.cell_hz / noise) if noise else None


def _density(audio: Samples) -> Samples | None:
    """Power in each hertz, for audio at the station's clock."""
    if len(audio) < 2 * _FRAME:
        return None
    frames = np.lib.stride_tricks.sliding_window_view(audio, _FRAME)[:: _FRAME * 3 // 4]
    return (np.abs(np.fft.rfft(frames * _WINDOW, norm="ortho")) ** 2).mean(axis=0)


def _within(low_hz: float, high_hz: float) -> Samples:
    return (low_hz <= _HERTZ) & (high_hz >= _HERTZ)


@dataclass(frozen=True)
class Tones:
    """VHF DSC in audio: the tones' power, over the noise that lies just outside them."""

    seconds: float = 0.36

    def __call__(self, audio: Samples) -> float | None:
        if (density := _density(audio)) is None:
            return None
        # The keying leaves no power at 900 and 2500 Hz.
        noise = float(density[_within(850, 950) | _within(2450, 2550)].mean())
        signal = float((density[_within(600, 2800)] - noise).sum()) * _HERTZ[1]
        return decibels(signal / noise) if noise else None


@dataclass(frozen=True)
class Baseband:
    """The carrier behind an FM radio's audio, from how much of the audio is noise.

    The keying puts `swing_hz` (RMS) below `top_hz`, and almost nothing at the `nulls`. Rice's model
    says what a discriminator leaves of the first and adds to the second. It takes the radio to be
    15 kHz wide with flat audio, and the transmitter to have the standard deviation.
    """

    seconds: float
    swing_hz: float
    top_hz: float
    nulls: tuple[float, ...]
    click_hz: float  # the mean size of the keying, in proportion to which a weak signal clicks

    def __call__(self, audio: Samples) -> float | None:
        if (density := _density(audio)) is None:
            return None
        null = min(self.nulls, key=lambda hz: density[_within(hz - 75, hz + 75)].mean())
        band = _within(50, self.top_hz)
        measured = density[band].sum() * _HERTZ[1], density[_within(null - 75, null + 75)].mean()
        if not min(measured) > 0:
            return None
        misfit = np.abs(np.log(_expected(self, null) * measured[1] / measured[0]))
        return float(_LEVELS[misfit.argmin()])


@cache
def _expected(keying: Baseband, null: float) -> Samples:
    """At each of _LEVELS: the power below `top_hz`, over the density at `null`."""
    carrier = 10 ** (_LEVELS / 10)
    ratio, spread = carrier / FM_BANDWIDTH_HZ, FM_BANDWIDTH_HZ / math.sqrt(12)
    clicks = spread * np.vectorize(math.erfc)(np.sqrt(ratio)) + keying.click_hz * np.exp(-ratio)
    kept = (1 - np.exp(-ratio)) ** 2
    low = kept * (keying.swing_hz**2 + keying.top_hz**3 / 3 / carrier) + 2 * clicks * keying.top_hz
    return low / (kept * null**2 / carrier + 2 * clicks)


Meter = Tones | Baseband
# Each null is a multiple of the bit rate: 512 has the first, and 1200 and 2400 the second.
PAGES = Baseband(0.3, swing_hz=4300, top_hz=2200, nulls=(2560, 2400), click_hz=4500)
BURSTS = Baseband(0.2, swing_hz=350, top_hz=1400, nulls=(1600,), click_hz=200)
