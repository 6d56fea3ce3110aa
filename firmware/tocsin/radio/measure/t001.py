"""A first-generation burst in I/Q: its phase levels, its edges and its ends."""

from dataclasses import replace

import numpy as np

from tocsin.radio.beacon.carrier import tuned
from tocsin.radio.measure import tools
from tocsin.radio.measure.tools import Findings, Reading, Trace, Unmeasurable
from tocsin_rtl.beacon import air
from tocsin_sim.channel import Samples

BIT_RATES = air.BIT_RATE * np.linspace(0.96, 1.04, 65)
_RATE, _ENVELOPE_RATE, _SLOW_RATE = 153_600, 38_400, 9600
_TRACKING_SECONDS = 0.02
_PLAIN_HALVES = 80  # as much of the plain carrier as even a faulty beacon should have
_DRIFT_DEGREE = 4
_WANDER, _WANDER_GAIN = 17, 12  # half bits in a mean; and how much the fit may magnify its error
_FADING = 1.5  # the most by which a steady burst's amplitude varies
_EDGE_NOISE = 0.1  # of the amplitude, in the mean edge
_EDGE = 0.4  # of a half bit, on each side of a step
_CONSTANT_ENVELOPE = 0.15  # how far the amplitude may dip in an edge that no filter has slowed
_LEAST_RISE_US = 45


def halves_of(bits: Samples) -> Samples:
    """Biphase-L: the sign of the phase in each half of each bit."""
    return np.outer(2 * bits - 1, [1, -1]).ravel()


def measure(samples: Samples, rate: float, hertz: float, bits: Samples) -> Findings:
    """`samples` hold `bits` on a carrier near `hertz`. If real, they are an SSB radio's audio."""
    halves, is_iq = halves_of(bits), np.iscomplexobj(samples)
    samples = samples if is_iq else tools.analytic(samples)
    slow = tuned(samples, rate, hertz, _SLOW_RATE)
    carrier = tools.smoothed(slow, _TRACKING_SECONDS * _SLOW_RATE)
    start, half, sense = tools.align(
        (slow * carrier.conj()).imag, halves, _SLOW_RATE / BIT_RATES / 2
    )
    start, half = start * _RATE / _SLOW_RATE, half * _RATE / _SLOW_RATE
    burst = tuned(samples, rate, hertz, _RATE)
    if sense < 0:  # the I/Q is mirrored
        burst, carrier = burst.conj(), carrier.conj()
    if start + (len(halves) - 8) * half > len(burst):
        raise Unmeasurable("the recording does not hold all of the burst, or it fades")
    track = np.unwrap(np.angle(carrier))
    for _ in range(3):
        phase, (plus, minus), spreads, level, sound = _levels(burst, track, halves, start, half)
        locked = burst * np.exp(-1j * (phase + (plus - minus) / 2)) / level
        swing = (plus + minus) / 2
        steps = np.flatnonzero((np.diff(halves) != 0) & sound[1:] & sound[:-1]) + 1
        timing, errors = _timing(locked, swing, steps, halves[steps], start, half)
        start, half, skew = timing
        if not (np.isfinite(timing).all() and abs(half * 2 * air.BIT_RATE / _RATE - 1) < 0.1):
            raise Unmeasurable(tools.POOR)

    first, last = start / _RATE, (start + len(halves) * half) / _RATE
    plain = np.arange(-_PLAIN_HALVES, -1) * half + start
    plain = plain[plain > 0]
    noise = np.diff(tools.means(locked, plain, plain + half))
    density = max(float(np.mean(abs(noise) ** 2)) / 2 * half / _RATE, 1e-12)
    # A weak burst stands out only in a narrower band.
    wide = _ENVELOPE_RATE if density * _ENVELOPE_RATE < 0.1 else _SLOW_RATE
    envelope = tuned(samples, rate, hertz, wide)
    on, off = tools.burst_ends(envelope, wide, first - 0.02, last - 0.06)
    slope = (phase[int(plain[-1])] - phase[int(plain[0])]) / (int(plain[-1]) - int(plain[0]))
    bit_rate = _RATE / half / 2
    readings = {
        "carrier": tools.between(on, Reading(first, errors[0] / _RATE + 5e-5), 1e3),
        "burst": tools.between(on, off, 1e3),
        "bit_rate": Reading(bit_rate, bit_rate * errors[1] / half),
        "deviation_plus": Reading(plus, spreads[0]),
        "deviation_minus": Reading(minus, spreads[1]),
        "symmetry": Reading(2 * abs(skew) / half, 2 * errors[2] / half + 0.002),
        "offset": Reading(hertz + sense * slope * _RATE / 2 / np.pi, 1),
        "power": Reading(20 * np.log10(level), 0.1),
        "cn0": Reading(-10 * np.log10(density), 2),
    }
    times = np.arange(len(burst)) / _RATE - first
    shown = (times > -0.005) & (times < 0.07)
    radians = np.angle(tools.smoothed(burst * np.exp(-1j * phase), 8))
    traces = [
        Trace("Phase, as the message starts", "ms", "rad", 1e3 * times[shown], radians[shown]),
        tools.power_trace(envelope, wide, first),
        tools.spectrum_trace(burst[int(plain[0]) : int(last * _RATE)], _RATE, min(rate / 2, 3e4)),
    ]
    for name, sign in (("rise", 1), ("fall", -1)):
        places = start + steps[halves[steps] == sign] * half + sign * skew
        readings[name] = _edge(locked, swing, places, sign, half, rate)
    middles = np.r_[plain[_WANDER:], start + np.arange(len(halves) - 4) * half] + half / 2
    sizes = tools.smoothed(abs(tools.means(burst, middles - half / 4, middles + half / 4)), 41)
    if sizes[20:-20].max() > _FADING * sizes[20:-20].min():
        for name in ("carrier", "burst", "deviation_plus", "deviation_minus", "power"):
            readings[name] = replace(readings[name], doubt=tools.POOR)
    if not is_iq:
        hidden = ("deviation_plus", "deviation_minus", "rise", "fall", "offset", "power")
        readings |= dict.fromkeys(hidden, Reading(doubt="an SSB radio alters it: record I/Q"))
    return Findings(readings, traces, Reading(first, 1e-3))


