"""What the phase errors say about the tuning, the timing and the transmitter."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.fsk.trellis import ERROR, Branch, Trust
from tocsin_rtl.lookup import table

_DRIFT_FRACTION_BITS = 5

# What a bit adds to the doubt, for phase errors of up to 45, 90, 135 and 180 degrees, by whether it
# changes the tone and whether it is plain. The sensitivity benchmark and the two-path column of
# the impairments set these weights and limits, which must tell a weak signal from a distorted one.
_DOUBTS = {
    (False, False): (-2, -1, -2, -4),
    (False, True): (1, 1, 1, 0),
    (True, False): (-4, -1, 2, 2),
    (True, True): (-1, 1, 4, 4),
}
_CHANGE = signed(4)
_DOUBT_BITS = 6
_HALF_TRUST_FROM, _NO_TRUST_FROM = 12, 24


class PhaseTracker(wiring.Component):
    """Learns from `heard`, which is once a bit the branch that the magnitudes alone point to.

    **Tuning.** A steady error is a tuning error. `drift` steps against each one, by 0.4 Hz at
    100 Bd or a quarter of that when `locked`. Until then it leans towards zero, so that noise
    leaves little behind.

    **Timing.** If the bit timer is late, a change of tone came before we expected it, and the new
    tone's phase shows that much more finely than its magnitude does. `early` or `late` pulses.

    **Trust.** Some transmitters switch between two oscillators, and on some paths the two tones
    fade apart. Then bits that are `plain`, with one tone twice the other, still come at the wrong
    phase after a change of tone. Such bits withdraw `trust`, and faint bits at the right phase
    restore it. Noise leaves it full, ready for the weakest signal.
    """

    heard: In(stream.Signature(Branch, always_ready=True))
    plain: In(1)
    locked: In(1)
    drift: Out(ERROR)
    early: Out(1)
    late: Out(1)
    trust: Out(Trust)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        branch = self.heard.payload
        newer, older = branch.bits
        edge, ahead = newer != older, branch.error < 0

        drift = Signal(signed(ERROR.width + _DRIFT_FRACTION_BITS))
        m.d.comb += self.drift.eq(drift[_DRIFT_FRACTION_BITS:])
        leans = (ahead != drift[-1]) & ~edge
        slow, leaning, quick = (Mux(ahead, size, -size) for size in (1, 2, 4))
        with m.If(self.heard.valid):
            m.d.sync += drift.eq(drift + Mux(self.locked, slow, Mux(leans, leaning, quick)))

        with m.If(self.heard.valid & edge & (self.trust == Trust.FULL)):
            m.d.comb += [self.late.eq(ahead != newer), self.early.eq(ahead == newer)]

        self._judge(m, edge, branch.error)
        return m

    def _judge(self, m: Module, edge: Value, error: Value) -> None:
        size = error[-3:-1] ^ error[-1].replicate(2)
        weights = (weight for row in _DOUBTS.values() for weight in row)
        change = table(weights, Cat(size, self.plain, edge), _CHANGE.width).as_signed()
        doubt, changed = Signal(_DOUBT_BITS), Signal(_DOUBT_BITS + 1)
        m.d.comb += changed.eq(doubt + change)
        with m.If(self.heard.valid & ~changed[-1]):
            m.d.sync += doubt.eq(changed)
        with m.If(doubt >= _NO_TRUST_FROM):
            m.d.comb += self.trust.eq(Trust.NONE)
        with m.Elif(doubt >= _HALF_TRUST_FROM):
            m.d.comb += self.trust.eq(Trust.HALF)
