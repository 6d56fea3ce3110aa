"""Which NAVTEX messages to show, and the store that remembers them (IMO MSC.148(77))."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tocsin.nbdp.navtex import Exclusions, Header
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.storage.database import Database
from tocsin.storage.home import home

VERSION = 1
GOOD_RATE = 0.04  # a copy with fewer errors than this makes later ones unwanted
WORST_RATE = 0.33
MEMORY = timedelta(hours=66)
_TABLE = """CREATE TABLE messages (
    number INTEGER PRIMARY KEY, received TEXT NOT NULL, identity TEXT NOT NULL,
    complete INTEGER NOT NULL, error_rate REAL NOT NULL, text TEXT NOT NULL
)"""


class Store:
    """By default `navtex.sqlite` in Tocsin's home folder. Nothing is ever removed from it."""

    def __init__(self, path: Path | None = None) -> None:
        self._file = Database(
            path or home() / "navtex.sqlite", "NAVTEX log", b"TNTX", VERSION, _TABLE
        )

    def add(self, telex: Telex, when: datetime) -> None:
        row = (_stamp(when), str(telex.header), telex.complete, telex.error_rate, telex.text)
        with self._file.open() as database:
            database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?, ?, ?)", row)

    def has_good_copy(self, header: Header, since: datetime) -> bool:
        query = """SELECT 1 FROM messages
            WHERE identity = ? AND complete AND error_rate < ? AND received > ?"""
        with self._file.open() as database:
            return bool(database.execute(query, (str(header), GOOD_RATE, _stamp(since))).fetchone())

    def latest(self, count: int) -> list[tuple[datetime, Telex]]:
        """The last `count` messages, oldest first."""
        query = (
            "SELECT received, identity, complete, text FROM messages ORDER BY number DESC LIMIT ?"
        )
        with self._file.open() as database:
            return [
                (
                    datetime.fromisoformat(received),
                    Telex(TelexMode.NAVTEX, text, bool(complete), header=Header.parse(identity)),
                )
                for received, identity, complete, text in database.execute(query, (count,))
            ][::-1]


def _stamp(when: datetime) -> str:
    return when.astimezone(UTC).isoformat(timespec="seconds")


@dataclass
class Inbox:
    """With a `store` it is a NAVTEX receiver, and drops repeats and messages too damaged to use.

    Without one, only `exclusions` apply. Texts that are not NAVTEX always pass.
    """

    exclusions: Exclusions = field(default_factory=Exclusions)
    store: Store | None = None
    clock: Callable[[], datetime] = lambda: datetime.now(UTC)

    def objection(self, telex: Telex) -> str | None:
        """Why `telex` is not to be shown. If there is no reason, it has been stored."""
        header, now = telex.header, self.clock()
        if header and self.exclusions.hide(header):
            return f"NAVTEX {header} is excluded"
        if self.store is None or telex.mode is not TelexMode.NAVTEX:
            return None
        if header is None:
            return "a NAVTEX message had a damaged header"
        if telex.error_rate > WORST_RATE:
            return f"NAVTEX {header} had {telex.error_rate:.0%} of its characters lost"
        if header.serial and self.store.has_good_copy(header, now - MEMORY):
            return f"NAVTEX {header} is already in the log"
        self.store.add(telex, now)
        return None
