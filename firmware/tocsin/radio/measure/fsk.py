"""A DSC call's tones, rate and dots.

A bit of VHF DSC holds one or two cycles, too few to count. But the phase runs on from bit to bit,
so it is compared with that of a perfect call with the same bits, and the difference is explained.
"""

from dataclasses import dataclass

import numpy as np

from tocsin.radio.beacon.carrier import tuned
from tocsin.radio.measure import tools
from tocsin.radio.measure.tools import Findings, Reading, Trace, Unmeasurable
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.dsc import air
from tocsin_rtl.fsk.interface import CENTRE_HZ, Band
from tocsin_sim.channel import Samples

_BIT = 16  # samples
_RATE_ERROR = 0.012
_END_BITS = 150  # how far from where it is said to a call may end
_BLOCKS = 10
_MOST_DOTS = 300
_FM_RATE = 24_000  # passes an index of 2, and not the next channel's carrier
_INCOHERENT = 0.6  # radians left unexplained


@dataclass
class _Model:
    """Places are in samples, and frequencies in turns a sample. `sides` is 1 for the upper tone."""

    sides: Samples
    start: float
    bit: float
    centre: float
    half_shift: float

    def bits(self, samples: Samples) -> Samples:
        """The middle of each bit, with the perfect call's phase taken off."""
        edges = self.start + np.arange(len(self.sides) + 1) * self.bit
        places = np.arange(len(samples))
        swing = np.interp(places, edges, np.r_[0, np.cumsum(self.sides)] * self.bit)
        rest = samples * np.exp(-2j * np.pi * (self.centre * places + self.half_shift * swing))
        return tools.means(rest, edges[:-1] + self.bit / 6, edges[1:] - self.bit / 6)

    def improve(self, samples: Samples) -> tuple[Samples, float]:
        """Gives the errors in the lower tone, the upper one and `bit`; and the unexplained phase.

        Each block of bits has a phase of its own, and leaving each out in turn gives the errors.
        """
        sides, count = self.sides, np.arange(len(self.sides)) - len(self.sides) / 2
        turns = np.unwrap(np.angle(self.bits(samples))) / 2 / np.pi
        late = -self.half_shift * sides  # the effect of a delay of one sample
        before, after = np.roll(sides, 1), np.roll(sides, -1)
        wanted = [count * self.bit, (np.cumsum(sides) - sides / 2) * self.bit, late * count, late]
        # What filters and unequal bits do depends on the neighbours.
        others = [before - after, before + after, before * sides, after * sides]
        table = np.stack([*wanted, *others, np.cumsum(before != sides), turns], axis=1)[1:-1]
        blocks = [rows - rows.mean(axis=0) for rows in np.array_split(table, _BLOCKS)]

        def solved(kept: list[Samples]) -> Samples:
            rows = np.vstack(kept)
            return np.linalg.lstsq(rows[:, :-1], rows[:, -1], None)[0]

        weights, rows = solved(blocks), np.vstack(blocks)
        trials = np.array([solved(blocks[:n] + blocks[n + 1 :]) for n in range(_BLOCKS)]).T
        spreads = np.std([trials[0] - trials[1], trials[0] + trials[1], trials[2]], axis=1)
        self.centre += weights[0]
        self.half_shift += weights[1] - self.half_shift * weights[2] / self.bit
        self.start += np.clip(weights[3] + weights[2] * count[0], -_BIT / 4, _BIT / 4)
        self.bit += weights[2]
        rest = 2 * np.pi * float(np.std(rows[:, -1] - rows[:, :-1] @ weights))
        return (tools.COVERAGE + 1) * np.sqrt(_BLOCKS - 1) * spreads, rest


