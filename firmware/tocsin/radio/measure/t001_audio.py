"""A first-generation burst in an FM radio's audio, which keeps its timing and little else."""

import numpy as np
import soxr

from tocsin.radio.beacon.carrier import CARRIER_SECONDS
from tocsin.radio.measure import tools
from tocsin.radio.measure.t001 import BIT_RATES, halves_of
from tocsin.radio.measure.tools import Findings, Reading, Trace, Unmeasurable
from tocsin_rtl.beacon import air
from tocsin_sim.channel import Samples

_RATE = 9600
_LAGS = np.arange(-24, 72)  # the radio's response to a step: 2.5 ms before it and 7.5 ms after
_QUIETING = 30  # how many times louder than under the carrier an open squelch must be
_END_SECONDS = 0.001  # by which the radio's filters may blur an end
_RAMP_MS = 5  # the longest that the power may take to rise
_HIDDEN = ("deviation_plus", "deviation_minus", "rise", "fall", "symmetry", "offset", "power")


def measure(samples: Samples, rate: float, bits: Samples) -> Findings:
    halves, audio = halves_of(bits), soxr.resample(samples, rate, _RATE).astype(float)
    limit = 3 * np.quantile(abs(audio), 0.7)  # or the noise around the burst might match better
    start, half, _ = tools.align(
        tools.analytic(np.clip(audio, -limit, limit)), halves, _RATE / BIT_RATES / 2
    )
    # The radio's filters are unknown, so they are fitted along with the bit rate.
    places = np.arange(max(0, int(start) - 48), int(start + (len(halves) - 4) * half))
    places = places[places < len(audio)]
    for _ in range(4):
        design = np.stack([_phase(places - lag, halves, start, half) for lag in _LAGS])
        response = np.linalg.lstsq(design.T, audio[places] - audio[places].mean(), 1e-3)[0]
        model = response @ design
        slope, count = np.gradient(model), (places - places.mean()) / half
        rest = audio[places] - model
        # Each piece gives its own delay, so their scatter holds all that the model leaves out.
        pieces = np.array_split(np.arange(len(places)), 16)
        delays = np.array([-rest[p] @ slope[p] / (slope[p] @ slope[p] + 1e-30) for p in pieces])
        middles = np.array([count[p].mean() for p in pieces])
        (_, change), (_, error) = tools.fit([np.ones(len(pieces)), middles], delays)
        start, half = start - change * len(halves) / 2, half + change
    if model.var() < rest.var():
        raise Unmeasurable("the audio is too noisy or distorted")

    delay = _LAGS[np.argmax(abs(tools.analytic(response)))]
    first, last = (start + delay) / _RATE, (start + delay + len(halves) * half) / _RATE
    on, off = _quiet(samples, rate, first, last)
    bit_rate = _RATE / half / 2
    readings = dict.fromkeys(_HIDDEN, Reading(doubt="FM audio hides it: record I/Q")) | {
        "carrier": _length(on, Reading(first), CARRIER_SECONDS),
        "burst": _length(on, off, CARRIER_SECONDS + len(bits) / air.BIT_RATE),
        "bit_rate": Reading(bit_rate, bit_rate * 2 * error / half + 0.02),
    }
    times = np.arange(len(samples)) / rate - first
    shown = (times > -0.005) & (times < 0.07)
    traces = [
        Trace("Audio, as the message starts", "ms", "", 1e3 * times[shown], samples[shown]),
        tools.power_trace(samples, rate, first, 0.005),
        tools.spectrum_trace(samples[(times > 0) & (times < last - first)], rate, 8000),
    ]
    return Findings(readings, traces, Reading(first, _END_SECONDS))


def _length(start: Reading, end: Reading, nominal: float) -> Reading:
    """In ms. A radio is quieted long before full power, so this can show only a gross fault."""
    length = tools.between(start, end, 1e3)
    if length.value is None:
        return length
    margin = length.uncertainty + _RAMP_MS
    is_gross = abs(length.value - 1e3 * nominal) > 10 * nominal + margin
    doubt = None if is_gross else "FM audio hides the power's rise: record I/Q"
    return Reading(length.value, margin, doubt)


def _phase(places: Samples, halves: Samples, start: float, half: float) -> Samples:
    """The phase's sign as sent, averaged over two samples around each place."""
    edges, sums = start + np.arange(len(halves) + 1) * half, np.r_[0, np.cumsum(halves)] * half
    return (np.interp(places + 1, edges, sums) - np.interp(places - 1, edges, sums)) / 2


def _quiet(samples: Samples, rate: float, first: float, last: float) -> tuple[Reading, Reading]:
    """When the carrier silenced the radio's noise, and when the noise came back."""
    power, span = np.diff(samples, prepend=samples[0]).astype(float) ** 2, round(0.03 * rate)
    at, end = round((first - 0.01) * rate), round((last - 0.02) * rate)
    hidden = Reading(doubt="the audio has no noise around the burst: open the squelch")
    if at < 3 * span:
        return hidden, hidden

    def change(outwards: Samples, inside: float, ratio: float) -> int | None:
        """The likeliest place for the power to step from `inside` to a steady, louder noise."""
        outside = float(np.median(tools.smoothed(outwards, span / 6)[-2 * span :]))
        if outside <= ratio * inside:
            return None
        inside = max(inside, outside / 100)
        threshold = np.log(outside / inside) / (1 / inside - 1 / outside)
        place = int(np.cumsum(np.minimum(outwards, 10 * threshold) - threshold).argmin())
        after = outwards[place:][: span // 3]
        return place if len(after) == span // 3 and after.mean() > outside / 2 else None

    before = change(power[at::-1][: 9 * span], power[at - span : at].mean(), _QUIETING)
    after = change(power[end:][: 5 * span], power[end - span : end].mean(), 4)
    return (
        hidden if before is None else Reading((at - before) / rate, _END_SECONDS),
        hidden if after is None else Reading((end + after) / rate, 2 * _END_SECONDS),
    )
