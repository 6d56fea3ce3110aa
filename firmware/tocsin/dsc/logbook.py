"""The received calls, in SQLite."""

import json
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path

from tocsin.dsc.received import ReceivedCall
from tocsin.meaning.clock import now_utc
from tocsin.storage.backlog import Backlog
from tocsin.storage.database import Database
from tocsin.storage.home import home
from tocsin_rtl.fsk.interface import Band

VERSION = 1
# `message` is the call's JSON. The columns between repeat parts of it, for people's own queries.
_TABLE = """CREATE TABLE calls (
    number INTEGER PRIMARY KEY, received TEXT NOT NULL, band TEXT NOT NULL,
    ok INTEGER NOT NULL, type TEXT NOT NULL, sender TEXT NOT NULL, addressee TEXT,
    message TEXT NOT NULL
)"""


@dataclass(frozen=True)
class Entry:
    number: int
    time: datetime
    band: Band
    received: ReceivedCall


class Logbook:
    """The log at `path`, by default `dsc.sqlite` in Tocsin's home folder. It is made if need be."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or home() / "dsc.sqlite"
        self._file = Database(self.path, "DSC log", b"TDSC", VERSION, _TABLE)
        self._backlog = Backlog(self._file, "INSERT INTO calls VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)")

    def add(self, received: ReceivedCall, band: Band) -> None:
        """It never waits: what cannot be stored now is stored as soon as it can be."""
        message = received.to_json()
        heading = [now_utc().isoformat(timespec="seconds"), band.name.lower()]
        row = [
            *heading,
            *(message[key] for key in ("ok", "type", "from", "to")),
            json.dumps(message),
        ]
        self._backlog.add(row)

    def last_number(self) -> int:
        with self._file.open() as database:
            return int(database.execute("SELECT max(number) FROM calls").fetchone()[0] or 0)

    def latest(self, count: int, up_to: int | None = None) -> list[Entry]:
        """The last `count` entries, or the last up to that number, oldest first."""
        query = """SELECT number, received, band, message FROM calls
            WHERE number <= coalesce(?, number) ORDER BY number DESC"""
        with self._file.open() as database:
            entries = self._file.readable(database.execute(query, (up_to,)), _entry)
            return list(islice(entries, count))[::-1]


def _entry(number: int, received: str, band: str, text: str) -> Entry:
    call = ReceivedCall.from_json(json.loads(text))
    call.to_json()  # it must make sense now, and not fail half way through a listing
    return Entry(number, datetime.fromisoformat(received), Band[band.upper()], call)
