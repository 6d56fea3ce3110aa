"""Models of the radios between a transmitter's audio and a receiver's, at the station's clock.

Levels are C/N0 in dB-Hz: the carrier's power over the noise power in one hertz.
"""

from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray

from tocsin_rtl.clock import CLOCK_HZ

Samples = NDArray[Any]
Rng = np.random.Generator

FM_BANDWIDTH_HZ = 15_000
SSB_PASSBAND_HZ = (300, 3000)


def _filtered(samples: Samples, low_hz: float, high_hz: float) -> Samples:
    size = 1 << (len(samples) - 1).bit_length()
    hertz = np.fft.fftfreq(size, 1 / CLOCK_HZ)
    spectrum = np.fft.fft(samples.astype(np.complex64), size)
    return np.fft.ifft(spectrum * ((low_hz <= hertz) & (hertz <= high_hz)))[: len(samples)]


def _with_noise(rng: Rng, carrier: Samples, cn0: float) -> Samples:
    sigma = np.sqrt(CLOCK_HZ / 10 ** (cn0 / 10) / 2)
    return carrier + sigma * rng.standard_normal(2 * len(carrier)).view(np.complex128)


def fm_carrier(hertz: Samples, keyed: Samples | bool = True) -> Samples:
    """A unit carrier with the given frequency at each clock."""
    return keyed * np.exp(2j * np.pi * np.cumsum(hertz) / CLOCK_HZ)


def ssb_carrier(audio: Samples) -> Samples:
    """The upper sideband of `audio`. A tone of amplitude 1 makes a unit carrier."""
    return 2 * _filtered(audio, 0, CLOCK_HZ / 2)


def detuned(carrier: Samples, hertz: float) -> Samples:
    return carrier * np.exp(2j * np.pi * hertz / CLOCK_HZ * np.arange(len(carrier)))


def off_clock(samples: Samples, ppm: float) -> Samples:
    """Real `samples` as sent by a station whose clock is `ppm` fast."""
    return soxr.resample(np.asarray(samples, np.float32), CLOCK_HZ * (1 + ppm / 1e6), CLOCK_HZ)


def rayleigh(rng: Rng, carrier: Samples, doppler_hz: float) -> Samples:
    """`carrier` under flat fading of unit mean power, as a sum of scattered rays."""
    rays, step = 32, 32
    seconds = np.arange(0, len(carrier) + step, step) / CLOCK_HZ
    gain = np.zeros(len(seconds), complex)
    for angle, phase in rng.uniform(0, 2 * np.pi, (rays, 2)):
        gain += np.exp(1j * (2 * np.pi * doppler_hz * np.cos(angle) * seconds + phase))
    return carrier * np.interp(np.arange(len(carrier)) / CLOCK_HZ, seconds, gain) / np.sqrt(rays)


def two_paths(rng: Rng, carrier: Samples, doppler_hz: float = 1, delay: float = 0.002) -> Samples:
    """A poor short-wave path: two equal rays that fade apart, one `delay` seconds the later."""
    later = np.pad(carrier, (round(delay * CLOCK_HZ), 0))[: len(carrier)]
    return (rayleigh(rng, carrier, doppler_hz) + rayleigh(rng, later, doppler_hz)) / np.sqrt(2)


def with_static(
    rng: Rng, carrier: Samples, a_second: float = 1, seconds: float = 0.03, db: float = 30
) -> Samples:
    """`carrier` among crashes that start `db` above a unit carrier, and die away in `seconds`."""
    power = np.zeros(len(carrier))
    dying = 10 ** (db / 10) * np.exp(-2 * np.arange(4 * seconds * CLOCK_HZ) / (seconds * CLOCK_HZ))
    for start in rng.integers(len(carrier), size=rng.poisson(a_second * len(carrier) / CLOCK_HZ)):
        power[start : start + len(dying)] += dying[: len(carrier) - start]
    passband_db = 10 * np.log10(SSB_PASSBAND_HZ[1] - SSB_PASSBAND_HZ[0])
    return carrier + np.sqrt(power) * _with_noise(rng, np.zeros(len(carrier)), passband_db)


def headphones(
    audio: Samples,
    high: tuple[int, float] = (2, 300),
    low: tuple[int, float] = (2, 3000),
    de_emphasis_hz: float | None = None,
) -> Samples:
    """A discriminator's `audio` after Butterworth `high` and `low` passes, each (order, hertz)."""

    def low_pass(s: Samples, order: int) -> Samples:
        poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
        return 1 / np.prod([s - pole for pole in poles], axis=0)

    size = 1 << (len(audio) + CLOCK_HZ // 10).bit_length()
    s = 1j * np.maximum(np.fft.rfftfreq(size, 1 / CLOCK_HZ), 1e-3)
    response = low_pass(high[1] / s, high[0]) * low_pass(s / low[1], low[0])
    if de_emphasis_hz:
        response *= low_pass(s / de_emphasis_hz, 1)
    return np.fft.irfft(np.fft.rfft(audio, size) * response)[: len(audio)]


def fm_iq(rng: Rng, carrier: Samples, cn0: float) -> Samples:
    """What a dongle gives of an FM channel."""
    return (_with_noise(rng, carrier, cn0) / 8).astype(np.complex64)


def fm_receiver(rng: Rng, carrier: Samples, cn0: float) -> Samples:
    """The discriminator of a radio with its squelch open. Full scale is half the clock rate."""
    narrow = _filtered(_with_noise(rng, carrier, cn0), -FM_BANDWIDTH_HZ / 2, FM_BANDWIDTH_HZ / 2)
    return np.angle(narrow * np.roll(narrow, 1).conj()) / np.pi


def ssb_receiver(rng: Rng, carrier: Samples, cn0: float) -> Samples:
    """The audio of an upper-sideband radio whose gain control keeps it clear of clipping."""
    audio = _filtered(_with_noise(rng, carrier, cn0), *SSB_PASSBAND_HZ).real
    return 0.9 * audio / np.abs(audio).max()
