"""A second-generation burst in I/Q: its length, its chip rate, and how far Q lags I."""

import numpy as np

from tocsin.radio.beacon.carrier import tuned
from tocsin.radio.beacon.despreader import BURST_SECONDS, prn
from tocsin.radio.measure import tools
from tocsin.radio.measure.tools import Findings, Reading, Trace, Unmeasurable
from tocsin_rtl.beacon import air
from tocsin_sim.channel import Samples

_CHIP = 4  # samples
_RATE = _CHIP * air.CHIP_RATE
_PIECE = 960 * _CHIP  # short enough for the carrier's phase to hold
_REACH = 32  # samples by which a piece may be early or late: 200 ppm


def measure(
    samples: Samples, rate: float, hertz: float, bits: Samples, self_test: bool
) -> Findings:
    burst = tuned(samples, rate, hertz, _RATE)
    symbols = np.pad(1 - 2 * bits.reshape(-1, 2).T, ((0, 0), (air.PREAMBLE_SYMBOLS, 0)), "constant")
    symbols[:, : air.PREAMBLE_SYMBOLS] = 1
    pulses = np.zeros((2, round(BURST_SECONDS * _RATE)))
    pulses[:, ::_CHIP] = prn(self_test) * np.repeat(symbols, air.SYMBOL_CHIPS, axis=1)

    size, spare = 1 << len(burst).bit_length(), len(burst) - pulses.shape[1] + _PIECE
    if spare <= 0:
        raise Unmeasurable("the recording does not hold all of the burst")
    match = np.fft.ifft(np.fft.fft(burst, size) * np.fft.fft(pulses[0, :_PIECE], size).conj())
    start = int(abs(match[:spare]).argmax())
    padded, places = np.pad(burst, (_REACH, 2 * _PIECE)), np.arange(0, pulses.shape[1], _PIECE)
    i, q = (
        np.array([_lag(padded[start + at :], arm[at : at + _PIECE]) for at in places])
        for arm in pulses
    )
    ones = np.ones(len(places))
    (_, stretch), (_, stretch_error) = tools.fit([ones, places], (i + q) / 2)
    (lag,), (lag_error,) = tools.fit([ones], (q - i) / _CHIP)

    first = start / _RATE
    on, off = tools.burst_ends(burst, _RATE, first + 0.1, first + BURST_SECONDS - 0.1)
    inside = burst[start : start + pulses.shape[1]]
    readings = {
        "burst": tools.between(on, off, 1e3),
        "chip_rate": Reading(air.CHIP_RATE / (1 + stretch), air.CHIP_RATE * stretch_error + 0.02),
        "q_offset": Reading(lag, lag_error + 0.002),
        "offset": Reading(hertz, 25),
        "power": Reading(10 * np.log10(np.mean(abs(inside) ** 2)), 0.5),
    }
    if rate < 2 * air.CHIP_RATE:
        doubt = f"it needs I/Q at {2 * air.CHIP_RATE} samples a second or more"
        readings["q_offset"] = Reading(lag, lag_error, doubt)
    shown = inside[: 60 * _CHIP]
    traces = [
        Trace("Phase", "chips", "rad", np.arange(len(shown)) / _CHIP, np.unwrap(np.angle(shown))),
        tools.power_trace(burst, _RATE, first),
        tools.spectrum_trace(inside, _RATE, rate / 2, 300),
    ]
    return Findings(readings, traces, Reading(first, 1e-3))


def _lag(samples: Samples, pulses: Samples) -> float:
    """How many samples after `_REACH` the pulses lie, to a small part of one."""
    size = 1 << (_PIECE + 2 * _REACH).bit_length()
    turns = np.fft.fftfreq(size)
    # Only the main lobe counts, so that the peak is round whatever the shape of a chip.
    lobe = np.cos(np.pi / 2 * np.clip(turns * _CHIP, -1, 1)) ** 2
    cross = np.fft.fft(samples[:size], size) * np.fft.fft(pulses, size).conj() * lobe
    peak = float(abs(np.fft.ifft(cross)[: 2 * _REACH]).argmax())
    for step in (0.5, 0.25):
        lags = peak + step * np.arange(-1, 2)
        early, prompt, late = abs(np.exp(2j * np.pi * np.outer(lags, turns)) @ cross)
        peak += step * np.clip((late - early) / (2 * (2 * prompt - early - late) + 1e-30), -2, 2)
    return peak - _REACH
