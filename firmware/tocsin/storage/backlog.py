"""Rows on their way into a log that may be locked or full."""

import atexit
import logging
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

from tocsin.storage.database import Database
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.25
_MOST_ROWS = 100_000
_EXIT_SECONDS = 60


class Backlog:
    """Runs `statement` on each row, in order. Whoever adds one is never kept waiting.

    What cannot be written at once is tried again by a thread, also while the program is ending.
    """

    def __init__(self, file: Database, statement: str) -> None:
        self._file, self._statement = file, statement
        self._rows: deque[Sequence[Any]] = deque()
        self._lock = threading.Lock()  # guards `_rows`; only one thread at a time writes them

    def waiting(self) -> list[Sequence[Any]]:
        with self._lock:
            return list(self._rows)

    def add(self, row: Sequence[Any]) -> None:
        with self._lock:
            if len(self._rows) >= _MOST_ROWS:
                log.warning("too much is waiting for %s: this is not stored", self._file.path)
                return
            self._rows.append(row)
            if len(self._rows) > 1:
                return
        try:
            self._write(wait=0)
        except TocsinError as error:
            log.warning("%s; messages wait, and are stored when it can be written", error)
            atexit.unregister(self.flush)
            atexit.register(self.flush)
            threading.Thread(target=self._retry, daemon=True).start()

    def flush(self, seconds: float = _EXIT_SECONDS) -> None:
        """Wait for the rows to be written. Those that are not by then are told as warnings."""
        deadline = time.monotonic() + seconds
        if self._rows:
            log.warning("waiting to store %d message(s); Ctrl-C gives up", len(self._rows))
        try:
            while self._rows and time.monotonic() < deadline:
                time.sleep(_RETRY_SECONDS / 4)
        except KeyboardInterrupt:
            pass
        for row in self.waiting():
            log.warning("not stored in %s: %s", self._file.path, row[-1])

    def _write(self, wait: float) -> None:
        rows = self.waiting()
        while rows:
            with self._file.open(wait) as database:
                database.executemany(self._statement, rows)
            with self._lock:
                for _ in rows:
                    self._rows.popleft()
                rows = list(self._rows)

    def _retry(self) -> None:
        while True:
            time.sleep(_RETRY_SECONDS)
            try:
                self._write(_RETRY_SECONDS)
            except TocsinError:
                continue
            log.warning("the log %s has caught up", self._file.path)
            return
