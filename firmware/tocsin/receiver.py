"""What each protocol's receiver does on the host, and the two ways to run one."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from tocsin.audio import radio
from tocsin.audio.recording import Recording
from tocsin.link.driver import LOST, BoardReset, Driver, Event
from tocsin.meaning.message import Message
from tocsin_rtl.errors import TocsinError
from tocsin_sim.board import Tap, VirtualBoard
from tocsin_sim.pins import pack_audio

M = TypeVar("M", bound=Message)
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Heard(Generic[M]):
    """A message, and when it was complete in seconds from the start of the recording or watch."""

    message: M
    time: float


class Receiver(ABC, Generic[M]):
    """Sets a core up, and makes messages of its events. One instance serves one recording."""

    core: str
    signals: Collection[str] = ()  # what it listens for, as `tocsin.signals` names them
    flush_seconds = 0.5  # how long the core may take to report all that it has heard

    @abstractmethod
    def start(self, driver: Driver) -> None:
        """Write the core's settings and start its mode."""

    @abstractmethod
    def feed(self, event: Event) -> Iterable[M]:
        """The messages that `event` completes."""

    @abstractmethod
    def interrupt(self) -> Iterable[M]:
        """Events went missing, or there will be no more: give up what is unfinished, marked."""

    def audio(self, recording: Recording, driver: Driver) -> radio.Blocks:
        """Play the radio. It may tune the core on the way, with `driver.post`."""
        return radio.station_audio(recording, radio.fm)

    def messages(self, events: Iterable[Event]) -> Iterator[M]:
        for event in events:
            if event.kind == LOST:
                log.warning("%d event(s) from the board were lost", event.data)
                yield from self.interrupt()
            else:
                yield from self.feed(event)


def decode(
    recording: Recording, receiver: Receiver[M], trace: Path | None = None, taps: Sequence[Tap] = ()
) -> Iterator[Heard[M]]:
    """Play a recording through the virtual board.

    If reading fails or is interrupted, what was heard until then comes out before the exception.
    """
    board = VirtualBoard(receiver.core, trace=trace)
    with Driver(board) as driver:
        receiver.start(driver)
        origin, failure = driver.now(), None
        board.taps += taps

        def heard(messages: Iterable[M]) -> Iterator[Heard[M]]:
            return (Heard(message, driver.now() - origin) for message in messages)

        try:
            for block in receiver.audio(recording, driver):
                board.feed(pack_audio(block))
                while board.fed:
                    yield from heard(receiver.messages(driver.poll()))
        except (TocsinError, KeyboardInterrupt) as error:
            failure = error
        board.taps.clear()
        end = driver.now() + receiver.flush_seconds
        while driver.now() < end:
            yield from heard(receiver.messages(driver.poll()))
        yield from heard(receiver.interrupt())
        if failure:
            raise failure


def listen(driver: Driver, receiver: Receiver[M]) -> Iterator[Heard[M]]:
    """Receive for ever. A board that resets is set up again."""
    origin = driver.now()

    def heard(messages: Iterable[M]) -> Iterator[Heard[M]]:
        return (Heard(message, driver.now() - origin) for message in messages)

    receiver.start(driver)
    while True:
        try:
            yield from heard(receiver.messages(driver.poll()))
        except BoardReset:
            log.warning("%s was reset and may have missed messages", driver.transport.name)
            yield from heard(receiver.interrupt())
            receiver.start(driver)
        except (TocsinError, KeyboardInterrupt):
            yield from heard(receiver.interrupt())
            raise
