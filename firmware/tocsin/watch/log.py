"""The one log of every mode, in SQLite.

A message is stored once, as an *entry*, however many sites heard it. Each copy that came is a
*hearing*. Searches and the page go by entries. Outputs go by hearings, in order, and the log keeps
the number of the last one that each has dealt with, so that it can go on from there after an outage
or a restart.
"""

import json
import sqlite3
import threading
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from tocsin.storage.database import Database
from tocsin.watch.entry import Entry, stamp
from tocsin.watch.search import ADDRESS_COLUMNS, Search, folded

VERSION = 1
NAME = "watch.sqlite"
TOGETHER = timedelta(seconds=30)  # within this, two sites have heard one transmission
_BATCH = 500

# `message` is the JSON. The columns before it are for searching, and the index holds them all, so
# that a search reads only that. A hearing is one site's or channel's copy of a message.
_TABLES = """CREATE TABLE messages (
    number INTEGER PRIMARY KEY AUTOINCREMENT, received TEXT NOT NULL, mode TEXT NOT NULL,
    channels TEXT NOT NULL, address, address_2, address_3, alarm TEXT, placed INTEGER NOT NULL,
    folded TEXT NOT NULL, fingerprint TEXT NOT NULL, message TEXT NOT NULL
);

CREATE INDEX searching ON messages
    (received, number, mode, channels, address, address_2, address_3, alarm, placed, folded);

CREATE INDEX alarms ON messages (received) WHERE alarm IS NOT NULL;

CREATE INDEX positions ON messages (received) WHERE placed;

CREATE TABLE hearings (
    number INTEGER PRIMARY KEY AUTOINCREMENT, entry INTEGER NOT NULL, uid TEXT NOT NULL UNIQUE,
    site TEXT, channel TEXT NOT NULL
);

CREATE INDEX hearings_of ON hearings (entry);

CREATE TABLE outputs (output TEXT PRIMARY KEY, hearing INTEGER NOT NULL, recent TEXT NOT NULL)"""


@dataclass
class Place:
    """How far an output has come, and for each message lately sent, its entry and its time."""

    hearing: int
    recent: dict[str, tuple[int, float]] = field(default_factory=dict)


