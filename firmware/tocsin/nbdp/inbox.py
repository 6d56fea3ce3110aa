"""Which NAVTEX messages to show, and the store that remembers them (IMO MSC.148(77))."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path

from tocsin.nbdp.navtex import Exclusions, Header
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.storage.backlog import Backlog
from tocsin.storage.database import Database
from tocsin.storage.home import home
from tocsin_rtl.errors import TocsinError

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
        self._backlog = Backlog(self._file, "INSERT INTO messages VALUES (NULL, ?, ?, ?, ?, ?)")

    def add(self, telex: Telex, when: datetime) -> None:
        """It never waits: what cannot be stored now is stored as soon as it can be."""
        rate = (telex.lost + telex.unsure) / max(1, len(telex.text))
        self._backlog.add((_stamp(when), str(telex.header), telex.complete, rate, telex.text))

    def has_good_copy(self, header: Header, since: datetime) -> bool:
        """While the file cannot be read, a message is shown again rather than missed."""
        for received, identity, complete, error_rate, _ in self._backlog.waiting():
            if identity == str(header) and complete and error_rate < GOOD_RATE:
                return bool(received > _stamp(since))
        query = """SELECT 1 FROM messages
            WHERE identity = ? AND complete AND error_rate < ? AND received > ?"""
        with suppress(TocsinError), self._file.open(wait=0) as database:
            return bool(database.execute(query, (str(header), GOOD_RATE, _stamp(since))).fetchone())
        return False

    def latest(self, count: int) -> list[tuple[datetime, Telex]]:
        """The last `count` messages, oldest first."""
        query = "SELECT number, received, identity, complete, error_rate, text FROM messages"
        query += " ORDER BY 1 DESC"
        with self._file.open() as database:
            return list(islice(self._file.readable(database.execute(query), _entry), count))[::-1]


def _entry(
    _: int, received: str, identity: str, whole: int, rate: float, text: str
) -> tuple[datetime, Telex]:
    telex = Telex(TelexMode.NAVTEX, text, bool(whole), header=Header.parse(identity))
    telex = replace(telex, unsure=max(0, round(rate * len(text)) - telex.lost))
    telex.to_json()  # it must make sense now, and not fail half way through a listing
    return datetime.fromisoformat(received), telex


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
