"""What each protocol's receiver does on the host, and the two ways to run one.

The gateware makes the decisions, and reports them as events. A `Receiver` only puts those together
into messages. `listen` runs one on a board that is already wired to a radio. `decode` takes samples
instead, and gives each signal in them a virtual board and a receiver of its own.
"""

import copy
import dataclasses
import logging
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Generic, Self

from tocsin.audio.blocks import Blocks
from tocsin.audio.recording import Recording
from tocsin.link.driver import LOST, BoardReset, Driver, Event
from tocsin.radio import modes
from tocsin.radio.base import Radio
from tocsin.radio.heard import Heard, M
from tocsin.radio.pipeline import Observer, Pipeline
from tocsin.radio.single import first_signal
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_sim.board import Tap
from tocsin_sim.channel import FM_BANDWIDTH_HZ

__all__ = ["Heard", "M", "Receiver", "decode", "listen"]

log = logging.getLogger(__name__)


class Receiver(ABC, Generic[M]):
    """Sets a core up, and makes messages of its events. One instance serves one board."""

    core: str
    signals: Collection[str] = ()  # what it listens for, as `tocsin.radio.signals` names them
    flush_seconds = 0.5  # how long the core may take to report all that it has heard
    lateness = 0.0  # how long after a message's last bit the core usually reports it
    bandwidth_hz: float = FM_BANDWIDTH_HZ  # boards that are tuned closer may hear one signal

    @abstractmethod
    def start(self, driver: Driver) -> None:
        """Write the core's settings and start its mode."""

    @abstractmethod
    def feed(self, event: Event) -> Iterable[M]:
        """The messages that `event` completes."""

    @abstractmethod
    def interrupt(self) -> Iterable[M]:
        """Events went missing, or there will be no more: give up what is unfinished, marked."""

    def radio(self, source: Recording) -> Radio:
        """The radio that this mode needs for one channel of `source`, whose blocks are not read."""
        return modes.paging(source)

    def twin(self) -> Self:
        """A receiver with the same settings, for another board. It shares any logs."""
        is_dataclass = "__dataclass_fields__" in vars(type(self))
        return dataclasses.replace(self) if is_dataclass else copy.deepcopy(self)  # type: ignore[type-var]

    def stands_without_signal(self, event: Event) -> bool:
        """Whether to believe `event`, which came after a pause or a gap in the samples.

        The board is then run on silence, to bring out what it still holds. An event must not be
        believed if the silence could have caused it, and it would make a cut message look whole.
        """
        return True

    def audio(self, recording: Recording, driver: Driver) -> Blocks:
        """What one board's pin gets of `recording`. It may tune the core, with `driver.post`.

        `decode` reads every signal through `radio` instead, unless a subclass overrides this.
        """
        return first_signal(recording, self.radio, driver)

    def messages(self, events: Iterable[Event]) -> Iterator[M]:
        for event in events:
            if event.kind == LOST:
                log.warning("%d event(s) from the board were lost", event.data)
                yield from self.interrupt()
            else:
                yield from self.feed(event)


def decode(
    recording: Recording,
    receiver: Receiver[M],
    trace: Path | None = None,
    taps: Sequence[Tap] = (),
    *,
    observers: Sequence[Observer] = (),
    keep_seconds: float = 0,
) -> Iterator[Heard[M]]:
    """The messages of every signal in a recording or a live source, in order. See `Pipeline`.

    If reading fails or is interrupted, what was heard until then comes out before the exception.
    """
    is_custom = type(receiver).audio is not Receiver.audio
    source = Recording(recording.name, CLOCK_HZ, ()) if is_custom else recording
    pipeline = Pipeline(source, receiver, trace, taps, observers, keep_seconds, is_custom)
    with closing(pipeline):
        blocks = receiver.audio(recording, pipeline.wake()) if is_custom else recording.unmixed()
        reader, failure = iter(blocks), None
        while failure is None:
            try:
                block = next(reader)
            except (StopIteration, TocsinError, KeyboardInterrupt) as error:
                failure = error
            else:
                yield from pipeline.push(block)
        yield from pipeline.finish()
    if not isinstance(failure, StopIteration):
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
