"""A SQLite file that says what it is and which version."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tocsin_rtl.errors import TocsinError


@dataclass(frozen=True)
class Database:
    """It is made from `table` if need be. Anything else at `path` is refused and left as it is.

    `what` names it for the user, and `application` is four letters that mark its kind.
    """

    path: Path
    what: str
    application: bytes
    version: int
    table: str

    def __post_init__(self) -> None:
        with self.open() as database:
            database.execute("BEGIN IMMEDIATE")
            if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                database.execute(self.table)
                database.execute(f"PRAGMA application_id = {int.from_bytes(self.application)}")
                database.execute(f"PRAGMA user_version = {self.version}")
            [[application]] = database.execute("PRAGMA application_id")
            [[version]] = database.execute("PRAGMA user_version")
        if application != int.from_bytes(self.application):
            raise TocsinError(f"{self.path} is not a {self.what}: name another file with --log")
        if version != self.version:
            raise TocsinError(f"{self.path} was written by a newer Tocsin: upgrade, or give --log")

    @contextmanager
    def open(self) -> Iterator[sqlite3.Connection]:
        """One transaction. Rows that cannot be understood in it count as damage to the file."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # The wait for another writer must stay well inside the board's heartbeat.
            with closing(sqlite3.connect(self.path, timeout=1)) as database, database:
                yield database
        except (OSError, sqlite3.Error, ValueError, LookupError, TypeError) as error:
            raise TocsinError(
                f"cannot use the log {self.path} ({error}): move it away, or give --log"
            ) from error
