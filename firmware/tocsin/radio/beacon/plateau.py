"""Says when and where a T.018 burst may be: the noise of a wide band rises for just one second.

The despreader's search is costly, and this spares it nearly all of a recording.
"""

import math

import numpy as np

from tocsin.radio.beacon.carrier import STEP_SECONDS
from tocsin_rtl.beacon import air
from tocsin_sim.channel import Samples

_BEFORE, _PART, _PARTS = 4, 6, 4  # steps before the burst; and in each of its parts
_SPAN = _BEFORE + 1 + _PART * _PARTS  # one step overlaps the start
_SETTLE = 3  # a start is the best within so many steps on either side
_SIGMAS = 2.5
_BIN_SPREAD = 2.0  # of the log of a median, times the root of its bins; neighbours are not alone
_DYNAMIC_RANGE = 1e4  # within a step; below it, a noiseless recording has only rounding errors
LAG_SECONDS = (_PART * _PARTS + _SETTLE + 2) * STEP_SECONDS


class Plateaus:
    """Takes the median power in each band for each step, which a narrow signal does not move."""

    def __init__(self, band_hertz: Samples, band_bins: int) -> None:
        self._hertz = band_hertz
        band_hz = band_hertz[1] - band_hertz[0]
        self._width = min(len(band_hertz), round(air.CHIP_RATE / band_hz))
        spread = _BIN_SPREAD / math.sqrt(band_bins * self._width)
        self._least = _SIGMAS * spread * math.sqrt(1 / _BEFORE + 1 / _PART)
        # Before the recording there is silence, so a burst at its very start is a rise as well.
        self._levels = np.full((_SPAN + 2 * _SETTLE - 1, len(band_hertz)), np.nan)
        self._rows = 0

    def push(self, floors: Samples) -> list[tuple[float, float]]:
        """The time and rough frequency of each rise that has now lasted a second."""
        fresh = np.log(floors + floors.max(axis=1, keepdims=True) / _DYNAMIC_RANGE + 1e-30)
        levels = np.vstack([self._levels, fresh])
        self._levels, self._rows = levels[len(fresh) :], self._rows + len(fresh)
        if np.isnan(levels[0, 0]):
            levels = np.where(np.isnan(levels), np.nanmin(levels) - 1, levels)
        sums = np.pad(levels, ((1, 0), (1, 0))).cumsum(axis=0).cumsum(axis=1)
        sums = (sums[:, self._width :] - sums[:, : -self._width]) / self._width
        count = len(levels) - _SPAN + 1

        def mean(first: int, steps: int) -> Samples:
            return (sums[first + steps :][:count] - sums[first:][:count]) / steps

        parts = [mean(_BEFORE + 1 + part * _PART, _PART) for part in range(_PARTS)]
        rises = np.min(parts, axis=0) - mean(0, _BEFORE)
        found = []
        for row in np.flatnonzero((rises[_SETTLE:-_SETTLE] > self._least).any(axis=1)) + _SETTLE:
            around = rises[row - _SETTLE : row + _SETTLE + 1]
            start = (self._rows - len(levels) + row + _BEFORE) * STEP_SECONDS
            for place in np.flatnonzero(rises[row] > self._least):
                near = around[:, max(0, place - self._width) : place + self._width + 1]
                if rises[row, place] == near.max():
                    found.append((float(start), float(self._hertz[place:][: self._width].mean())))
        return found
