"""One transform of the source serves the finder and every tuner.

Frames of two hops, under a Hann window, overlap by half. Those windows add up to one, so a tuner
gets its channel back by transforming only the bins that it wants and adding the frames together.
"""

import math
from collections import deque
from itertools import count

import numpy as np

from tocsin.radio.base import HOP_SECONDS
from tocsin.radio.resampler import Resampler
from tocsin.radio.steps import Oscillator
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples

BIN_HZ = 1 / (2 * HOP_SECONDS)
HOP_CLOCKS = round(HOP_SECONDS * CLOCK_HZ)
_SPIKE_HOPS = 50


def _is_quick(size: int) -> bool:
    """Whether it has only the small factors that an FFT likes."""
    for factor in (2, 3, 5, 7):
        while size % factor == 0:
            size //= factor
    return size == 1


class Spectra:
    """Gives a row of bins for each hop, rising from `lowest_hz`. Row n starts at hop n - 1."""

    def __init__(self, rate: float, is_iq: bool) -> None:
        self._hop = next(filter(_is_quick, count(math.ceil(rate * HOP_SECONDS - 1e-6))))
        self._is_iq = is_iq
        self._resampler = Resampler(rate, round(self._hop / HOP_SECONDS, 1), is_iq)
        self._window = (np.hanning(2 * self._hop + 1)[:-1] * 2).astype(np.float32)
        self._rest = np.zeros(self._hop, np.complex64 if is_iq else np.float32)
        self._means: deque[complex] = deque(maxlen=_SPIKE_HOPS)
        self.lowest_hz = -self._hop * BIN_HZ * is_iq
        self.highest_hz = self._hop * BIN_HZ

    def push(self, samples: Samples, last: bool = False) -> Samples:
        hop, kind = self._hop, self._rest.dtype
        rest = np.concatenate([self._rest, self._resampler.push(samples, last)])
        if last:
            rest = np.concatenate([rest, np.zeros(hop + -len(rest) % hop, kind)])
        rows = len(rest) // hop - 1
        self._rest = rest[rows * hop :]
        if not rows:
            return np.zeros((0, 0), np.complex64)
        frames = np.lib.stride_tricks.sliding_window_view(rest, 2 * hop)[::hop] * self._window
        # numpy keeps to single precision, which is much quicker, only if it has to scale.
        if not self._is_iq:
            return np.fft.rfft(frames, norm="forward")
        bins = np.fft.fftshift(np.fft.fft(frames, norm="forward"), axes=1)
        for row in bins:
            self._remove_spike(row[hop - 1 : hop + 2])
        return bins

    def _remove_spike(self, middle: Samples) -> None:
        """Take off a dongle's steady offset. A median lets a burst at exactly 0 Hz through."""
        self._means.append(middle[1])
        means = np.array(self._means)
        spike = complex(*(np.sort(part)[len(part) // 2] for part in (means.real, means.imag)))
        middle -= spike * np.array([-0.5, 1, -0.5], np.float32)  # as the window spreads it


class Tuner:
    """One channel of the rows from `Spectra`, as baseband at the station's clock.

    Transforms are quicker together, so it gathers hops until they are taken.
    """

    def __init__(self, lowest_hz: float, skirt_hz: float) -> None:
        self._lowest_hz, self._skirt_hz = lowest_hz, skirt_hz
        self._overlap: Samples = np.zeros(HOP_CLOCKS, np.complex64)
        self._oscillator = Oscillator()
        self._passband = (0.0, 0.0)
        self._bins = slice(0)
        self._places: Samples = np.zeros(0, int)
        self._gains: Samples = np.zeros(0)
        self._hops: list[tuple[Samples, Samples, float]] = []  # the bins' places, values and centre

    @property
    def gathered(self) -> int:
        return len(self._hops)

    def push(self, row: Samples, hertz: float, passband: tuple[float, float]) -> None:
        """Keep what lies in `passband`, with `hertz` moved to 0. Both may change at any hop."""
        if passband != self._passband:
            self._shape(passband, len(row))
        self._hops.append((self._places, row[self._bins] * self._gains, hertz))

    def take(self) -> Samples:
        """The baseband of the hops that have been pushed since the last time."""
        hops, self._hops = self._hops, []
        spectra = np.zeros((len(hops), 2 * HOP_CLOCKS), np.complex64)
        for spectrum, (places, values, _) in zip(spectra, hops, strict=True):
            spectrum[places] = values
        pieces = [np.zeros(0, np.complex64)]
        for frame, (_, _, hertz) in zip(np.fft.ifft(spectra), hops, strict=True):
            pieces.append(self._oscillator.shifted(self._overlap + frame[:HOP_CLOCKS], -hertz))
            self._overlap = frame[HOP_CLOCKS:]
        return np.concatenate(pieces)

    def _shape(self, passband: tuple[float, float], size: int) -> None:
        low, high = passband[0] - self._skirt_hz, passband[1] + self._skirt_hz
        first, stop = (math.ceil((edge - self._lowest_hz) / BIN_HZ) for edge in (low, high))
        self._passband, self._bins = passband, slice(max(first, 0), max(min(stop, size), 0))
        bins = np.arange(self._bins.start, self._bins.stop)
        # A bin beyond the clock's reach wraps round, just as the oscillator's frequency does.
        self._places = (bins + round(self._lowest_hz / BIN_HZ)) % (2 * HOP_CLOCKS)
        hertz = self._lowest_hz + bins * BIN_HZ
        inside = np.minimum(np.minimum(hertz - low, high - hertz) / self._skirt_hz, 1)
        self._gains = np.sin(np.pi / 2 * inside).astype(np.float32) ** 2 * (2 * HOP_CLOCKS)
