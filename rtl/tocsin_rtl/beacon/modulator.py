"""T.001's phase modulation, as I/Q or on an audio carrier."""

import math
from collections.abc import Callable
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.beacon import air
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE, SAMPLE
from tocsin_rtl.lookup import table

# In fortieths of a turn the deviation is a whole number, to within 0.0005 rad.
TURN = 40
CARRIER_HZ = CLOCK_HZ // TURN
_DEVIATION = round(air.DEVIATION_RADIANS / math.tau * TURN)
# The angle at each clock of an edge, which eases in and out and takes 130 us from end to end.
_EDGE = (-7, -6, -5, -4, -2, 0, 2, 4, 5, 6, 7)
_REST = _EDGE.index(0)


def _sample(wave: Callable[[float], float], angle: int) -> int:
    return round(FULL_SCALE * wave(math.tau * angle / TURN))


class PhaseModulator(wiring.Component):
    """Rests at a phase of zero; with `modulate`, moves to +1.1 rad if `advance`, else to -1.1.

    The outputs start to move one clock after the inputs. With `on_carrier`, `i` is a tone at
    CARRIER_HZ that has this phase.
    """

    modulate: In(1)
    advance: In(1)
    on_carrier: In(1)
    i: Out(SAMPLE)
    q: Out(SAMPLE)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        place = Signal(range(len(_EDGE)), init=_REST)
        with m.If(~self.modulate):
            m.d.sync += place.eq(_REST)
        with m.Elif(place != Mux(self.advance, len(_EDGE) - 1, 0)):
            m.d.sync += place.eq(place + Mux(self.advance, 1, -1))

        carrier = Signal(range(TURN))
        m.d.sync += carrier.eq(Mux(self.on_carrier & (carrier != TURN - 1), carrier + 1, 0))

        # The table runs on past a whole turn, which spares the sum a modulus.
        angle = Signal(range(TURN + 2 * _DEVIATION))
        cosines = (_sample(math.cos, n - _DEVIATION) for n in range(1 << len(angle)))
        m.d.comb += [
            angle.eq(carrier + table((n + _DEVIATION for n in _EDGE), place, len(place))),
            self.i.eq(table(cosines, angle, SAMPLE.width)),
            self.q.eq(table((_sample(math.sin, n) for n in _EDGE), place, SAMPLE.width)),
        ]
        return m
