"""One channel: a receiver, and what becomes of each message that it hears."""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from tocsin.link.driver import Driver
from tocsin.receiver import Heard, Receiver
from tocsin.watch.alarms import Judge
from tocsin.watch.entry import Entry
from tocsin.watch.health import Hearing
from tocsin.watch.recorder import Recorder

RETRY_SECONDS = 2
_BOARD_FULL_SCALE = 127
_POLL_SECONDS = 0.1


def decibels(power: float) -> float:
    return round(10 * math.log10(max(power, 1e-12)), 1)


@dataclass
class Channel:
    """In I/Q it is at the frequencies in `tunes`, and at `offsets` from the centre.

    Channels of one `kind` have equal receivers.
    """

    name: str
    mode: str
    new_receiver: Callable[[], Receiver[Any]]
    hearing: Hearing
    judge: Judge = field(default_factory=Judge)
    tunes: Sequence[float] = ()
    offsets: Sequence[float] = ()
    kind: Hashable = None

    def record(self, messages: Iterable[Heard[Any]], recorder: Recorder) -> None:
        for heard in messages:
            more: dict[str, Any] = {"time": round(heard.time, 2)}
            more |= heard.signal.to_json() if heard.signal else {}
            entry = Entry.of(self.name, self.mode, heard.message, **more)
            entry.fields["alarm"] = self.judge.alarm(entry, time.monotonic())
            recorder.add(entry)
            self.hearing.heard(entry)


@dataclass
class OnBoard:
    """A channel on a real board, which is opened again whenever it is lost or reset."""

    port: str
    channel: Channel

    @property
    def channels(self) -> list[Channel]:
        return [self.channel]

    def prepare(self) -> None:
        pass

    def run(self, recorder: Recorder, stop: threading.Event) -> None:
        self._origin = time.monotonic()
        while not stop.is_set():
            try:
                with Driver.open(self.port) as driver:
                    self._listen(driver, recorder, stop)
            except Exception as error:
                self.channel.hearing.fail(error)
                stop.wait(RETRY_SECONDS)

    def _listen(self, driver: Driver, recorder: Recorder, stop: threading.Event) -> None:
        channel, receiver = self.channel, self.channel.new_receiver()

        def record(messages: Iterable[Any]) -> None:
            channel.record((Heard(m, time.monotonic() - self._origin) for m in messages), recorder)

        receiver.start(driver)
        channel.hearing.recover()
        try:
            while not stop.is_set():
                record(receiver.messages(driver.poll(_POLL_SECONDS)))
                # The board meters only its audio, so a signal on another pin shows by its lock.
                peak = max(driver.status.level, driver.status.lock) / _BOARD_FULL_SCALE
                channel.hearing.sampled(decibels(peak**2))
        finally:
            record(receiver.interrupt())
