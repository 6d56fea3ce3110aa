"""Says when and where a T.018 burst may be: the noise of a wide band rises for just one second.

A spread burst has no carrier to find. But it lifts the median power across 38 kHz, which a narrow
signal does not, and holds it there for a second: a plateau.

The despreader's search is costly, and this spares it most of a recording. A plain rise is reported
anywhere. At the `usual` places so is the faintest, so that a weak burst there is not missed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tocsin.radio.beacon.carrier import STEP_SECONDS
from tocsin_rtl.beacon import air
from tocsin_sim.channel import Samples

_BEFORE, _PART, _PARTS = 4, 6, 4  # steps before the burst; and in each of its parts
_QUIET = 12  # steps before a faint burst, whose rise needs more to be measured against
_SPAN = _QUIET + 1 + _PART * _PARTS  # one step overlaps the start
_SETTLE = 3  # a start is the best within so many steps on either side
_HOLE = 4
_GRID = 5  # steps between the times at which a faint burst is considered
_SIGMAS, _FAINT_SIGMAS = 2.5, 0.8
_LOUD_SIGMAS = 3.5
_JAMMED = 0.4  # a rise in the log of the whole band, under which a faint preamble is lost
_BIN_SPREAD = 2.0  # of the log of a median, times the root of its bins; neighbours are not alone
_DYNAMIC_RANGE = 1e4  # within a step; below it, a noiseless recording has only rounding errors
LAG_SECONDS = (_PART * _PARTS + _SETTLE + 2) * STEP_SECONDS


@dataclass(frozen=True)
class Rise:
    """One that is only `faint` is often noise, and tells nothing of the frequency."""

    start: float
    hertz: float
    faint: bool = False


class Plateaus:
    """Takes the median power in each band for each step, which a narrow signal does not move."""

    def __init__(self, band_hertz: Samples, band_bins: int, usual: Sequence[float]) -> None:
        band_hz = band_hertz[1] - band_hertz[0]
        self._width = min(len(band_hertz), round(air.CHIP_RATE / band_hz))
        spread = _BIN_SPREAD / math.sqrt(band_bins * self._width)
        self._least = _SIGMAS * spread * math.sqrt(1 / _BEFORE + 1 / _PART)
        self._spread, self._band_spread = spread, _BIN_SPREAD / math.sqrt(band_bins)
        self._middles = np.convolve(band_hertz, np.ones(self._width) / self._width, "valid")
        self._usual = {hertz: int(np.abs(self._middles - hertz).argmin()) for hertz in usual}
        # Before the recording there is silence, so a burst at its very start is a rise as well.
        self._levels = np.full((_SPAN + 2 * _SETTLE - 1, len(band_hertz)), np.nan)
        self._rows = 0

    def push(self, floors: Samples) -> list[Rise]:
        """The rises that have now lasted a second."""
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

        parts = [mean(_QUIET + 1 + part * _PART, _PART) for part in range(_PARTS)]
        before = mean(_QUIET - _BEFORE, _BEFORE)
        rises = np.min(parts, axis=0) - before
        # Strong T.001 bursts can raise every part, but they leave a hole between them.
        lows = np.min([mean(at, _HOLE) for at in range(_QUIET + 2, _SPAN - _HOLE, 2)], axis=0)
        rises *= lows - before > rises / 4
        found = []
        for row in range(_SETTLE, count - _SETTLE):
            step = self._rows - len(levels) + row + _QUIET
            around = rises[row - _SETTLE : row + _SETTLE + 1]
            for place in np.flatnonzero(rises[row] > self._least).tolist():
                first = max(0, place - self._width)
                near = around[:, first : place + self._width + 1]
                # Of several that are equal, as they are in digital silence, only one is the best.
                if divmod(int(near.argmax()), near.shape[1]) == (_SETTLE, place - first):
                    found.append(Rise(step * STEP_SECONDS, float(self._middles[place])))
            for hertz, place in self._usual.items() if step % _GRID == 0 else ():
                if self._is_faint_rise(levels[row : row + _SPAN, place : place + self._width]):
                    found.append(Rise(step * STEP_SECONDS, hertz, faint=True))
        return found

    def _is_faint_rise(self, levels: Samples) -> bool:
        """It leaves out the steps in which something narrow is loud, such as a T.001 burst."""
        above = levels - np.sort(levels, axis=0)[len(levels) // 3]
        steps, is_calm = above.mean(axis=1), above.max(axis=1) < _LOUD_SIGMAS * self._band_spread
        before, during = (
            steps[:_QUIET][is_calm[:_QUIET]],
            steps[_QUIET + 1 :][is_calm[_QUIET + 1 :]],
        )
        is_jammed = steps[_QUIET - _SETTLE : _QUIET + _PART].max() > _JAMMED
        if len(during) < _PART or is_jammed:
            return False  # if that is T.018, it is a plain rise
        if not len(before):
            before = steps[:_QUIET].min(keepdims=True)
        spread = self._spread * math.sqrt(1 / len(before) + 1 / len(during))
        return bool(during.mean() - before.mean() > _FAINT_SIGMAS * spread)
