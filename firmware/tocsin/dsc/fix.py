"""Where the ship is and when that was, as typed or as a GPS says."""

import logging
import os
import re
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from time import monotonic, sleep
from typing import Any

import serial

from tocsin.meaning.clock import now_utc, parse_moment, parse_time
from tocsin.meaning.gps import Fix, Track
from tocsin.meaning.position import parse_position
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)

OLDEST = timedelta(hours=23.5)  # a call gives only the time of day
GPS_BAUD = 4800
_FIRST_FIX_SECONDS = 3
_LONGEST_SENTENCE = 256
_TAIL_BYTES = 4 << 20  # of a log, which may have been growing for weeks: over two hours


def place_of(fix: Fix | None, now: datetime | None = None) -> dict[str, Any]:
    """The `position` and `utc` for a call. Both are unknown if the fix is too old."""
    if fix is None or (now or now_utc()) - fix.taken > OLDEST:
        return {"position": None, "utc": None}
    return {"position": fix.position, "utc": fix.utc}


def typed_fix(position: str, utc: str | None) -> Fix:
    """A position in any usual form, one NMEA sentence included. It counts as given now."""
    now = now_utc()
    if "$" in position:
        track = Track()
        track.take([position], now)
        if track.fix is None:
            raise TocsinError(f"the position {track.lack}: copy a whole sentence")
        place, moment, clock = track.fix.position, track.fix.taken, track.fix.utc
    else:
        place, moment, clock = parse_position(position), now, parse_time("now")
    if utc:
        moment, clock = parse_moment(utc), parse_time(utc)
    if now - moment > timedelta(days=1, minutes=1):
        log.warning("the position is dated %s, but a call gives only the time", moment.date())
    return Fix(place, clock, now)


def newest(*fixes: Fix | None) -> Fix | None:
    return max(filter(None, fixes), key=lambda fix: fix.taken, default=None)


class Gps:
    """A GPS on a serial port, or a file of its sentences that may still be growing."""

    def __init__(self, source: str, baud: int = GPS_BAUD) -> None:
        self._source, self._partial = source, b""
        self._track = Track()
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
        return self._track.fix

    def trouble(self) -> str | None:
        """Why it gives no position that may be sent, if it does not."""
        if fix := self.fix():
            old = f"its last fix, of {fix.taken:%Y-%m-%d %H:%M} UTC, is over 23.5 hours old"
            return None if place_of(fix)["position"] else f"{self._source}: {old}"
        if self._port and not self._track.has_sentences:
            heard = self._partial or not self._track.is_empty
            cause = "is not NMEA 0183 (check --gps-baud)" if heard else "is silent"
            return f"{self._source} {cause}"
        return f"{self._source} {self._track.lack}"

    def _read_port(self, port: serial.Serial) -> None:
        *lines, partial = (self._partial + port.read(port.in_waiting)).split(b"\n")
        self._partial = partial[-_LONGEST_SENTENCE:]
        self._track.take([line.decode("latin-1") for line in lines], now_utc())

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
        track = Track()
        track.take(tail.replace(b"\0", b"").decode("latin-1").splitlines(), written)
        self._track = track if track.fix or not self._track.fix else self._track
