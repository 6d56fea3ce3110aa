"""Finds signals by their spectrum alone: as two humps that stand out of what lies around them.

An FSK signal's power lies at its two tones. The spectrum is smoothed over a tone's width, which
gives the *humps*. Cutting off every peak that is as narrow as a signal leaves the *floor*, which
follows the receiver's passband. A signal is two humps that both stand above the floor, about
equally, at one of the distances that its `Shape` allows.

`make bench BENCH=radio` measures what the thresholds here find and how often noise passes them.
"""

import math
from dataclasses import dataclass

import numpy as np

from tocsin.radio.level import running
from tocsin.radio.shapes import Shape
from tocsin_sim.channel import Samples

_SIGMAS = 2.7  # by which each hump must stand above the noise
_CELLS, _SIGMAS_MORE = 500, 0.16  # a wider search has more chances, so for each factor of e beyond
_FLOOR_SIGMAS = 2.1  # by which the floor, being the least that is nearby, may lie below it
_LEAST_RATIO = 1.25  # however long we look, since no receiver's passband is quite flat
_UNBALANCE = 30  # between the humps; more, and it is a carrier beside something else
_DYNAMIC_RANGE = 1e6
_SHORTEST = 0.1  # seconds; it keeps the threshold finite
_MIDDLE = 4  # times the humps; more between them, and they are only a carrier's skirts
_SPLATTER = 0.02  # of a signal's strength at its half width; it falls with the fourth power
_SUMMIT = 0.6  # of the highest within two cells
_UNLIKELY = 0.93  # the weight of each deviation against the one before it
_FLOOR_WIDTHS = 2.4  # in half widths


@dataclass(frozen=True)
class Found:
    cell: int
    strength: float


def _padded(values: Samples, count: int) -> Samples:
    return np.concatenate([values[:1].repeat(count), values, values[-1:].repeat(count)])


def floor_under(power: Samples, width: int) -> Samples:
    """`power` with every hump narrower than `width` cut off. Slopes and filters' edges stay."""
    width = min(width, len(power))
    lows = running(power, width, np.minimum)
    return running(_padded(lows, width - 1), width, np.maximum)


def smoothed(power: Samples, width: int) -> Samples:
    """The mean of `width` cells around each. If that is even, the outermost two count half."""
    kernel = np.full(width | 1, 1 / width, np.float32)
    kernel[[0, -1]] /= 2 - width % 2
    return np.convolve(_padded(power, width // 2), kernel, "valid")


class View:
    """The mean spectrum of `seconds`, in a shape's cells, and the signals in it."""

    def __init__(self, power: Samples, seconds: float, shape: Shape) -> None:
        self._shape, self._seconds, self.power = shape, seconds, power
        self.humps = smoothed(power, round(shape.tone_hz / shape.cell_hz))
        width = round(_FLOOR_WIDTHS * shape.half_width / shape.cell_hz)
        self.floor = floor_under(self.humps, width) + self.humps.max() / _DYNAMIC_RANGE + 1e-20

    def signals(self, most: int) -> list[Found]:
        """The strongest first. Each explains away its own humps and splatter."""
        shape = self._shape
        cells, reaches, strengths = self._pairs()
        found: list[Found] = []
        while len(cells) and len(found) < most:
            best = strengths.argmax()
            found.append(Found(int(cells[best]), float(strengths[best])))
            apart = np.abs(cells - cells[best])
            own = reaches[best] + shape.tone_hz / shape.cell_hz
            explained = apart - reaches <= own
            if shape.shares_tones:
                explained &= (strengths < strengths[best] / 2) | (apart <= reaches[best])
            splatter = _SPLATTER * (shape.half_width / shape.cell_hz / np.maximum(apart, 1)) ** 4
            explained |= strengths < strengths[best] * np.minimum(splatter, _SPLATTER)
            cells, reaches, strengths = (a[~explained] for a in (cells, reaches, strengths))
        return found

    def _pairs(self) -> tuple[Samples, Samples, Samples]:
        """Every centre with a hump on each side: its cell, how far off they are, and how strong."""
        shape = self._shape
        sigma = 1 / math.sqrt(shape.tone_hz * max(self._seconds, _SHORTEST))
        sigmas = _SIGMAS + _SIGMAS_MORE * math.log(max(len(self.humps) / _CELLS, 1))
        # The cube is Wilson and Hilferty's: summed powers have a longer tail than a normal one.
        least = max(_LEAST_RATIO, (1 + sigmas * sigma / 3) ** 3 / (1 - _FLOOR_SIGMAS * sigma))
        excess = self.humps - self.floor
        stands_out = self.humps > least * self.floor
        # Some place on the flank of a carrier's hump is as high as a station's tone beside it.
        stands_out &= self.humps > _SUMMIT * running(_padded(self.humps, 2), 5, np.maximum)
        if not stands_out.any():
            return (np.zeros(0),) * 3
        reaches = np.array([round(deviation / shape.cell_hz) for deviation in shape.deviations])
        lows = np.flatnonzero(stands_out)
        beyond = np.concatenate([stands_out, np.zeros(2 * reaches.max(), bool)])
        ranks, pairs = np.nonzero(beyond[lows + 2 * reaches[:, None]])
        cells, reaches = lows[pairs] + reaches[ranks], reaches[ranks]
        sides = excess[cells - reaches], excess[cells + reaches]
        weaker, balance = np.minimum(*sides), np.minimum(*sides) / np.maximum(*sides)
        strengths = weaker * balance**0.25 * _UNLIKELY**ranks
        even = balance > 1 / _UNBALANCE
        if shape.shares_tones:
            even &= excess[cells] < _MIDDLE * weaker / balance
        return cells[even], reaches[even], strengths[even]
