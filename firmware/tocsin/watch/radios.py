"""A radio, and the channels that share it. Each has boards of its own.

One thread reads the radio, and each group of channels decodes its samples in another. Channels in
I/Q whose options differ only in frequency make one group, since they can share the spectrum. A
message then goes to the channel that is nearest to where it was heard.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from tocsin.audio.live.health import SILENCE
from tocsin.audio.live.stream import Feed, Stream
from tocsin.audio.recording import offsets_of
from tocsin.receiver import decode
from tocsin.watch.channel import RETRY_SECONDS, Channel, decibels
from tocsin.watch.recorder import Recorder
from tocsin_rtl.errors import TocsinError
from tocsin_sim.board import VirtualBoard
from tocsin_sim.channel import Samples

log = logging.getLogger(__name__)

_METER_SECONDS = 0.5
_METER_FRAMES = 2048
_METER_HZ = 6000  # on either side of a channel in I/Q


@dataclass
class OnRadio:
    """A stream outlasts its own outages. `open` is called again if it fails, or if it ends and is
    one that `returns`.
    """

    open: Callable[[], Stream]
    channels: list[Channel]
    returns: bool = True

    def prepare(self) -> None:
        """Compile its boards now, so that no samples are lost meanwhile."""
        for core in {channel.new_receiver().core for channel in self.channels}:
            with suppress(TocsinError):  # the channel will say so
                VirtualBoard(core).close()

    def run(self, recorder: Recorder, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                stream = self.open()
                self._share(stream, recorder, stop)
                cause = stream.failure or TocsinError(f"{stream.source.name} has ended")
                is_over = not self.returns
            except Exception as error:
                cause, is_over = error, False
            for channel in self.channels if not stop.is_set() else ():
                channel.hearing.fail(cause)
            stop.wait(None if is_over else RETRY_SECONDS)

    def _share(self, stream: Stream, recorder: Recorder, stop: threading.Event) -> None:
        # Most of the work on wide I/Q is its spectrum, which alike channels need only once.
        alike: dict[object, list[Channel]] = {}
        for each in self.channels:
            alike.setdefault(((each.tunes or each.offsets) and each.kind) or each.name, []).append(
                each
            )
        ended = threading.Event()
        with _listening(alike.values(), stream, recorder, ended):
            try:
                while not (stop.wait(0.2) or stream.has_ended):
                    pass
            finally:
                ended.set()
                stream.close()


@contextmanager
def _listening(
    groups: Iterable[list[Channel]], stream: Stream, recorder: Recorder, ended: threading.Event
) -> Iterator[None]:
    """A thread for each group, all of which are waited for at the end."""
    # All subscribe before any reads, so that each has the first samples.
    work = [(group, stream.subscribe(), recorder, ended) for group in groups]
    threads = [threading.Thread(target=_listen, args=args, daemon=True) for args in work]
    for thread in threads:
        thread.start()
    yield
    for thread in threads:
        thread.join()


def _listen(group: list[Channel], feed: Feed, recorder: Recorder, ended: threading.Event) -> None:
    while True:
        try:
            with closing(feed):
                return _decode(group, feed, recorder)
        except Exception as error:
            if len(group) > 1:  # apart, only the one that is at fault will fail again
                with _listening([[each] for each in group], feed.stream, recorder, ended):
                    log.warning("channels %s now work apart: %s", [c.name for c in group], error)
                return
            group[0].hearing.fail(error)
        if ended.wait(RETRY_SECONDS):
            return
        feed = feed.stream.subscribe()


def _decode(group: list[Channel], feed: Feed, recorder: Recorder) -> None:
    source = feed.recording()
    places = [(each, [*each.offsets, *offsets_of(each.tunes, source)]) for each in group]
    source.offset_hz = [offset for _, offsets in places for offset in offsets]
    source.blocks = _metered(feed, places)
    for heard in decode(source, group[0].new_receiver()):
        found = (heard.signal and heard.signal.offset_hz) or 0
        apart = [min(abs(found - offset) for offset in offsets or [0]) for _, offsets in places]
        for channel, distance in zip(group, apart, strict=True):
            if distance == min(apart):
                channel.record([heard], recorder)


def _metered(feed: Feed, places: list[tuple[Channel, list[float]]]) -> Iterator[Samples]:
    health, rate = feed.stream.health, feed.stream.source.rate
    metered_at, lost = 0.0, feed.lost
    for block in feed:
        yield block
        if time.monotonic() - metered_at < _METER_SECONDS:
            continue
        for channel, offsets in places:
            if len(block):
                metered_at = time.monotonic()
                channel.hearing.sampled(_level_db(block[-_METER_FRAMES:], rate, offsets))
                channel.hearing.recover()
            # The stream has told of its own faults. A squelch makes silence no fault.
            channel.hearing.fault = None if health.fault == SILENCE else health.fault
            channel.hearing.lost_seconds += (feed.lost - lost) / rate
        lost = feed.lost


def _level_db(block: Samples, rate: float, offsets: list[float]) -> float:
    """That of the audio, or of the channel's own part of the I/Q."""
    varying = block - block.mean(axis=0)
    if not (np.iscomplexobj(block) and offsets):
        return decibels(float(np.mean(abs(varying) ** 2)))
    window = np.hanning(len(block) + 2)[1:-1]
    spectrum = abs(np.fft.fft(varying * window)) ** 2 / (len(block) * (window**2).sum())
    apart = abs(np.fft.fftfreq(len(block), 1 / rate) - offsets[0])
    return decibels(float(spectrum[apart <= max(_METER_HZ, rate / len(block))].sum()))
