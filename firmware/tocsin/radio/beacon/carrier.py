"""A radio for T.001 in I/Q: it finds each burst by its plain carrier, and locks to that.

Every burst opens with 160 ms of carrier, so `Search` looks for a line in the spectrum that lasts
that long and was not there before. The keying of ±1.1 rad leaves some carrier all through the
message. `locked` uses that as its reference, and gives the gateware the phase as audio.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr

from tocsin.radio.level import running
from tocsin.radio.steps import turning
from tocsin.radio.strength import decibels
from tocsin_rtl.beacon import air
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples

CARRIER_SECONDS = air.CARRIER_BITS / air.BIT_RATE
STEP_SECONDS = CARRIER_SECONDS / 4  # three spectra of two steps span the carrier
MARGIN_SECONDS = 0.06
BURST_SECONDS = (air.CARRIER_BITS + air.LONG_BITS) / air.BIT_RATE

_OVER_FLOOR = 10  # times the median power nearby, in all three spectra
_OVER_BEFORE = 3  # times the power there before, which a steady spur never is
_SIDEBANDS_HZ = 1500
_ROWS = 7  # two spectra from before the carrier, two that overlap its start, and three of it

_NARROW_RATE, _SLOW_RATE = 6400, 400
_DRIFTS = np.arange(-160, 161, 8)  # in Hz/s; a satellite in low orbit sees 100
_PULL_IN_HZ = 50
_LOCK_SECONDS = 0.06
# The gateware's filter expects a discriminator's rising noise. De-emphasis and a soft cut-off
# make it suit a phase detector's, which is flat.
_DEEMPHASIS_HZ, _AUDIO_HZ = 50, 400
_SIZE = 5120  # of the transforms: a burst with its margins, and room for the filters to ring


def tuned(samples: Samples, rate: float, hertz: float, to: float, quality: str = "HQ") -> Samples:
    """What lies around `hertz`, centred and at the rate `to`."""
    if hertz:
        samples = samples * turning(-hertz / rate * np.arange(len(samples)))
    columns = np.ascontiguousarray(samples, np.complex64).view(np.float32).reshape(-1, 2)
    return np.ascontiguousarray(soxr.resample(columns, rate, to, quality)).view(np.complex64)[:, 0]


class Search:
    """Takes a row of power for each step, of two steps' samples, and gives carriers as they start.

    Row n begins at step n - 1, and `hertz` has the frequency of each column.
    """

    def __init__(self, hertz: Samples) -> None:
        self._hertz = hertz
        self._power = np.zeros((_ROWS - 1, len(hertz)), np.float32)
        self._floors: Samples | None = None
        self._rows = 0
        self._sighted = np.zeros((0, 3))  # step, frequency and strength
        self._decided = -np.inf

    def push(self, power: Samples, floors: Samples) -> None:
        """`floors` has the median power in each band of equal width."""
        before = np.zeros_like(floors[:1]) if self._floors is None else self._floors
        floors, self._floors = np.vstack([before, floors[:-1]]), floors[-1:]
        power = np.vstack([self._power, power])
        self._power = power[1 - _ROWS :]
        steady = np.minimum(np.minimum(power[4:-2], power[5:-1]), power[6:])
        # On the skirt of a receiver's filter, part of a band lies far above that band's own median.
        floors = running(np.vstack([floors.T[:1], floors.T, floors.T[-1:]]), 3, np.maximum).T
        # The last term keeps rounding errors out, in a recording that has no noise.
        least = _OVER_FLOOR * floors + power.max() * 1e-7
        width = power.shape[1] // floors.shape[1]
        bands = np.minimum(np.arange(power.shape[1]) // width, floors.shape[1] - 1)
        rows, bins = np.nonzero(steady > least[:, bands])
        strengths = steady[rows, bins]
        is_new = strengths > _OVER_BEFORE * np.maximum(power[rows, bins], power[rows + 1, bins])
        sighted = np.column_stack([self._rows + rows - 3, self._hertz[bins], strengths])[is_new]
        self._sighted = np.vstack([self._sighted, sighted])
        self._rows += len(steady)

    def starts(self, until: float) -> list[tuple[float, float]]:
        """The time and frequency of each carrier that began by `until`, once only."""
        times, hertz, strengths = self._sighted.T
        times, found = times * STEP_SECONDS, []
        left = np.full(len(times), ((times > self._decided) & (times <= until)).any())
        while left.any():
            best = int((strengths * left).argmax())
            if self._decided < times[best] <= until:
                found.append((float(times[best]), float(hertz[best])))
            later = times - times[best]
            during = (later > -3 * MARGIN_SECONDS) & (later < BURST_SECONDS)
            apart = abs(hertz - hertz[best])
            # A burst's sidebands fall with the square of their distance, and could be read as well.
            # So could those of its mirror image, which a real signal or an unbalanced mixer has.
            nearest = np.minimum(apart, abs(hertz + hertz[best]))
            is_weak = strengths / strengths[best] * nearest**2 < air.BIT_RATE**2
            left &= ~(during & ((apart < _SIDEBANDS_HZ) | is_weak))
        self._decided = until
        self._sighted = self._sighted[times > until - 2 * BURST_SECONDS]
        return sorted(found)


@dataclass(frozen=True)
class Locked:
    """A phase detector's output as station audio; and what was seen of the carrier on the way."""

    audio: Samples
    end: float  # in seconds from the start of the audio
    hertz: float
    cn0: float | None