class Log:
    """Any thread may use it. What `add` has returned from is on the disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.file = Database(path, "watch log", b"TWCH", VERSION, _TABLES, shared=True)
        self._turn = threading.Lock()

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._turn, self.file.open(wait=0.5) as database:
            database.execute("BEGIN IMMEDIATE")
            yield database

    def add(self, entries: Iterable[Entry]) -> None:
        """All or none. One that is here already, or that another site heard, adds no entry."""
        with self._writing() as database:
            for entry in entries:
                uid, site, channel = (entry.fields[key] for key in ("uid", "site", "channel"))
                if not database.execute("SELECT 1 FROM hearings WHERE uid = ?", [uid]).fetchall():
                    number = _joined(database, entry) or _inserted(database, entry)
                    row = number, uid, site, channel
                    database.execute("INSERT INTO hearings VALUES (NULL, ?, ?, ?, ?)", row)

    def find(
        self, search: Search, count: int | None, oldest_first: bool = False
    ) -> Iterator[Entry]:
        """The last `count` entries that are wanted, or all. Each gains `entry` and `heard_by`."""
        condition, values = search.sql()
        index = "alarms" if search.alarms else "positions" if search.positions else "searching"
        query = f"""SELECT number FROM messages INDEXED BY {index} WHERE {condition}
            ORDER BY received DESC, number DESC LIMIT ?"""
        with self.file.open() as database:
            numbers = [row[0] for row in database.execute(query, [*values, count or -1])]
        numbers = numbers[:: -1 if oldest_first else 1]
        # No transaction stays open while a slow reader takes its time.
        for start in range(0, len(numbers), _BATCH):
            with self.file.open() as database:
                rows = ([number] for number in numbers[start : start + _BATCH])
                entries = list(self.file.readable(rows, partial(_entry, database)))
            yield from filter(None, entries)

    def last_hearing(self) -> int:
        with self.file.open() as database:
            return int(database.execute("SELECT max(number) FROM hearings").fetchone()[0] or 0)

    def after(self, hearing: int) -> list[tuple[int, Entry | None]]:
        """The next hearings, each with its entry as it was heard there, if that can be read."""
        query = "SELECT * FROM hearings WHERE number > ? ORDER BY number LIMIT ?"
        heard = []
        with self.file.open() as database:
            for number, of, uid, site, channel in database.execute(query, [hearing, _BATCH]):
                entry = next(self.file.readable([[of]], partial(_entry, database)), None)
                there = {"uid": uid, "site": site, "channel": channel}
                heard.append((number, entry and Entry(entry.fields | there)))
        return heard

    def places(self) -> dict[str, Place]:
        def read(output: str, hearing: int, recent: str) -> tuple[str, Place]:
            sent = {key: (int(n), float(time)) for key, (n, time) in json.loads(recent).items()}
            return output, Place(int(hearing), sent)

        with self.file.open() as database:
            return dict(self.file.readable(database.execute("SELECT * FROM outputs"), read))

    def keep_place(self, output: str, place: Place) -> None:
        with self._writing() as database:
            row = output, place.hearing, json.dumps(place.recent)
            database.execute("REPLACE INTO outputs VALUES (?, ?, ?)", row)

    def forget_places_but(self, outputs: Collection[str]) -> None:
        gone = [[output] for output in self.places() if output not in outputs]
        if gone:
            with self._writing() as database:
                database.executemany("DELETE FROM outputs WHERE output = ?", gone)

    def expire(self, before: datetime) -> bool:
        """Delete some of the entries from before then, and say whether there may be more."""
        query = "SELECT number FROM messages WHERE received < ? LIMIT ?"
        with self.file.open() as database:
            old = database.execute(query, [stamp(before), _BATCH]).fetchall()
        if old:
            with self._writing() as database:
                database.executemany("DELETE FROM hearings WHERE entry = ?", old)
                database.executemany("DELETE FROM messages WHERE number = ?", old)
        return len(old) == _BATCH


def _channels(entry: Entry) -> str:
    return "".join(f"\n{name}\n" for name in sorted(entry.source_names))


def _joined(database: sqlite3.Connection, entry: Entry) -> int | None:
    """The nearest entry of this message that only other sites have heard, if there is one."""
    query = """SELECT number FROM messages WHERE received BETWEEN ? AND ? AND fingerprint = ?
        AND NOT EXISTS (SELECT 1 FROM hearings WHERE entry = messages.number AND site IS ?)
        ORDER BY abs(julianday(received) - julianday(?)), number LIMIT 1"""
    times = (stamp(entry.received + side * TOGETHER) for side in (-1, 1))
    values = [*times, entry.fingerprint, entry.fields["site"], entry.fields["received"]]
    for [number] in database.execute(query, values).fetchall():
        update = """UPDATE messages SET channels = channels || ?, alarm = coalesce(alarm, ?)
            WHERE number = ?"""
        database.execute(update, [_channels(entry), entry.fields["alarm"], number])
        return int(number)
    return None


def _inserted(database: sqlite3.Connection, entry: Entry) -> int | None:
    fields = entry.fields
    addresses = [*entry.addresses, *[None] * len(ADDRESS_COLUMNS)][: len(ADDRESS_COLUMNS)]
    placed = entry.position is not None and bool(entry.ok or fields["alarm"])
    # A page's own new lines are spelt out in its words, and would hide what spans one.
    text = folded(str(fields.get("text") or ""))
    words = folded(entry.describe())
    row = [fields["received"], entry.mode, _channels(entry), *addresses, fields["alarm"], placed]
    row += [words if text in words else f"{words}\n{text}", entry.fingerprint, json.dumps(fields)]
    return database.execute(f"INSERT INTO messages VALUES (NULL{', ?' * len(row)})", row).lastrowid


def _entry(database: sqlite3.Connection, number: int) -> Entry | None:
    """None if it has just expired."""
    query = "SELECT message, alarm FROM messages WHERE number = ?"
    for message, alarm in database.execute(query, [number]).fetchall():
        query = "SELECT coalesce(site || '/', '') || channel FROM hearings WHERE entry = ?"
        heard_by = [source for [source] in database.execute(query, [number])]
        fields = {"entry": number} | json.loads(message) | {"alarm": alarm, "heard_by": heard_by}
        entry = Entry(fields)
        _ = entry.received, entry.source, entry.describe(), entry.fingerprint  # or it is damaged
        return entry
    return None
