"""What the measurements share: their results, and ways to align, fit and find a burst's ends."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from tocsin_sim.channel import Samples

COVERAGE = 3  # standard errors in an uncertainty
POOR = "the signal is too weak or unsteady"  # a doubt that a better recording would settle
_ENVELOPE_NOISE = 0.05  # of the burst's power, after smoothing
_LEVEL_SECONDS = 0.03
_OFF_SECONDS = 0.003  # the least silence that shows a burst to have begun or ended


class Unmeasurable(Exception):
    """The samples do not show what the gateware heard well enough. The text says why."""


@dataclass(frozen=True)
class Reading:
    """By the recording's own clock and scale. With a `doubt`, no verdict may rest on it."""

    value: float | None = None
    uncertainty: float = 0
    doubt: str | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    title: str
    x_label: str
    y_label: str
    x: Samples
    y: Samples


@dataclass
class Findings:
    readings: dict[str, Reading] = field(default_factory=dict)
    traces: list[Trace] = field(default_factory=list)
    start: Reading = field(default_factory=Reading)  # of a burst, in seconds into the samples


def smoothed(samples: Samples, count: float) -> Samples:
    """The mean of about `count` samples around each one."""
    half = int(count / 2)
    sums = np.cumsum(np.pad(samples, (half + 1, half), "edge"), dtype=np.result_type(samples, 1j))
    means = (sums[2 * half + 1 :] - sums[: len(samples)]) / (2 * half + 1)
    return means if np.iscomplexobj(samples) else means.real


def means(samples: Samples, starts: Samples, stops: Samples) -> Samples:
    """The mean between each start and stop, which are places that may lie between samples."""
    sums = np.r_[0, np.cumsum(samples, dtype=np.result_type(samples, np.float64))]
    places = np.arange(len(sums)) - 0.5
    return (np.interp(stops, places, sums) - np.interp(starts, places, sums)) / (stops - starts)


def analytic(audio: Samples) -> Samples:
    size = 1 << len(audio).bit_length()
    return 2 * np.fft.ifft(np.fft.rfft(audio - audio.mean(), size), size)[: len(audio)]


def fit(columns: Iterable[Samples], values: Samples) -> tuple[Samples, Samples]:
    """Least squares: each column's weight, and its uncertainty."""
    design = np.stack(list(columns), axis=1).astype(float)
    if len(values) < 2 * design.shape[1]:
        raise Unmeasurable("too little of the signal is clear")
    inverse = np.linalg.pinv(design)
    weights = inverse @ values
    variance = np.sum((values - design @ weights) ** 2) / (len(values) - len(weights))
    return weights, COVERAGE * np.sqrt(variance * (inverse**2).sum(axis=1))


def align(
    signal: Samples, levels: Samples, periods: Samples, starts: tuple[float, float] = (0, np.inf)
) -> tuple[float, float, float]:
    """Where `levels` start in `signal`, which of `periods` each lasts, and their sign there."""
    size = 1 << (len(signal) + int(len(levels) * periods.max())).bit_length()
    first, stop = int(max(starts[0], 0)), int(min(starts[1], len(signal)))
    if stop <= first:
        raise Unmeasurable("the recording does not hold all of the signal")
    spectrum, best = np.fft.fft(signal, size), (0.0, 0.0, 1.0, 1.0)
    for period in periods:
        template = levels[(np.arange(int(len(levels) * period)) / period).astype(int)]
        match = np.fft.ifft(spectrum * np.fft.fft(template, size).conj())[first:stop]
        peak = int(abs(match).argmax())
        best = max(best, (abs(match[peak]), first + peak - 0.5, period, np.sign(match[peak].real)))
    return best[1:]


def _onset(power: Samples, rate: float) -> Reading:
    """How long before the end of `power`, where it is on, it came up to 90 %."""
    span = round(_LEVEL_SECONDS * rate)
    unseen = Reading(doubt="the recording does not show the burst start and stop")
    if len(power) < span:
        return unseen
    # The best step between the two ends' levels, which are then taken anew beside it.
    floor = float(power[: span // 3].mean())
    floor = floor if floor < 0.7 * power[-span:].mean() else 0
    half = int(np.r_[0, np.cumsum(power - (power[-span:].mean() + floor) / 2)].argmin())
    if not _OFF_SECONDS * rate <= half <= len(power) - 2 * span / 3:
        return unseen
    before, near = power[:half][-2 * span :], power[half + span // 4 :][:span]
    floor = float(before[: len(before) // 2].mean())
    level = near.mean() - floor
    inside = smoothed(power[half + span // 4 :], span / 3)[span // 6 : -span // 6]
    if level < 2 * floor or (inside < floor + 0.6 * level).any():
        return Reading(doubt=POOR)
    noise = np.sqrt(8) * smoothed(near, 8).std() / level
    window = min(max(1, (noise / _ENVELOPE_NOISE) ** 2), span)
    full = int(np.argmax(smoothed(power, window)[half:] - floor >= 0.9 * level))
    late = max(0, full - 0.4 * window)  # smoothing makes even a step take so long
    if window > half:
        return unseen
    return Reading((len(power) - half - late) / rate, (window + 0.3 * late + 2) / rate)


def burst_ends(samples: Samples, rate: float, first: float, last: float) -> tuple[Reading, Reading]:
    """The times of a burst's 90 % power points, given two times that are well inside it."""
    power = abs(samples).astype(float) ** 2
    before = _onset(power[: round(first * rate)], rate)
    after = _onset(power[round(last * rate) :][::-1], rate)
    return between(before, Reading(first)), between(Reading(-last), after)


def between(start: Reading, end: Reading, scale: float = 1) -> Reading:
    if start.value is None or end.value is None:
        return Reading(doubt=start.doubt or end.doubt)
    uncertainty = float(np.hypot(start.uncertainty, end.uncertainty))
    return Reading(scale * (end.value - start.value), scale * uncertainty)


def _decibels(power: Samples) -> Samples:
    return 10 * np.log10(np.maximum(power / max(power.max(), 1e-30), 1e-9))


def power_trace(samples: Samples, rate: float, start: float, seconds: float = 0.001) -> Trace:
    step = max(1, round(seconds * rate))
    power = smoothed(abs(samples) ** 2, step)[::step]
    times = 1e3 * (np.arange(len(power)) * step / rate - start)
    return Trace("Power", "ms", "dB from the peak", times, _decibels(power))


def spectrum_trace(
    samples: Samples, rate: float, span_hz: float, bin_hz: float = 100, centre_hz: float = 0
) -> Trace:
    size = min(round(rate / bin_hz), len(samples))
    rows = samples[: len(samples) // size * size].reshape(-1, size) * np.hanning(size)
    power = np.fft.fftshift((abs(np.fft.fft(rows)) ** 2).mean(axis=0))
    hertz = np.fft.fftshift(np.fft.fftfreq(size, 1 / rate))
    shown = (abs(hertz) <= span_hz) & (np.iscomplexobj(samples) | (hertz >= 0))
    khz = (hertz[shown] + centre_hz) / 1e3
    return Trace("Spectrum", "kHz", "dB from the peak", khz, _decibels(power[shown]))
