"""Acquires and despreads T.018, whose search is beyond a 76.8 kHz clock.

A burst can be correlated with its PRN only once its frequency is known to a few hertz, and it may
be kilohertz off. So the search multiplies each sample by the conjugate of one just before it. In
those products a tuning error is no longer a rotation but a fixed phase, and one correlation finds
the preamble at any frequency.

With the start known, taking the PRN off the preamble leaves a tone, which gives the frequency. Then
the chip timing and its drift are fitted over the whole burst, and last the phase of each symbol.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from tocsin.radio.beacon.carrier import sweep, tuned
from tocsin.radio.steps import turning
from tocsin.radio.strength import decibels
from tocsin_rtl.beacon import air
from tocsin_sim.channel import Samples

LEAST_RATE = air.CHIP_RATE
BURST_SECONDS = air.SYMBOLS * air.SYMBOL_CHIPS / air.CHIP_RATE
MARGIN_SECONDS = 0.12  # how far a burst may start from where it is thought to

_PREAMBLE_CHIPS = air.PREAMBLE_SYMBOLS * air.SYMBOL_CHIPS
_COARSE, _FINE = 2, 4  # samples a chip, in the search and after it
_FINE_RATE = _FINE * air.CHIP_RATE
_KINDS = list(product((False, True), repeat=2))  # whether it is a self-test, and whether mirrored
_DELAYS = np.arange(1, 9)
_TUNINGS = np.arange(-12_000, 12_001, 2000)  # a dongle's error, and the standard's 1,200 Hz
_TUNING_HZ = 3000  # how far from the best of those a burst may prove to be
_CANDIDATE, _CANDIDATES = 11, 4  # times the mean power of the correlation; and how many to try
_CONFIRMED = 30  # times the mean power of the preamble's spectrum
_SLIP = 16  # samples by which the timing may drift in a burst: 100 ppm
_SYMBOL_RATE = air.CHIP_RATE / air.SYMBOL_CHIPS
_DRIFTS = np.arange(-25, 25.1, 0.5)  # in Hz/s; the standard allows 18
_PHASE_SYMBOLS = 31


@dataclass(frozen=True)
class Burst:
    start: float  # in seconds
    soft: Samples  # the 250 bits in order, positive for 0
    self_test: bool
    hertz: float
    cn0: float | None


@cache
def prn(self_test: bool) -> Samples:
    """The PRN as levels: one row for I and one for Q."""
    rows = []
    for seed in air.SELF_TEST_SEEDS if self_test else air.NORMAL_SEEDS:
        chips, stride = seed >> np.arange(air.PRN_BITS) & 1, 1
        while len(chips) < air.SYMBOLS * air.SYMBOL_CHIPS:
            # The recurrence holds with its taps twice as far apart, and so gives more at a time.
            stride *= 1 + (len(chips) >= 2 * stride * air.PRN_BITS)
            recent, count = chips[-stride * air.PRN_BITS :], stride * (air.PRN_BITS - air.PRN_TAP)
            chips = np.concatenate([chips, recent[:count] ^ recent[-count:]])
        rows.append(chips[: air.SYMBOLS * air.SYMBOL_CHIPS])
    return 1 - 2 * np.array(rows, np.float32)


def _products(samples: Samples, size: int) -> Samples:
    """The spectra of each sample times the conjugate of an earlier one, for each delay."""
    products, conjugates = np.zeros((len(_DELAYS), size), np.complex64), samples.conj()
    for row, delay in zip(products, _DELAYS, strict=True):
        pairs = samples[delay:] * conjugates[:-delay]
        row[: len(pairs)] = pairs - pairs.mean()
    return np.fft.fft(products, norm="ortho")


@cache
def _template(self_test: bool, mirrored: bool, size: int) -> Samples:
    i, q = np.repeat(prn(self_test)[:, :_PREAMBLE_CHIPS], _COARSE, axis=1)
    preamble = i + (-1j if mirrored else 1j) * np.roll(q, _COARSE // 2)
    return _products(preamble.astype(np.complex64), size).conj()


def _matched(samples: Samples, rate: float, hertz: float) -> Samples:
    fine = tuned(samples, rate, hertz, _FINE_RATE)
    # A weighted sum over one chip is near enough to the matched filter of any pulse shape.
    padded = np.pad(fine, (2, 1))
    return padded[:-3] + padded[3:] + 2 * (padded[1:-2] + padded[2:-1])


def bursts(samples: Samples, rate: float, centre_hz: float, off_tune: bool) -> list[Burst]:
    """The bursts near `centre_hz` in `samples`, which hold one with MARGIN_SECONDS at each end.

    They may be 12 kHz away if they may be `off_tune`, which costs more; and otherwise 1.5 kHz.
    """
    margin, length = 2 * _SLIP, round(BURST_SECONDS * _FINE_RATE)
    span = round(2 * MARGIN_SECONDS * _FINE_RATE)
    head = samples[: round((span + 2 * margin + _FINE * _PREAMBLE_CHIPS) / _FINE_RATE * rate) + 9]
    early = _matched(head - head.mean(), rate, centre_hz)
    tunings = _TUNINGS if off_tune else np.zeros(1)
    found: list[Burst] = []
    for start, rough_hz, self_test, mirrored in _candidates(early, margin, span - margin, tunings):
        if any(abs(start / _FINE_RATE - burst.start) < 1 / _SYMBOL_RATE for burst in found):
            continue
        preamble = early[start - margin :] * turning(
            -rough_hz / _FINE_RATE * np.arange(len(early) - start + margin)
        )
        chips, sense = prn(self_test), np.conj if mirrored else np.asarray
        shift, error_hz, strength = _tuning(sense(preamble), margin, chips)
        if strength < _CONFIRMED:
            continue
        hertz = centre_hz + rough_hz + (-error_hz if mirrored else error_hz)
        fine = np.pad(_matched(samples - samples.mean(), rate, hertz), (0, 2 * margin))
        burst = sense(fine[start - margin : start + length + margin])
        soft, cn0 = _soft_bits(burst, margin + shift, chips)
        found.append(Burst(start / _FINE_RATE, soft, self_test, hertz, cn0))
    return found


def _candidates(
    fine: Samples, first: int, stop: int, tunings: Samples
) -> list[tuple[int, float, bool, bool]]:
    """Where a preamble may start, how far off tune, its PRN, and if it is mirrored; best first."""
    ratio = _FINE // _COARSE
    coarse = fine[first : stop + _FINE * _PREAMBLE_CHIPS : ratio]
    # With the amplitude gone, a strong burst or a click cannot hide the rest.
    coarse = coarse / np.maximum(np.abs(coarse), 1e-20)
    size = -(-len(coarse) // 4096) * 4096
    turns = turning(-np.outer(tunings, _DELAYS) / (_COARSE * air.CHIP_RATE))
    spectra, found = _products(coarse, size), []
    each_kind = (spectra * _template(*kind, size) for kind in _KINDS)
    correlations: Iterable[Samples]
    if len(tunings) < len(_DELAYS):  # the sum commutes with the transform
        correlations = np.fft.ifft([turns @ matches for matches in each_kind])
    else:
        correlations = (turns @ np.fft.ifft(matches) for matches in each_kind)
    for (self_test, mirrored), correlation in zip(_KINDS, correlations, strict=True):
        powers = np.abs(correlation[:, : (stop - first) // ratio]) ** 2
        power, mean = powers.max(axis=0), powers.mean()
        for _ in range(_CANDIDATES):
            if power[peak := int(power.argmax())] <= _CANDIDATE * mean:
                break
            hertz = float(tunings[powers[:, peak].argmax()])
            found.append((power[peak] / mean, first + ratio * peak, hertz, self_test, mirrored))
            power[max(0, peak - air.SYMBOL_CHIPS) : peak + air.SYMBOL_CHIPS] = 0
    return [candidate[1:] for candidate in sorted(found, reverse=True)[:_CANDIDATES]]


def _despread(burst: Samples, start: int, chips: Samples) -> Samples:
    """Each arm's chips with the PRN taken off, and Q turned to lie along I."""
    i, q = (burst[start + lag :: _FINE][: chips.shape[1]] for lag in (0, _FINE // 2))
    return np.stack([i, -1j * q]) * chips


def _tuning(burst: Samples, start: int, chips: Samples) -> tuple[int, float, float]:
    """The shift from `start` and the frequency that suit the preamble best, and how well."""
    shifts, size = range(-_FINE, _FINE + 1), 1 << 14
    tones = [_despread(burst, start + s, chips[:, :_PREAMBLE_CHIPS]).sum(axis=0) for s in shifts]
    hertz = np.fft.fftfreq(size, 1 / air.CHIP_RATE)
    near = abs(hertz) <= _TUNING_HZ
    power = np.abs(np.fft.fft(tones, size, norm="ortho")[:, near]) ** 2
    shift, peak = np.unravel_index(power.argmax(), power.shape)
    return shifts[shift], hertz[near][peak], power.max() / (power.mean() + 1e-30)


def _soft_bits(burst: Samples, start: int, chips: Samples) -> tuple[Samples, float | None]:
    """The 250 bits in order, positive for 0; and the C/N0 that they show."""
    lags = range(start - _SLIP - 1, start + _SLIP + 2)
    shape = (2, air.SYMBOLS, air.SYMBOL_CHIPS)
    sums = np.stack([_despread(burst, lag, chips).reshape(shape).sum(axis=2) for lag in lags])

    # The timing follows whichever straight line through the preamble's gathers most energy.
    symbol = np.arange(air.SYMBOLS)
    along = (symbol - air.PREAMBLE_SYMBOLS / 2) / air.SYMBOLS
    lines = (
        np.rint(_SLIP + 1 + offset + slip * along).astype(int)
        for slip in range(-_SLIP, _SLIP + 1)
        for offset in (-1, -0.5, 0, 0.5, 1)
    )
    symbols = max((sums[line, :, symbol] for line in lines), key=np.linalg.norm)

    # Squaring takes the data off the carrier, and the preamble's zeros settle the sign.
    squares = (symbols**2).sum(axis=1)
    hertz, drift = sweep(squares, _SYMBOL_RATE, 2 * _DRIFTS, _SYMBOL_RATE / 2)
    doubled = 2 * np.pi * (hertz + drift * symbol / _SYMBOL_RATE / 2) * symbol / _SYMBOL_RATE
    rest = np.convolve(squares * np.exp(-1j * doubled), np.hanning(_PHASE_SYMBOLS), "same")
    phase = (doubled + np.unwrap(np.angle(rest))) / 2
    soft = (symbols * np.exp(-1j * phase)[:, None]).real
    # Each arm has half the power, and its real part half the noise. The other arm's chips look
    # like noise in the imaginary part, so the spread is taken from the sizes.
    spread = float(np.abs(soft).var())
    cn0 = decibels(float(np.abs(soft).mean()) ** 2 / spread * _SYMBOL_RATE) if spread else None
    return soft[air.PREAMBLE_SYMBOLS :].ravel() * np.sign(soft[: air.PREAMBLE_SYMBOLS].sum()), cn0
