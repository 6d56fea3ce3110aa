"""What all outputs share: each follows the log at its own pace, and keeps its place in it.

An `Output` knows only how to deliver one entry. Its `Feed` is the thread that reads the log,
applies the `Filter`, and tries again after a failure. A feed also *folds* repeats: it remembers
what it has lately sent, and leaves out an entry with the same fingerprint.
"""

import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from tocsin.watch.entry import HEALTH, Addresses, Entry
from tocsin.watch.health import Condition
from tocsin.watch.log import TOGETHER, Place
from tocsin.watch.recorder import Recorder
from tocsin_rtl.errors import TocsinError

_IDLE_SECONDS = 0.5
_MOST_RECENT = 2000


class Refused(TocsinError):
    """The other end works, but will never take this message."""


class Output(ABC):
    """`label` may be shown. `identity` stays the same when a password changes, and is not shown."""

    label: str
    identity: str
    folds_channels = True  # whether a copy from another channel is a repeat
    retry_seconds = (1.0, 10.0)  # the first wait after a failure, which doubles up to the second

    def takes(self, entry: Entry) -> bool:
        return True

    @abstractmethod
    def send(self, entry: Entry) -> None:
        """Return once it has arrived, as far as can be known; or raise `TocsinError`."""

    def tend(self) -> None:  # noqa: B027
        """Called before sending and when idle, to keep up a connection."""

    def close(self) -> None:  # noqa: B027
        """Called after a failure too, and `tend` may follow."""


@dataclass(frozen=True)
class Filter:
    """An entry must meet every part that is given."""

    channels: Sequence[str] = ()
    modes: Sequence[str] = ()
    addresses: Addresses = field(default_factory=Addresses)
    pattern: re.Pattern[str] | None = None
    alarms_only: bool = False

    def passes(self, entry: Entry) -> bool:
        texts = (str(entry.fields.get("text") or ""), entry.describe())
        is_alarm = entry.fields["alarm"] or entry.mode == HEALTH  # or the end of one
        return all(
            [
                not self.channels or entry.source_names & set(self.channels),
                not self.modes or entry.mode in self.modes,
                not self.addresses or any(each in self.addresses for each in entry.addresses),
                not self.pattern or any(map(self.pattern.search, texts)),
                not self.alarms_only or is_alarm,
            ]
        )


class Feed(Condition):
    """Sends each wanted entry once, in order. With no `key`, its place is not kept in the log."""

    def __init__(
        self, name: str, key: str | None, output: Output, wanted: Filter, fold_seconds: float
    ) -> None:
        super().__init__(name)
        self.key, self.output, self.wanted, self._fold_seconds = key, output, wanted, fold_seconds
        self.sent = self.folded = 0
        self.place = Place(0)
        self._kept: int | None = None

    def run(self, recorder: Recorder, stop: threading.Event) -> None:
        """Once `stop` is set, it tries one last time."""
        pause, longest = self.output.retry_seconds
        while True:
            revision, is_last = recorder.revision, stop.is_set()
            try:
                self.keep_place(recorder)
                self.output.tend()
                self._catch_up(recorder)
            except Exception as error:
                self.fail(error)
                self.output.close()
                if stop.wait(pause):
                    return
                pause = min(2 * pause, longest)
                continue
            self.recover()
            if is_last:
                self.output.close()
                return
            pause = self.output.retry_seconds[0]
            recorder.wait_for_news(revision, _IDLE_SECONDS)

    def keep_place(self, recorder: Recorder) -> None:
        if self.key and self._kept != self.place.hearing:
            with suppress(TocsinError):  # while the log is locked or full, memory holds it
                recorder.log.keep_place(self.key, self.place)
                self._kept = self.place.hearing

    def _catch_up(self, recorder: Recorder) -> None:
        while heard := recorder.log.after(self.place.hearing):
            for hearing, entry in heard:
                was_sent = entry is not None and self._offer(entry)
                self.place.hearing = hearing
                if was_sent:
                    self.keep_place(recorder)
            self.keep_place(recorder)

    def _offer(self, entry: Entry) -> bool:
        if not (self.wanted.passes(entry) and self.output.takes(entry)):
            return False
        number, time = entry.fields["entry"], entry.received.timestamp()
        key = entry.fingerprint + ("" if self.output.folds_channels else entry.fields["channel"])
        if before := self.place.recent.get(key):
            # A beacon's alarm comes amid a run of bursts that are all alike.
            is_news = entry.mode == HEALTH or (entry.mode == "beacon" and entry.fields["alarm"])
            is_soon = abs(time - before[1]) < self._fold_seconds and not is_news
            if before[0] == number or is_soon:
                self.folded += 1
                return False
        try:
            self.output.send(entry)
            self.sent += 1
            self.recover()
        except Refused as error:
            self.fail(f"entry {number} is passed over: {error}")
        since = time - max(self._fold_seconds, 2 * TOGETHER.total_seconds())
        recent = [pair for pair in self.place.recent.items() if pair[1][1] > since]
        self.place.recent = dict(recent[-_MOST_RECENT:]) | {key: (number, time)}
        return True
