"""The fix in a GPS's sentences, and when it was taken.

A fix that is too old must not be sent, yet most sentences give only the time of day. So a fix is
dated from the best that there is: an RMC or ZDA sentence before it, one after it, the time stamp
that a logger put on its line, or else the moment when it was received.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

from tocsin.meaning import nmea
from tocsin.meaning.position import Position, parse_position
from tocsin_rtl.errors import TocsinError

# In each sentence: the fields of the time and latitude, and the one that says there is a fix.
_LAYOUTS = {
    "RMC": (1, 3, 2, "A"),
    "GGA": (1, 2, 6, "[1-7]"),
    "GLL": (5, 1, 6, "A"),
    "GNS": (1, 2, 6, ".*[ADEFMPR].*"),
}
_RMC_DATE = 9
_DAY = timedelta(days=1)
_DISORDER = timedelta(minutes=10)  # by which sentences, or two clocks, may disagree
_ROLLOVER = timedelta(weeks=1024)  # an old receiver's date falls back by this much
_LOGGERS_STAMP = re.compile(r"^(\d{10})\d{3};|\*\w\w,(\d{10})\d{3}\s*$|^\\.*\bc:(\d{10})")
_JUDGED_LINES = 1000


@dataclass(frozen=True)
class Fix:
    """`utc` is the time to send with the position. Its age counts from `taken`."""

    position: Position
    utc: time | None
    taken: datetime


class Track:
    """`fix` is the last in the lines taken so far. One with no date has the last date seen."""

    def __init__(self) -> None:
        self.fix: Fix | None = None
        self._dated: datetime | None = None
        self._lines: list[str] = []

    def take(self, lines: Sequence[str], received: datetime) -> None:
        """The lines that follow those before. They came no later than `received`."""
        # A log can be long, so it is read from its end and only as far as need be.
        for place in reversed(range(len(lines))):
            if found := _place_and_time(lines[place]):
                position, clock = found
                if before := _last_date(lines[: place + 1], received) or self._dated:
                    taken = _next_at(clock, before - _DISORDER)
                elif after := _last_date(lines[place:], received):
                    taken = _next_at(clock, after + _DISORDER - _DAY)
                elif stamp := _LOGGERS_STAMP.search(lines[place]):
                    taken = datetime.fromtimestamp(int("".join(stamp.groups(""))), UTC)
                else:
                    taken = received
                self.fix = Fix(position, clock.replace(second=0), taken)
                self._dated = before and taken
                lines = lines[place + 1 :]
                break
        self._dated = _last_date(lines, received) or self._dated
        if self.fix is None and lines:
            self._lines = [*self._lines, *filter(str.strip, lines)][-_JUDGED_LINES:]

    @property
    def is_empty(self) -> bool:
        return not self._lines

    @property
    def has_sentences(self) -> bool:
        return any(re.search(r"\$[A-Z0-9]{4,6},", line) for line in self._lines)

    @property
    def lack(self) -> str:
        """Why there is no fix, in words that follow the source's name."""
        kinds = "|".join(_LAYOUTS)
        placing = [line for line in self._lines if re.search(rf"\$..({kinds}),", line)]
        damaged = sum(nmea.fields_of(line) is None for line in placing)
        if not self.has_sentences:
            return "is empty" if self.is_empty else "is not NMEA 0183"
        if not placing:
            return f"has no sentence that gives a position ({', '.join(_LAYOUTS)})"
        if 2 * damaged > len(placing):
            return f"has bad checksums in {damaged} of {len(placing)} position sentences"
        return "says that the GPS has no fix"


def _next_at(clock: time, start: datetime) -> datetime:
    return start + (datetime.combine(start, clock, UTC) - start) % _DAY


def _clock(text: str) -> time:
    return time(int(text[:2]), int(text[2:4]), min(59, int(text[4:6] or 0)))


def _place_and_time(line: str) -> tuple[Position, time] | None:
    fields = nmea.fields_of(line)
    if fields is None or fields[0][2:] not in _LAYOUTS:
        return None
    clock, latitude, status, valid = _LAYOUTS[fields[0][2:]]
    with suppress(IndexError, ValueError, TocsinError):
        place = " ".join(fields[latitude : latitude + 4])
        if re.fullmatch(valid, fields[status]) and re.match(r"\d{4}\S* [NS] \d{5}", place):
            return parse_position(place), _clock(fields[clock])
    return None


def _last_date(lines: Sequence[str], received: datetime) -> datetime | None:
    for line in reversed(lines):
        if ("RMC," in line or "ZDA," in line) and (fields := nmea.fields_of(line)):
            with suppress(IndexError, ValueError):
                if fields[0].endswith("ZDA"):
                    day = datetime.strptime("".join(fields[2:5]), "%d%m%Y")
                else:
                    day = datetime.strptime(fields[_RMC_DATE], "%d%m%y")
                moment = datetime.combine(day, _clock(fields[1]), UTC)
                rolled_over = abs(moment + _ROLLOVER - received) < _DISORDER
                return moment + _ROLLOVER * rolled_over
    return None
