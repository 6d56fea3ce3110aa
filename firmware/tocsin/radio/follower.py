"""Keeps a tuner on the centre of a signal: steady while it lasts, and moving between stations.

Each hop's spectrum is matched against the signal's shape at every centre nearby. The best centre is
the one that fits the past and the coming hops together, unless two centres, one after the other,
fit them clearly better. Then another station is about to begin, and the tuner moves when it does.
`make bench BENCH=radio` measures the error that is left.
"""

import math
from functools import cache

import numpy as np

from tocsin.radio.base import HOP_SECONDS
from tocsin.radio.shapes import Shape
from tocsin_sim.channel import Samples

_REST_HOPS = 2  # between decisions, unless another station is about to begin
_RANGE = 1.3  # times the shape's `near_hz`
# In units of the spread that noise alone gives one hop's match.
_NEW_STATION = 2.0
_WORTH_MOVING = 0.5
_IS_SIGNAL = 4.5
_UNEVEN = 0.8  # the most by which the humps may differ, as a share of their sum


def reach(shape: Shape) -> int:
    """The cells on each side of a centre that the follower looks at."""
    return round((shape.half_width + _RANGE * shape.near_hz) / shape.cell_hz)


def _step_hz(shape: Shape) -> float:
    """Between the centres that are tried: a part of a cell, and half of what a board copes with."""
    return shape.cell_hz / math.ceil(2 * shape.cell_hz / shape.steady_hz)


@cache
def _templates(shape: Shape) -> tuple[Samples, Samples, Samples]:
    """The centres to try at each deviation, in hertz from the middle cell; and a column for each.

    The first set of columns matches both humps, and the second their difference.
    """
    steps = round(_RANGE * shape.near_hz / _step_hz(shape))
    centres = np.arange(-steps, steps + 1) * _step_hz(shape)
    hertz = np.arange(-reach(shape), reach(shape) + 1) * shape.cell_hz - centres[:, None]
    apart = np.abs(hertz) - np.array(shape.deviations)[:, None, None]
    humps = np.exp(-((apart / (0.5 * shape.tone_hz)) ** 2))
    both, tilt = (rows.reshape(-1, hertz.shape[1]) for rows in (humps, humps * np.sign(hertz)))
    both = both - both.mean(axis=1, keepdims=True)
    size = np.linalg.norm(both, axis=1)
    return np.tile(centres, len(shape.deviations)), (both.T / size).astype("f4"), tilt.T / size


class Follower:
    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._past = np.zeros(2 * reach(shape) + 1, np.float32)
        self._past_hops = 0.0  # whose noise is in it
        self._cell = self._rest = 0

    def centre(self, coming: Samples, cell: int, present: float) -> float:
        """Where to be tuned for the first of the `coming` hops, in hertz from `cell`.

        Each row of `coming` is the power in `reach` cells on either side of `cell`, and is NaN
        where a neighbour lies. `present` is where the tuner is now.
        """
        shape, (centres, templates, tilts) = self._shape, _templates(self._shape)
        if moved := cell - self._cell:
            places = np.arange(len(self._past))
            self._past = np.interp(places + moved, places, self._past, 0, 0).astype(np.float32)
        self._cell = cell

        if self._rest:
            self._rest -= 1
            self._remember(_standardised(coming[:1])[0])
            return present

        hops = _standardised(coming)
        sums = np.vstack([self._past, hops]).cumsum(axis=0)
        matches = sums @ templates
        splits = matches[:-1].max(axis=1) + (matches[-1] - matches[:-1]).max(axis=1)
        split = int(splits.argmax())
        choices = [(sums[-1], self._past_hops + len(hops))]
        self._rest = _REST_HOPS
        if splits[split] - matches[-1].max() > _NEW_STATION:
            self._rest = min(max(split - 2, 0), _REST_HOPS)
            # Stay with the first station, unless it has ended or is only noise.
            choices = [(sums[-1] - sums[split], len(hops) - split)]
            if split:
                choices.insert(0, (sums[split], self._past_hops + split))
            else:
                self._past, self._past_hops = np.zeros_like(self._past), 0
        self._remember(hops[0])

        for spectrum, hop_count in choices:
            fit = spectrum @ templates
            best = int(fit.argmax())
            # One hump alone is a bare carrier or a neighbour's skirt, and has no centre to offer.
            is_even = abs((spectrum * tilts[:, best]).sum()) < _UNEVEN * fit[best]
            if fit[best] > _IS_SIGNAL * hop_count**0.5 and is_even:
                gain = fit[best] - fit[np.abs(centres - present) <= _step_hz(shape)].max()
                is_far = abs(centres[best] - present) > shape.steady_hz
                return centres[best] if is_far and gain > _WORTH_MOVING else present
        return present

    def _remember(self, hop: Samples) -> None:
        kept = 1 - HOP_SECONDS / self._shape.memory_seconds
        self._past, self._past_hops = self._past * kept + hop, self._past_hops * kept**2 + 1


def _standardised(power: Samples) -> Samples:
    """Amplitudes with a mean of 0 and a spread of 1 in each hop, so that a crash counts little."""
    known = ~np.isnan(power[0])
    sizes = np.sqrt(power[:, known])
    sizes -= sizes.mean(axis=1, keepdims=True)
    hops = np.zeros(power.shape, np.float32)
    hops[:, known] = sizes / (np.sqrt((sizes**2).mean(axis=1, keepdims=True)) + 1e-20)
    return hops