def measure(
    samples: Samples, rate: float, hertz: float, band: Band, bits: Samples, end: float
) -> Findings:
    """`bits` run from the phasing to about `end` seconds. `hertz` is the signal's centre.

    In MF/HF I/Q the tones come out as offsets from the centre of the I/Q.
    """
    is_fm, own_rate = band is Band.VHF and np.iscomplexobj(samples), _BIT * band.baud
    if is_fm:
        channel = tuned(samples, rate, hertz, _FM_RATE)
        carrier = tuned(channel, _FM_RATE, 0, CLOCK_HZ)
        samples = np.angle(carrier[1:] * carrier[:-1].conj()) * CLOCK_HZ / 2 / np.pi
        rate, hertz = CLOCK_HZ, CENTRE_HZ
    whole = samples if np.iscomplexobj(samples) else tools.analytic(samples)
    tones, half_shift = tuned(whole, rate, hertz, own_rate), band.shift_hz / 2 / own_rate
    turning = np.exp(2j * np.pi * half_shift * np.arange(len(tones)))
    upper, lower = (abs(tools.smoothed(tones * t, _BIT - 1)) for t in (turning.conj(), turning))
    lean = (upper - lower) / (upper + lower + 1e-30)

    expected, reach = end * own_rate - len(bits) * _BIT, _END_BITS * _BIT
    periods = _BIT * (1 + np.arange(-_RATE_ERROR, _RATE_ERROR, 0.4 / len(bits)))
    sides = 1 - 2 * bits
    start, bit, sense = tools.align(lean, sides, periods, (expected - reach, expected + reach))
    sides = sense * sides[: min(len(sides), int((len(tones) - start) / bit)) - air.SYMBOL_BITS]
    if len(sides) < len(bits) / 2:
        raise Unmeasurable("the recording does not hold all of the call")
    model = _Model(sides, start, bit, 0, half_shift)
    for _ in range(5):
        errors, rest = model.improve(tones)
        if not abs(model.bit / _BIT - 1) < 2 * _RATE_ERROR:
            rest = np.inf
            break
    if rest > _INCOHERENT:
        raise Unmeasurable("the tones' phase is not steady: the signal is weak, fading or broken")

    low, high = (
        Reading(hertz + (model.centre + side * model.half_shift) * own_rate, error * own_rate + 0.1)
        for side, error in zip((-1, 1), errors, strict=False)
    )
    values, baud = model.bits(tones), own_rate / model.bit
    steady = (sides == np.roll(sides, 1)) & (sides == np.roll(sides, -1))
    b, y = (abs(values[steady & (sides == side)]) for side in (sense, -sense))
    spread = tools.COVERAGE * np.hypot(*(s.std() / s.mean() / np.sqrt(len(s)) for s in (b, y)))
    readings = {
        "b_tone": high if sense > 0 else low,
        "y_tone": low if sense > 0 else high,
        "shift": tools.between(low, high),
        "bit_rate": Reading(baud, baud * (errors[2] / model.bit + 1e-6)),
        "dots": _dots(lean, upper + lower, model, band is Band.VHF and not is_fm),
        "tilt": Reading(20 * np.log10(b.mean() / y.mean()), 8.7 * spread + 0.2),
    }
    if is_fm:
        index = (
            b.mean() / (hertz + band.shift_hz / 2) + y.mean() / (hertz - band.shift_hz / 2)
        ) / 2
        weak = abs(
            channel[int(start / own_rate * _FM_RATE) :][: len(sides) * _FM_RATE // band.baud]
        )
        doubt = (
            "the signal is too weak, or cut by a filter" if weak.std() > weak.mean() / 4 else None
        )
        readings["index"] = Reading(index, index * (spread + 0.02), doubt)
    first, inside = model.start / own_rate, tones[int(start) :][: len(sides) * _BIT]
    milliseconds = 1e3 * np.arange(len(sides)) / baud
    traces = [
        Trace("Phase error", "ms", "rad", milliseconds, np.angle(values * values.mean().conj())),
        tools.power_trace(tones, own_rate, first, 4 / band.baud),
        tools.spectrum_trace(inside, own_rate, 2 * band.shift_hz, band.baud / 24, hertz),
    ]
    return Findings(readings, traces)


def _dots(lean: Samples, level: Samples, model: _Model, is_fm_audio: bool) -> Reading:
    """How far back from the phasing the tones alternate, at the call's own level."""

    def at(samples: Samples, numbers: Samples) -> Samples:
        return np.interp(model.start + (numbers + 0.5) * model.bit, np.arange(len(lean)), samples)

    own = np.arange(len(model.sides))
    clear, usual = at(lean, own) * model.sides, np.median(at(level, own))
    back = -1 - np.arange(min(_MOST_DOTS, int(model.start / model.bit + 0.5)))
    # From the mean, so that a tilt does not count.
    leans, levels = at(lean, back) - np.mean(at(lean, own)), at(level, back) / usual
    is_there = (levels > 0.5) & (levels < 2)
    counts = []
    for sign in (1, -1):
        fits = is_there & (sign * (-1.0) ** back * leans > 0.25 * np.median(clear))
        counts.append(int(np.r_[0, np.cumsum(np.where(fits, 1, -3))].argmax()))
    count = max(counts)
    if np.mean(clear < 0.25 * np.median(clear)) > 0.02:
        return Reading(count, count, "the signal is too weak or distorted to count them")
    if count == len(back) < _MOST_DOTS and count not in (air.DOT_BITS, air.LONG_DOT_BITS):
        return Reading(count, 0, "the recording starts among them")
    before = levels[count : air.DOT_BITS]
    if is_fm_audio and count < air.DOT_BITS - 1 and (count < 4 or before.mean() > 0.1):
        return Reading(count, 0, "the receiver's squelch may have spoilt the rest: record I/Q")
    return Reading(count)
