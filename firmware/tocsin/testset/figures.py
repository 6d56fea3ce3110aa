"""A reading with its limits and its verdict, and all the figures of one message."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tocsin.meaning.message import Message
from tocsin.radio.base import Signal
from tocsin.radio.measure.tools import POOR, Reading, Trace

PASS, FAIL, NOT_MEASURED = "pass", "fail", "not measured"
USUAL_PPM = 100  # allowed for the clock of a sound card or dongle of which nothing is said
UNCALIBRATED = "the receiver's reference is unknown: give --reference-ppm"
DAMAGED = "the message is damaged, so its bits are not known"
_CN0_DB = 2


@dataclass(frozen=True)
class Figure:
    reading: Reading
    unit: str = ""
    low: float | None = None
    high: float | None = None

    @property
    def has_limit(self) -> bool:
        return self.low is not None or self.high is not None

    @property
    def verdict(self) -> str:
        """It passes or fails only if it does so wherever the truth lies within its uncertainty."""
        value, margin = self.reading.value, self.reading.uncertainty
        if value is None or self.reading.doubt or not math.isfinite(value + margin):
            return NOT_MEASURED
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if low <= value - margin and value + margin <= high:
            return PASS
        return FAIL if value + margin < low or value - margin > high else NOT_MEASURED

    @property
    def is_undecided(self) -> bool:
        """Whether it lies too near a limit, or needs a better signal."""
        return self.verdict == NOT_MEASURED and self.reading.doubt in (None, POOR)

    @property
    def reason(self) -> str | None:
        near = "its uncertainty reaches across a limit" if self.is_undecided else None
        return self.reading.doubt or near

    def _rounded(self) -> tuple[float | None, float | None, int]:
        value, margin = self.reading.value, self.reading.uncertainty
        if value is None or not math.isfinite(value + margin):
            return None, None, 0
        digits = max(0, 1 - math.floor(math.log10(margin))) if margin else 0
        return round(float(value), digits) + 0, round(float(margin), digits), digits

    def to_json(self) -> dict[str, Any]:
        value, uncertainty, _ = self._rounded()
        limits = {"unit": self.unit, "low": self.low, "high": self.high}
        verdict = {"verdict": self.verdict, "reason": self.reason}
        return {"value": value, "uncertainty": uncertainty} | limits | verdict

    def cells(self) -> tuple[str, str, str]:
        """The value, the limit and the verdict, in words."""
        value, margin, digits = self._rounded()
        said = "" if value is None else f"{value:.{digits}f}"
        said += f" ±{margin:.{digits}f}" if margin else ""
        limit = f"at most {self.high:g}" if self.high is not None else ""
        if self.low is not None:
            limit = f"{self.low:.10g} to {self.high:.10g}"
        verdict = FAIL.upper() if self.verdict == FAIL else self.verdict
        if self.reason:
            verdict += f": {self.reason}"
        elif not self.has_limit:
            verdict = "no limit"
        return (
            said and f"{said} {self.unit}".strip(),
            limit and f"{limit} {self.unit}".strip(),
            verdict,
        )


@dataclass(frozen=True)
class Reference:
    """What the user says of the receiver.

    `ppm` bounds the error of its clock and its tuning. `dbm` is the power at the transmitter that
    gives a carrier at full scale, and that figure's accuracy in dB. `offsets` and `tunes` name the
    channels that the transmitter should be on. `wired` audio has been through no radio.
    """

    ppm: float | None = None
    dbm: tuple[float, float] | None = None
    offsets: Sequence[float] = ()
    tunes: Sequence[float] = ()
    wired: bool = False

    def timed(self, reading: Reading) -> Reading:
        """A time or a rate, with what the clock adds to its uncertainty."""
        ppm = USUAL_PPM if self.ppm is None else self.ppm
        return replace(
            reading, uncertainty=reading.uncertainty + abs(reading.value or 0) * ppm / 1e6
        )

    def exact(self, reading: Reading) -> Reading:
        """The same, for one whose limit is finer than a usual clock."""
        doubt = reading.doubt or (UNCALIBRATED if self.ppm is None else None)
        return replace(self.timed(reading), doubt=doubt)

    def tuned(self, reading: Reading, signal: Signal, air_hz: float, base_hz: float = 0) -> Reading:
        """A frequency in I/Q, counted from the channel's own, which is `base_hz` in the result."""
        if reading.value is None:
            return reading
        doubt = UNCALIBRATED if self.ppm is None else None
        named, found = list(self.offsets), signal.offset_hz or 0
        if signal.frequency_hz is not None:
            named += [hertz - signal.frequency_hz + found for hertz in self.tunes]
            doubt = doubt or (None if named else "its channel is unknown: give --tune")
        channel = min(named or [0], key=lambda hertz: abs(hertz - found))
        error = (signal.frequency_hz or air_hz) * (self.ppm or 0) / 1e6
        return Reading(reading.value - channel + base_hz, reading.uncertainty + error, doubt)

    def power(self, reading: Reading) -> Reading:
        if reading.value is None:
            return reading
        if self.dbm is None:
            return Reading(doubt="the receiver's gain is unknown: give --reference-dbm")
        return Reading(reading.value + self.dbm[0], reading.uncertainty + self.dbm[1])


