"""The best signal for seven soft values.

Every pattern of four Bs and three Ys is a signal. So there is no need to try all 35: the most
likely one has its Ys on the three lowest values.
"""

from amaranth import Signal

from tocsin_rtl.nbdp import air
from tocsin_rtl.sequencer.microcode import Routines, Table

_PLACE_BITS = 3
_PLACE = (1 << _PLACE_BITS) - 1
_HIGHEST = 0x3FFF
LARGEST_VALUE = _HIGHEST >> _PLACE_BITS


class Decision(Routines):
    """Offer the values one at a time, each within LARGEST_VALUE, and then ask for the `signal`.

    `margin` is then the gap between the highest Y and the lowest B, which is twice `mean` for a
    perfect signal and near zero for a mutilated one. `fit` is the correlation with the signal.
    """

    margin: int
    mean: int
    fit: int
    place: int
    # The four lowest so far, in order, each with its place in its low bits.
    first: int
    second: int
    third: int
    fourth: int

    def __init__(self) -> None:
        self.masks = Table(1 << place for place in range(air.SIGNAL_BITS))

    def begin(self) -> None:
        self.first = self.second = self.third = self.fourth = _HIGHEST
        self.place = self.mean = self.fit = 0

    def offer(self, value: int) -> None:
        self.mean += abs(value)
        self.fit += value
        key = (value << _PLACE_BITS) + self.place
        if key < self.fourth:
            self.fourth = key
            if key < self.third:
                self.fourth = self.third
                self.third = key
                if key < self.second:
                    self.third = self.second
                    self.second = key
                    if key < self.first:
                        self.second = self.first
                        self.first = key
        self.place += 1

    def signal(self) -> int:
        self.margin = self.fourth - self.third >> _PLACE_BITS
        self.mean = (self.mean >> 3) + (self.mean >> 6)  # a seventh, nearly
        return air.ALL_BITS - self._y(self.first) - self._y(self.second) - self._y(self.third)

    def _y(self, key: int) -> int:
        self.fit -= key >> _PLACE_BITS << 1
        return self.masks[key & _PLACE]


class Weigher(Routines):
    """A dozen cells that save the searches much time: `ones` counts those in `bits`."""

    def __init__(self) -> None:
        self.bits = Signal(air.SIGNAL_BITS)
        self.ones = sum(self.bits)
