"""A SQLite file that says what it is and which version."""

import logging
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from tocsin_rtl.errors import TocsinError

T = TypeVar("T")
log = logging.getLogger(__name__)
_WAIT_SECONDS = 3


class Locked(TocsinError):
    """Another program is writing to the file."""


@dataclass(frozen=True)
class Database:
    """It is made from `table` if need be. Anything else at `path` is refused and left as it is.

    `what` names it for the user, and `application` is four letters that mark its kind. A blank line
    parts the statements in `table`. In a `shared` file, readers never wait for the writer.
    """

    path: Path
    what: str
    application: bytes
    version: int
    table: str
    shared: bool = False

    def __post_init__(self) -> None:
        # One that another program has locked is checked when it is next used.
        with suppress(Locked), self.open():
            pass

    @contextmanager
    def open(self, wait: float = _WAIT_SECONDS) -> Iterator[sqlite3.Connection]:
        """One transaction, after waiting up to `wait` seconds for another program's lock."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, timeout=wait)) as database, database:
                database.text_factory = lambda data: data.decode(errors="replace")
                self._check(database)
                yield database
        except (OSError, sqlite3.Error) as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise Locked(f"the log {self.path} is locked by another program") from error
            if name == "SQLITE_FULL":
                raise TocsinError(f"the disk that holds the log {self.path} is full") from error
            raise TocsinError(
                f"cannot use the log {self.path} ({error}): move it away, or give --log"
            ) from error

    def _check(self, database: sqlite3.Connection) -> None:
        if _is_new(database):
            if self.shared:
                database.execute("PRAGMA journal_mode = WAL")
            database.execute("BEGIN IMMEDIATE")
            if _is_new(database):
                for statement in self.table.split(";\n\n"):
                    database.execute(statement)
                database.execute(f"PRAGMA application_id = {int.from_bytes(self.application)}")
                database.execute(f"PRAGMA user_version = {self.version}")
            database.commit()
        [[application]] = database.execute("PRAGMA application_id")
        [[version]] = database.execute("PRAGMA user_version")
        if application != int.from_bytes(self.application):
            raise TocsinError(f"{self.path} is not a {self.what}: name another file with --log")
        if version != self.version:
            raise TocsinError(f"{self.path} was written by a newer Tocsin: upgrade, or give --log")

    def readable(self, rows: Iterable[Sequence[Any]], read: Callable[..., T]) -> Iterator[T]:
        """What `read` makes of each row, whose first column is its number. Bad ones are told of."""
        for row in rows:
            try:
                yield read(*row)
            except (
                TocsinError,
                ValueError,
                LookupError,
                TypeError,
                AttributeError,
                RecursionError,
            ):
                log.warning("entry %s in %s cannot be read, and is left out", row[0], self.path)


def _is_new(database: sqlite3.Connection) -> bool:
    return not database.execute("SELECT 1 FROM sqlite_master LIMIT 1").fetchall()
