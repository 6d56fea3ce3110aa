"""From baseband audio to one bit a clock."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.core import SAMPLE
from tocsin_rtl.dsp.follower import follower

# Time constants, as powers of two clocks.
MEAN_SHIFT = 13
SWING_SHIFT = 10
_FINE_BITS = 3  # of the audio, which the swing can do without

GLITCH_CLOCKS = 16  # half the shortest bit
_LONG_RUN_BITS = 8
STILL_CLOCKS = 16384
CLEAN_EDGES = 31
# The speaker table of the impairments benchmark sets these.
LULL_CLOCKS, MOST_LULLS, EDGES_PER_LULL = 19, 7, 128


class Slicer(wiring.Component):
    """`o` is 1 while the audio is below its slow mean, a clock later, at any level.

    Slicing before filtering is deliberate: an FM discriminator's noise comes in clicks, and
    limiting them gains about 1 dB over a linear filter.

    `clean` says that the last CLEAN_EDGES edges came with no glitch among them, so that there is
    little noise. `sags` says that clean audio has lately been lingering near its mean, as it does
    after a high-pass filter and never straight from a discriminator. `inverted` is the mean less
    the audio.
    """

    i: In(SAMPLE)
    o: Out(1)
    inverted: Out(signed(SAMPLE.width + 1))
    clean: Out(1)
    sags: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        _, inverted = follower(m, self.i, MEAN_SHIFT, "mean")
        below = ~inverted[-1]
        m.d.comb += self.inverted.eq(inverted)
        m.d.sync += self.o.eq(below)

        size = Signal(SAMPLE.width - _FINE_BITS)
        m.d.comb += size.eq(inverted[_FINE_BITS:] ^ inverted[-1].replicate(len(size)))
        # For how long the size has been small, and how long ago the last edge was.
        lull, run = Signal(range(LULL_CLOCKS + 2)), Signal(range(STILL_CLOCKS))
        # Late in a run, what has changed is the sag and not the swing.
        late = (lull > LULL_CLOCKS) | run[_LONG_RUN_BITS:].any()
        minus_swing, _ = follower(m, size, SWING_SHIFT, "swing", self.clean & late)

        # Edges are judged with hysteresis, so that chatter on a slow one does not count.
        side, edges = Signal(), Signal(range(CLEAN_EDGES + 1))
        m.d.comb += self.clean.eq(edges == CLEAN_EDGES)
        m.d.sync += run.eq(run + 1)
        large, edge = Signal(), Signal()
        m.d.comb += [
            large.eq(size + minus_swing.shift_right(1) >= 0),
            edge.eq((below != side) & large),
        ]
        with m.If(edge):
            m.d.sync += [side.eq(~side), run.eq(0)]
            m.d.sync += edges.eq(Mux(run < GLITCH_CLOCKS, 0, edges + ~self.clean))
        with m.Elif(run.all()):
            m.d.sync += edges.eq(0)

        # One lull, such as the end of a transmission, is forgotten within half a preamble. A run of
        # them is remembered through a whole one, where a fast signal has none.
        lulls, fading = Signal(range(MOST_LULLS + 1)), Signal(range(EDGES_PER_LULL))
        m.d.sync += lull.eq(Mux(large, 0, lull + (lull != LULL_CLOCKS + 1)))
        m.d.comb += self.sags.eq(lulls.any())
        with m.If(self.clean & (lull == LULL_CLOCKS)):
            m.d.sync += [lulls.eq(lulls + ~lulls.all()), fading.eq(0)]
        with m.Elif(edge):
            m.d.sync += [fading.eq(fading + 1), lulls.eq(lulls - (fading.all() & self.sags))]
        with m.Elif(run.all()):  # or a signal too faint to make edges would never clear it
            m.d.sync += lulls.eq(0)
        return m