def strength(signal: Signal) -> Reading:
    """The radio's own estimate of C/N0."""
    if signal.cn0 is None:
        return Reading(doubt="the radio could not tell the signal from the noise")
    return Reading(signal.cn0, _CN0_DB)


@dataclass(frozen=True)
class Result:
    """A message, held against the `standard` and against the identity that was `expected`."""

    message: Message
    standard: str
    figures: dict[str, Figure]
    traces: list[Trace] = field(default_factory=list)
    expected: str | None = None
    is_expected: bool = True

    @property
    def ok(self) -> bool:
        return self.message.ok

    def _named(self, verdict: str) -> list[str]:
        return [name for name, f in self.figures.items() if f.has_limit and f.verdict == verdict]

    @property
    def verdict(self) -> str:
        if not self.ok or not self.is_expected or self._named(FAIL):
            return FAIL
        is_undecided = any(figure.is_undecided for figure in self.figures.values())
        return PASS if self._named(PASS) and not is_undecided else NOT_MEASURED

    def conclusion(self) -> str:
        faults = ["the message is damaged"] * (not self.ok)
        faults += ["the identity"] * (self.ok and not self.is_expected) + self._named(FAIL)
        if faults:
            return f"FAIL: {', '.join(faults)}"
        word = "PASS" if self.verdict == PASS else "UNDECIDED"
        passed, unknown = (len(self._named(verdict)) for verdict in (PASS, NOT_MEASURED))
        return f"{word}: {passed} passed, {unknown} not measured"

    def rows(self) -> list[tuple[str, str, str, str]]:
        rows = [(name, *figure.cells()) for name, figure in self.figures.items()]
        if self.expected:
            found = ("the same", PASS) if self.is_expected else ("another", FAIL.upper())
            found = found if self.ok else ("", f"{NOT_MEASURED}: {DAMAGED}")
            rows.insert(0, ("identity", found[0], self.expected, found[1]))
        return rows

    def to_json(self) -> dict[str, Any]:
        return self.message.to_json() | {
            "measured": {name: figure.to_json() for name, figure in self.figures.items()},
            "standard": self.standard,
            "expected": self.expected and {"id": self.expected, "matches": self.is_expected},
            "verdict": self.verdict,
        }

    def describe(self) -> str:
        rows = self.rows()
        widths = [max(len(row[column]) for row in rows) for column in range(3)]
        lines = ["  ".join(map(str.ljust, row, [*widths, 0])) for row in rows]
        return "\n  ".join(
            [self.message.describe(), *lines, f"{self.conclusion()} ({self.standard})"]
        )
