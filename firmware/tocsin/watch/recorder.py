"""The way into the log. All that shows or sends a message reads it from there."""

import json
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from itertools import islice

from tocsin.meaning.clock import now_utc
from tocsin.watch.entry import Entry
from tocsin.watch.health import Condition
from tocsin.watch.log import Log
from tocsin_rtl.errors import TocsinError

logger = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5
_EXPIRY_SECONDS = 60
_BATCH = 500
_MOST_WAITING = 50_000  # about 100 MB


class Recorder(Condition):
    """`add` returns at once. Entries wait in memory for as long as the log is locked or full.

    `revision` goes up whenever something has been stored.
    """

    def __init__(self, log: Log, keep: timedelta | None = None) -> None:
        super().__init__("storing")
        self.log, self._keep = log, keep
        self.revision = self.dropped = 0
        self._waiting: deque[tuple[Entry, Callable[[], object] | None]] = deque()
        self._changed = threading.Condition()
        self._expired_at = -float("inf")

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, entry: Entry, on_stored: Callable[[], object] | None = None) -> None:
        with self._changed:
            if self.waiting >= _MOST_WAITING and not entry.fields["alarm"]:
                self.dropped += 1
                logger.warning("too much is waiting, so not stored: %s", json.dumps(entry.fields))
                return
            self._waiting.append((entry, on_stored))
            self._changed.notify_all()

    def wait_for_news(self, revision: int, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.revision != revision, seconds)

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            with self._changed:
                self._changed.wait_for(lambda: self._waiting, _RETRY_SECONDS)
            self._expire()  # on a full disk, this may be what makes room
            if not self._store():
                stop.wait(_RETRY_SECONDS)

    def finish(self, seconds: float) -> bool:
        """Once `run` has ended. What cannot be stored in time is told as warnings instead."""
        deadline = time.monotonic() + seconds
        with suppress(KeyboardInterrupt):
            if not self._store():
                logger.warning("waiting to store %d message(s); Ctrl-C gives up", self.waiting)
            while not self._store() and time.monotonic() < deadline:
                time.sleep(_RETRY_SECONDS)
        for entry, _ in self._waiting:
            logger.warning("not stored: %s", json.dumps(entry.fields))
        return not self._waiting

    def _store(self) -> bool:
        while self._waiting:
            with self._changed:
                batch = list(islice(self._waiting, _BATCH))
            try:
                self._add([entry for entry, _ in batch])
            except TocsinError as error:
                self.fail(f"{error}; messages wait until they can be stored")
                return False
            self.recover()
            with self._changed:
                for _ in batch:
                    self._waiting.popleft()
                self.revision += 1
                self._changed.notify_all()
            for on_stored in filter(None, (callback for _, callback in batch)):
                on_stored()
        return True

    def _add(self, entries: list[Entry]) -> None:
        """One that the log can never take must not hold up the others."""
        try:
            self.log.add(entries)
        except (ValueError, OverflowError, TypeError) as error:
            if len(entries) == 1:
                self.dropped += 1
                logger.warning("not stored (%s): %s", error, json.dumps(entries[0].fields))
            for entry in entries if len(entries) > 1 else []:
                self._add([entry])

    def _expire(self) -> None:
        if self._keep and time.monotonic() - self._expired_at > _EXPIRY_SECONDS:
            with suppress(TocsinError):  # it is tried again; `_store` says what is wrong
                if not self.log.expire(now_utc() - self._keep):
                    self._expired_at = time.monotonic()
