"""How far a channel reaches on each side of where it is tuned, before a neighbour begins.

Something loud just outside the channel need not be a neighbour. It may be one tone of the channel's
next transmitter, which is off tune. The hops in which it is loud tell the two apart: a tone has its
partner there, and the pair is centred close by.
"""

from tocsin.radio.base import HOP_SECONDS
from tocsin.radio.finder import View
from tocsin.radio.shapes import Shape
from tocsin_sim.channel import Samples

_MOST_SIGNALS = 3  # in one channel and those beside it


def room(hops: Samples, view: View, cell: int, shape: Shape) -> tuple[float, float]:
    """In hertz below and above `cell`. `view` is of all the `hops`, which are rows of power."""
    below, above = (_room_on(side, hops, view, cell, shape) for side in (-1, 1))
    return below, above


def _room_on(side: int, hops: Samples, view: View, cell: int, shape: Shape) -> float:
    clear = _clear(side, view, cell, shape)
    if clear == shape.widest:
        return clear

    reach = round((shape.widest + shape.skirt_hz + 2 * shape.half_width) / shape.cell_hz)
    first = max(cell - reach, 0)
    loudness = hops[:, cell::side][:, _outskirts(shape)].sum(axis=1)
    then = hops[loudness >= loudness.max() / 2, first : cell + reach + 1]
    near = View(then.mean(axis=0), len(then) * HOP_SECONDS, shape)
    for found in near.signals(_MOST_SIGNALS):
        off_tune = side * (first + found.cell - cell) * shape.cell_hz
        if shape.steady_hz < off_tune <= shape.near_hz:
            return off_tune + _clear(side, near, found.cell, shape)
    return clear


def _outskirts(shape: Shape) -> slice:
    """The cells from a signal's centre that it does not need, but the widest filter lets in."""
    edges = shape.half_width + shape.skirt_hz / 2, shape.widest + shape.skirt_hz
    return slice(*(round(hertz / shape.cell_hz) for hertz in edges))


def _clear(side: int, view: View, cell: int, shape: Shape) -> float:
    """How far a filter can open before it lets in something loud."""
    core = round(max(shape.deviations) / shape.cell_hz)
    own = view.humps[max(cell - core, 0) : cell + core + 1].max()
    is_loud = view.humps[cell::side][_outskirts(shape)] > max(own / 3, 3 * view.floor[cell])
    if not is_loud.any():
        return shape.widest
    return shape.half_width + max(0, int(is_loud.argmax()) * shape.cell_hz - 2 * shape.skirt_hz)