def _levels(
    burst: Samples, track: Samples, halves: Samples, start: float, half: float
) -> tuple[Samples, Samples, Samples, float, Samples]:
    """The carrier's phase, both deviations with their errors, the amplitude, and sound halves.

    The carrier is one smooth curve through the whole burst, so that unequal deviations show.
    """
    signs = np.r_[np.zeros(_PLAIN_HALVES), halves]
    middles = start + (np.arange(len(signs)) - _PLAIN_HALVES + 0.5) * half
    values = tools.means(burst, middles - 0.2 * half, middles + 0.2 * half)
    rough = np.interp(middles * _SLOW_RATE / _RATE, np.arange(len(track)), track)
    angles, level = np.angle(values * np.exp(-1j * rough)), float(np.median(abs(values)))
    # A bit that was sent wrong and then corrected says nothing of the levels.
    sound = (angles * signs >= 0) & (abs(values) > level / 2)
    if sound[:_PLAIN_HALVES].sum() < _PLAIN_HALVES / 4 or sound.mean() < 0.7:
        raise Unmeasurable("the signal is too weak or unsteady, or its start is missing")
    along = np.interp(np.arange(len(burst)), middles[[0, -1]], [-1, 1])
    powers = np.vander(np.linspace(-1, 1, len(signs)), _DRIFT_DEGREE + 1).T
    columns = np.vstack([signs > 0, -1.0 * (signs < 0), powers])
    weights, errors = tools.fit(columns[:, sound], (rough + angles)[sound])
    # A phase that wanders off the curve shifts one deviation against the other.
    rest = (rough + angles - weights @ columns)[sound]
    wander = max(0, tools.smoothed(rest, _WANDER).var() - np.diff(rest).var() / _WANDER)
    errors = errors[:2] + 0.002 + _WANDER_GAIN * np.sqrt(wander)
    return np.polyval(weights[2:], along), weights[:2], errors, level, sound[_PLAIN_HALVES:]


def _timing(
    locked: Samples, swing: float, steps: Samples, signs: Samples, start: float, half: float
) -> tuple[Samples, Samples]:
    """The first step's place, a half bit's length, and how late the upward steps are.

    The mean of Q across a step says how far from the middle it came, whatever its shape.
    """
    expected, reach = start + steps * half, _EDGE * half
    balance = tools.means(locked.imag, expected - reach, expected + reach) / np.sin(swing)
    return tools.fit([np.ones(len(steps)), steps, signs], expected - signs * balance * reach)


def _edge(
    locked: Samples, swing: float, places: Samples, sign: int, half: float, rate: float
) -> Reading:
    """From 10 to 90 % of the mean edge, in microseconds."""
    around = np.arange(-_EDGE * half, _EDGE * half, 0.25)
    edges = np.interp(places[:, None] + around, np.arange(len(locked)), locked)

    def microseconds(edge: Samples) -> float:
        shape, middle = sign * np.angle(edge) / swing, len(around) // 2
        # From the middle outwards, so that neither noise nor ringing further off counts.
        sides = np.r_[shape[middle:], 1] >= 0.8, np.r_[shape[middle::-1], -1] <= -0.8
        return (sum(int(side.argmax()) for side in sides) - 1) * 0.25e6 / _RATE

    mean, groups = edges.mean(axis=0), 4
    value = microseconds(mean)
    spread = np.std([microseconds(edges[n::groups].mean(axis=0)) for n in range(groups)], ddof=1)
    # The sampling's own rise time adds to the beacon's, as squares do.
    own = 1.5e6 / min(rate, _RATE)
    blur = value - np.sqrt(max(value**2 - own**2, 0))
    uncertainty = tools.COVERAGE * spread / np.sqrt(groups) + blur + 0.03 * value + 2
    if edges[:, 0].std() > _EDGE_NOISE * np.sqrt(len(edges)):
        return Reading(doubt=tools.POOR)
    if abs(mean).min() < 1 - _CONSTANT_ENVELOPE:  # so the true edge can only be quicker
        if value > _LEAST_RISE_US:
            return Reading(value, value, "the receiver's filter or fading hides it: record wider")
        uncertainty = min(uncertainty, 4)
    return Reading(value, uncertainty)
