"""Where the ship is and when that was, as typed or as a GPS says."""

import logging
import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from time import monotonic, sleep
from typing import Any

import serial

from tocsin.meaning import nmea
from tocsin.meaning.position import Position, parse_position
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)

OLDEST = timedelta(hours=23.5)  # a call gives only the time of day
GPS_BAUD = 4800
_FIRST_FIX_SECONDS = 3
_LONGEST_SENTENCE = 256
_TAIL_BYTES = 4 << 20  # of a log, which may have been growing for weeks: over two hours
_CLOCK = re.compile(
    r"(\d\d?)[:.h ](\d\d)(?::[0-5]\d(?:\.\d+)?)?|(\d\d)(\d\d)(?:[0-5]\d(?:\.\d+)?)?"
)
# In each sentence: the fields of the time and latitude, and the one that says there is a fix.
_LAYOUTS = {
    "RMC": (1, 3, 2, "A"),
    "GGA": (1, 2, 6, "[1-7]"),
    "GLL": (5, 1, 6, "A"),
    "GNS": (1, 2, 6, ".*[ADEFMPR].*"),
}
_RMC_DATE = 9


def now_utc() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Fix:
    """`utc` is the time to send with the position. Its age counts from `taken`."""

    position: Position
    utc: time | None
    taken: datetime


def place_of(fix: Fix | None, now: datetime | None = None) -> dict[str, Any]:
    """The `position` and `utc` for a call. Both are unknown if the fix is too old."""
    if fix is None or (now or now_utc()) - fix.taken > OLDEST:
        return {"position": None, "utc": None}
    return {"position": fix.position, "utc": fix.utc}


def parse_time(text: str) -> time:
    """Read `12:00`, `1200Z`, `2:30 pm`, `now` or an ISO 8601 moment, to the minute in UTC."""
    plain = re.sub(r" ?(utc|gmt|z)$", "", text.strip().lower())
    half = re.search(r" ?([ap])m$", plain)
    if found := _CLOCK.fullmatch(plain[: half.start()] if half else plain):
        hour, minute = (int(part) for part in found.groups() if part)
        if minute < 60 and hour in (range(1, 13) if half else range(24)):
            return time(hour % 12 + 12 * (half[1] == "p") if half else hour, minute)
    elif re.fullmatch(r"([01]\d|2[0-3])[0-5]", plain) and plain[1] < "6":
        raise TocsinError(
            f"the time {text!r} could be 0{plain[0]}:{plain[1:]} or {plain[:2]}:{plain[2]}0:"
            " write the one that you mean"
        )
    elif re.fullmatch(r"\d[0-5]\d", plain):
        return time(int(plain[0]), int(plain[1:]))
    elif plain == "now" or ":" in plain:
        with suppress(ValueError, OverflowError):
            moment = now_utc() if plain == "now" else datetime.fromisoformat(plain.upper())
            moment = moment.astimezone(UTC) if moment.tzinfo else moment
            return time(moment.hour, moment.minute)
    raise TocsinError(f"cannot read the time {text!r}: give UTC from 00:00 to 23:59")


def typed_fix(position: str, utc: str | None) -> Fix:
    """A position in any usual form, one NMEA sentence included. With no time it is of now."""
    if not position.lstrip().startswith("$"):
        return Fix(parse_position(position), parse_time(utc or "now"), now_utc())
    if (fix := read_sentence(position, now_utc())) is None:
        raise TocsinError("the position is no valid RMC, GGA, GLL or GNS sentence: copy it whole")
    return Fix(fix.position, parse_time(utc) if utc else fix.utc, now_utc())


def read_sentence(line: str, received: datetime) -> Fix | None:
    """The fix in one of a GPS's sentences, unless it has none or is damaged."""
    fields = nmea.fields_of(line)
    if fields is None or fields[0][2:] not in _LAYOUTS:
        return None
    clock, latitude, status, valid = _LAYOUTS[fields[0][2:]]
    with suppress(IndexError, ValueError, TocsinError):
        place = " ".join(fields[latitude : latitude + 4])
        if re.fullmatch(valid, fields[status]) and re.match(r"\d{4}\S* [NS] \d{5}", place):
            if fields[0].endswith("RMC") and fields[_RMC_DATE]:
                stamp = f"{fields[_RMC_DATE]}{fields[clock][:4]}Z"
                received = datetime.strptime(stamp, "%d%m%y%H%M%z")
            return Fix(parse_position(place), parse_time(fields[clock]), received)
    return None


class Gps:
    """A GPS on a serial port, or a file of its sentences that may still be growing."""

    def __init__(self, source: str, baud: int = GPS_BAUD) -> None:
        self._source, self._partial = source, b""
        self._fix: Fix | None = None
        self._changed: float | None = None
        self._failing = False
        self._port: serial.Serial | None = None
        if Path(source).is_char_device() or re.fullmatch(r"COM\d+", source):
            try:
                self._port = serial.Serial(source, baud, timeout=0)
            except (OSError, ValueError) as error:
                raise TocsinError(f"cannot open the GPS at {source}: check the port") from error
            deadline = monotonic() + _FIRST_FIX_SECONDS
            while self.fix() is None and monotonic() < deadline:
                sleep(0.1)
        else:
            self._read_file()

    def fix(self) -> Fix | None:
        """The latest fix, at once. If the GPS fails, the last one stands."""
        try:
            if self._port:
                self._read_port(self._port)
            elif self._changed is not None and Path(self._source).stat().st_mtime != self._changed:
                self._read_file()
            self._failing = False
        except (OSError, TocsinError):
            if not self._failing:
                log.warning("cannot read the GPS at %s: its last fix stands", self._source)
            self._failing = True
        return self._fix

    def _read_port(self, port: serial.Serial) -> None:
        *lines, partial = (self._partial + port.read(port.in_waiting)).split(b"\n")
        self._partial = partial[-_LONGEST_SENTENCE:]
        self._take([line.decode("latin-1") for line in lines], now_utc())

    def _read_file(self) -> None:
        path = Path(self._source)
        self._changed = path.stat().st_mtime if path.is_file() else None
        written = datetime.fromtimestamp(self._changed, UTC) if self._changed else now_utc()
        try:
            with sys.stdin.buffer if self._source == "-" else path.open("rb") as file:
                if file.seekable():
                    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
                tail = file.read()
        except OSError as error:
            raise TocsinError(f"{path}: {error.strerror}; check the path") from error
        # Noise on a GPS's line leaves stray bytes in its log, and every byte is valid Latin-1.
        self._take(tail.replace(b"\0", b"").decode("latin-1").splitlines(), written)

    def _take(self, lines: list[str], received: datetime) -> None:
        fixes = (read_sentence(line, received) for line in reversed(lines))
        self._fix = next(filter(None, fixes), self._fix)