@cache
def _filters() -> tuple[Samples, Samples]:
    """The spectra of the average that finds the carrier, and of the audio's shaping."""
    taper = np.hanning(round(_LOCK_SECONDS * _NARROW_RATE) | 1)
    average = np.fft.fft(np.roll(np.pad(taper, (0, _SIZE - len(taper))), -(len(taper) // 2)))
    tones = np.fft.rfftfreq(_SIZE, 1 / _NARROW_RATE)
    shape = np.exp(-((tones / _AUDIO_HZ) ** 2) / 2) / (1 + 1j * tones / _DEEMPHASIS_HZ)
    return (average.real / taper.sum()).astype(np.float32), shape.astype(np.complex64)


def locked(burst: Samples, rate: float, hertz: float) -> Locked:
    """For the samples of one burst near `hertz`, with MARGIN_SECONDS at each end."""
    narrow, ratio = tuned(burst, rate, hertz, _NARROW_RATE), _NARROW_RATE // _SLOW_RATE
    slow = narrow[: len(narrow) // ratio * ratio].reshape(-1, ratio).sum(axis=1)
    error_hz, drift = sweep(slow, _SLOW_RATE, _DRIFTS, _PULL_IN_HZ)
    seconds = np.arange(len(narrow)) / _NARROW_RATE
    narrow = narrow * turning(-(error_hz + drift * seconds / 2) * seconds)

    # Biphase has no power at the carrier's frequency, so an average leaves the carrier alone.
    average, shape = _filters()
    carrier = np.fft.ifft(np.fft.fft(narrow, _SIZE) * average)[: len(narrow)]
    size = np.abs(carrier) + 1e-30
    quadrature = (narrow * carrier.conj()).imag / (size * size.max() + 1e-30)
    ratio = CLOCK_HZ // _NARROW_RATE
    audio = np.fft.irfft(np.fft.rfft(quadrature, _SIZE) * shape, ratio * _SIZE) * ratio

    # The keying leaves cos 1.1 of the carrier, so the burst has ended where half of that is left.
    plain = slice(*(round((MARGIN_SECONDS + s) * _NARROW_RATE) for s in (0.03, 0.13)))
    amplitude = float(size[plain].mean())
    excess = size[plain.start :] - amplitude * np.cos(air.DEVIATION_RADIANS) / 2
    end = (plain.start + int(np.cumsum(excess).argmax())) / _NARROW_RATE
    taper = np.hanning(plain.stop - plain.start)
    spectrum = np.abs(np.fft.fft(narrow[plain] * taper)) ** 2 / (taper**2).sum()
    noise = float(np.median(spectrum)) / np.log(2) / _NARROW_RATE
    cn0 = decibels(amplitude**2 / noise) if noise else None
    return Locked(audio[: ratio * len(narrow)], end, hertz + error_hz + drift * end / 2, cn0)


def sweep(samples: Samples, rate: float, drifts: Samples, within_hz: float) -> tuple[float, float]:
    """The strongest tone that changes at one of `drifts`: its first frequency, and that drift."""
    seconds, size = np.arange(len(samples)) / rate, 4 << len(samples).bit_length()
    hertz = np.fft.fftfreq(size, 1 / rate)
    near = abs(hertz) < within_hz
    spectra = np.abs(
        np.fft.fft(samples * turning(-drifts[:, None] * seconds**2 / 2), size, norm="ortho")[
            :, near
        ]
    )
    drift, peak = np.unravel_index(spectra.argmax(), spectra.shape)
    return float(hertz[near][peak]), float(drifts[drift])
