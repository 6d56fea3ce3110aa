"""Positions in messages: a point on a grid, which offsets may refine.

T.001's location protocols put a coarse grid point in the first protected field, and the offsets
from it in the second. A message that has lost its second field therefore still says roughly where
the beacon is. T.018 and the user-location protocols have only a grid.

Both parts work on the size of each angle, and only then apply its hemisphere: 100° W with an offset
of +30' is 100°30' W.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tocsin.beacon.bits import Bits, ones
from tocsin.beacon.layout import Values
from tocsin.meaning.position import Position
from tocsin_rtl.errors import TocsinError

AXES = ("latitude", "longitude")
GRID_AXES = ("grid_latitude", "grid_longitude")
COARSE = "coarse"
_LIMITS = (90, 180)
_SECOND_BITS = 4
_PER_MINUTE = 15  # offsets count in fours of seconds
_PER_DEGREE = 60 * _PER_MINUTE


def _nearest(angle: float, per_degree: int) -> int:
    """Halves go upward, even when a float holds them a hair too low."""
    return math.floor(abs(angle) * per_degree + 0.5 + 1e-8)


def _pair(values: Values, names: tuple[str, str]) -> tuple[float, float] | None:
    pair: list[Any] = [values.get(name) for name in names]
    if pair == [None, None]:
        return None
    if not all(isinstance(angle, int | float) for angle in pair):
        raise TocsinError(f"a position has two parts: give {' and '.join(names)} in degrees")
    position = Position(*pair)
    return position.latitude, position.longitude


@dataclass(frozen=True)
class Grid:
    """For each axis a hemisphere flag, whole degrees, and a count of `per_degree` parts.

    `absent` is all these bits when there is no fix. If `refined`, `Offsets` normally follow, and
    without them the position is coarse.
    """

    first: int
    fraction_bits: int
    per_degree: int
    absent: int
    refined: bool = True

    @property
    def spans(self) -> list[tuple[int, int]]:
        """The first and last bit of each axis."""
        middle = self.first + 1 + _LIMITS[0].bit_length() + self.fraction_bits
        last = middle + _LIMITS[1].bit_length() + self.fraction_bits
        return [(self.first, middle - 1), (middle, last)]

    @property
    def last(self) -> int:
        return self.spans[-1][-1]

    def cleared(self, bits: Bits) -> Bits:
        return bits.set(self.first, self.last, self.absent)

    def point(self, bits: Bits) -> list[float] | None:
        """The signed degrees, if they are known and on the Earth. South of zero is -0.0."""
        angles = []
        for (first, last), limit in zip(self.spans, _LIMITS, strict=True):
            degrees, parts = divmod(bits.get(first + 1, last), 1 << self.fraction_bits)
            size = degrees + parts / self.per_degree
            if not bits.has(first, last) or parts >= self.per_degree or size > limit:
                return None
            angles.append(-size if bits.get(first, first) else size)
        return angles

    def read(self, bits: Bits, values: Values) -> None:
        if point := self.point(bits):
            values.update(zip(AXES, point, strict=True))
            values[COARSE] = self.refined

    def write(self, bits: Bits, values: Values) -> Bits:
        point = _pair(values, GRID_AXES) or _pair(values, AXES)
        if point is None:
            return self.cleared(bits)
        for (first, last), angle in zip(self.spans, point, strict=True):
            degrees, parts = divmod(_nearest(angle, self.per_degree), self.per_degree)
            bits = bits.set(first, first, math.copysign(1, angle) < 0)
            bits = bits.set(first + 1, last, degrees << self.fraction_bits | parts)
        return bits

    def names(self) -> Iterator[str]:
        yield from AXES


@dataclass(frozen=True)
class Offsets:
    """For each axis a sign that is 1 for plus, minutes up to `most_minutes`, and seconds.

    Writing puts the grid point nearest the position, unless GRID_AXES name another, as older
    beacons did.
    """

    grid: Grid
    first: int
    minute_bits: int
    most_minutes: int

    @property
    def spans(self) -> list[tuple[int, int]]:
        width = 1 + self.minute_bits + _SECOND_BITS
        return [(first, first + width - 1) for first in (self.first, self.first + width)]

    def read(self, bits: Bits, values: Values) -> None:
        if not (point := self.grid.point(bits)):
            return
        angles = []
        for (first, last), near, limit in zip(self.spans, point, _LIMITS, strict=True):
            minutes, fours = divmod(bits.get(first + 1, last), 1 << _SECOND_BITS)
            offset = (minutes * _PER_MINUTE + fours) * (1 if bits.get(first, first) else -1)
            size = (_nearest(near, _PER_DEGREE) + offset) / _PER_DEGREE
            usable = bits.has(first, last) and minutes <= self.most_minutes and fours < _PER_MINUTE
            if not usable or size > limit:
                return
            angles.append(size * math.copysign(1, near))
        values.update(zip(AXES + GRID_AXES, angles + point, strict=True))
        values[COARSE] = False

    def write(self, bits: Bits, values: Values) -> Bits:
        point, position = self.grid.point(bits), _pair(values, AXES)
        for axis, (first, last) in enumerate(self.spans):
            offset, count = 0, ones(1, _SECOND_BITS)
            if point and position and not values.get(COARSE):
                across = math.copysign(1, point[axis]) * position[axis] < 0
                offset = _nearest(position[axis], _PER_DEGREE) * (-1 if across else 1)
                offset -= _nearest(point[axis], _PER_DEGREE)
                minutes, fours = divmod(abs(offset), _PER_MINUTE)
                if minutes > self.most_minutes:
                    raise TocsinError(
                        f"{GRID_AXES[axis]} is too far off the position: leave it out"
                    )
                count = minutes << _SECOND_BITS | fours
            bits = bits.set(first, first, offset >= 0).set(first + 1, last, count)
        return bits

    def names(self) -> Iterator[str]:
        yield from AXES
