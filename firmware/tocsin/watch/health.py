"""What is wrong with each part of the watch, and when a channel counts as deaf."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass

from tocsin.watch.entry import HEALTH, Entry
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)

SILENCE_DB = -90  # of full scale, which is about the last bit of 16
_STALE_SECONDS = 3


class Condition:
    """`trouble` is what ails the part called `name`, or None. Each change is told once."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.trouble: str | None = None

    def fail(self, cause: str | Exception) -> None:
        unforeseen = isinstance(cause, Exception) and not isinstance(cause, TocsinError)
        trouble = f"{type(cause).__name__}: {cause}" if unforeseen else str(cause)
        if trouble != self.trouble:
            log.warning("%s: %s", self.name, trouble)
        self.trouble = trouble

    def recover(self) -> None:
        if self.trouble:
            log.warning("%s is working again", self.name)
        self.trouble = None


@dataclass(frozen=True)
class Patience:
    """For how many seconds a channel may have none of each before it is deaf. 0 is for ever."""

    no_samples: float = 30
    silence: float = 3600
    no_message: float = 0


class Hearing(Condition):
    """One channel's signs of life. `fault` is what its radio says is wrong with itself."""

    def __init__(
        self, channel: str, patience: Patience, clock: Callable[[], float] = time.monotonic
    ) -> None:
        super().__init__(f"channel {channel}")
        self.channel, self._patience, self._clock = channel, patience, clock
        self.good = self.damaged = 0
        self.lost_seconds = 0.0
        self.last: Entry | None = None
        self.deaf: str | None = None
        self.fault: str | None = None
        self._level_db: float | None = None
        self.begin()

    def begin(self) -> None:
        """Patience counts from now."""
        self._times = dict.fromkeys(vars(self._patience), self._clock())

    @property
    def level_db(self) -> float | None:
        is_fresh = self._clock() - self._times["no_samples"] < _STALE_SECONDS
        return self._level_db if is_fresh else None

    def sampled(self, level_db: float) -> None:
        self._level_db, self._times["no_samples"] = level_db, self._clock()
        if level_db > SILENCE_DB:
            self._times["silence"] = self._clock()

    def heard(self, entry: Entry) -> None:
        self.good, self.damaged = self.good + entry.ok, self.damaged + (not entry.ok)
        self.last = entry
        if entry.ok:
            self._times["no_message"] = self._clock()

    def recall(self, entry: Entry | None) -> None:
        """Take up what was last said of it, or heard on it, before the watch was restarted."""
        if entry and entry.mode != HEALTH:
            self.last = entry
        elif entry and (cause := entry.fields.get("deaf")) in self._times:
            self._times[cause] -= vars(self._patience)[cause] + 1
            self.deaf = cause

    def change(self) -> Entry | None:
        """An alarm if it has become deaf since this was last asked, or word that it hears again."""
        limits = vars(self._patience).items()
        overdue = (key for key, limit in limits if 0 < limit < self._clock() - self._times[key])
        before, self.deaf = self.deaf, next(overdue, None)
        if self.deaf == before:
            return None
        words = f"channel {self.channel} hears again"
        if self.deaf:
            cause = f"{self.deaf.replace('_', ' ')} for {_spoken(vars(self._patience)[self.deaf])}"
            words = f"channel {self.channel} is deaf: {cause}"
            words += f" ({why})" if (why := self.trouble or self.fault) else ""
        fields = {"ok": True, "alarm": self.deaf and "deaf", "deaf": self.deaf, "text": words}
        return Entry.new(self.channel, HEALTH, words, fields)


def _spoken(seconds: float) -> str:
    units = ((86400, "d"), (3600, "h"), (60, "min"))
    size, unit = next(((size, unit) for size, unit in units if seconds % size == 0), (1, "s"))
    return f"{seconds / size:g} {unit}"
