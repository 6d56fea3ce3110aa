"""From baseband audio to one bit a clock."""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Module, Mux, Signal, Value, signed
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
# The slowest edge that a transmitter's filter can make spends a quarter of a bit nearing the mean.
LULL_SHARE = 0.3
SHORTEST_LULL = 19  # in clocks; an FM radio's noise makes shorter ones
_LULL_BITS = 7  # a lull that reaches the last of these is no edge at any rate
# The speaker table of the impairments benchmark sets these.
MOST_LULLS, EDGES_PER_LULL = 7, 128


class Slicer(wiring.Component):
    """`o` is 1 while the audio is below its slow mean, a clock later, at any level.

    Slicing before filtering is deliberate: an FM discriminator's noise comes in clicks, and
    limiting them gains about 1 dB over a linear filter.

    `clean` says that the last CLEAN_EDGES edges came with no glitch among them, so that there is
    little noise. `sags` says that clean audio has lately been lingering near its mean, as it does
    after a high-pass filter and never straight from a discriminator. `inverted` is the mean less
    the audio. Bits are of one of `lengths` clocks, which `rate` chooses.
    """

    def __init__(self, lengths: Sequence[int]) -> None:
        self._lull_clocks = [max(round(LULL_SHARE * n), SHORTEST_LULL) for n in lengths]
        self._is_brisk = [length < 2 * SHORTEST_LULL for length in lengths]
        inputs = {"i": In(SAMPLE), "rate": In(range(len(lengths)))}
        outputs = {"o": Out(1), "inverted": Out(signed(SAMPLE.width + 1))}
        super().__init__({**inputs, **outputs, "clean": Out(1), "sags": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        _, inverted = follower(m, self.i, MEAN_SHIFT, "mean")
        below = ~inverted[-1]
        m.d.comb += self.inverted.eq(inverted)
        m.d.sync += self.o.eq(below)

        size = Signal(SAMPLE.width - _FINE_BITS)
        m.d.comb += size.eq(inverted[_FINE_BITS:] ^ inverted[-1].replicate(len(size)))
        lulled, run = Signal(), Signal(range(STILL_CLOCKS))  # `run` is the time since an edge
        # Late in a run, what has changed is the sag and not the swing.
        late = lulled | run[_LONG_RUN_BITS:].any()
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

        # A lull is time spent near the mean without crossing it. At a rate whose every edge is
        # quicker than a lull, the time after the crossing counts too.
        lull, begins = Signal(_LULL_BITS), Signal()
        m.d.comb += begins.eq((lull == Array(self._lull_clocks)[self.rate]) & ~lulled)
        counts = (below == side) | Array(map(int, self._is_brisk))[self.rate]
        m.d.sync += lull.eq(Mux(large, 0, lull + counts))
        m.d.sync += lulled.eq((lulled | begins) & ~large)
        lately = self._remember(m, self.clean & begins, edge, still=run.all())

        # No high-pass filter lets a long run hold its level, so one that does outweighs any lulls.
        dipped, holds = Signal(), Signal()
        m.d.sync += dipped.eq((dipped | ~large) & ~edge)
        with m.If(lull[-1] | ~self.clean):
            m.d.sync += holds.eq(0)
        with m.Elif(run[_LONG_RUN_BITS] & ~dipped):
            m.d.sync += holds.eq(1)
        m.d.comb += self.sags.eq(lately & ~holds)
        return m

    def _remember(self, m: Module, lull: Value, edge: Value, still: Value) -> Value:
        """Whether there have been lulls lately.

        One, such as the end of a transmission, is forgotten within half a preamble. Many are
        remembered through a whole one, where a fast signal has none. All are forgotten when a
        signal is too faint to make edges, or if they were measured against another rate's bit.
        """
        lulls, fading = Signal(range(MOST_LULLS + 1)), Signal(range(EDGES_PER_LULL))
        last_rate = Signal.like(self.rate)
        m.d.sync += last_rate.eq(self.rate)
        with m.If(still | (self.rate != last_rate)):
            m.d.sync += lulls.eq(0)
        with m.Elif(lull):
            m.d.sync += [lulls.eq(lulls + ~lulls.all()), fading.eq(0)]
        with m.Elif(edge):
            m.d.sync += [fading.eq(fading + 1), lulls.eq(lulls - (fading.all() & lulls.any()))]
        return lulls.any()
