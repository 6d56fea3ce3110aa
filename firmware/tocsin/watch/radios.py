"""A radio, and the channels that share it. Each channel has a thread and boards of its own."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from tocsin.audio.live.health import SILENCE
from tocsin.audio.live.stream import Feed, Stream
from tocsin.audio.recording import Recording, offsets_of
from tocsin.receiver import decode
from tocsin.watch.channel import RETRY_SECONDS, Channel, decibels
from tocsin.watch.recorder import Recorder
from tocsin_rtl.errors import TocsinError
from tocsin_sim.board import VirtualBoard
from tocsin_sim.channel import Samples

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
        ended = threading.Event()
        # All subscribe before any reads, so that each has the first samples.
        work = [(each, stream.subscribe(), recorder, ended) for each in self.channels]
        threads = [threading.Thread(target=_listen, args=args, daemon=True) for args in work]
        with stream:
            for thread in threads:
                thread.start()
            while not (stop.wait(0.2) or stream.has_ended):
                pass
        ended.set()
        for thread in threads:
            thread.join()


def _listen(channel: Channel, feed: Feed, recorder: Recorder, ended: threading.Event) -> None:
    while True:
        try:
            with closing(feed):
                source = feed.recording()
                offsets = [*channel.offsets, *offsets_of(channel.tunes, source)]
                source = replace(source, offset_hz=offsets)
                source.blocks = _metered(feed, source, channel)
                return channel.record(decode(source, channel.new_receiver()), recorder)
        except Exception as error:
            channel.hearing.fail(error)
        if ended.wait(RETRY_SECONDS):
            return
        feed = feed.stream.subscribe()


def _metered(feed: Feed, source: Recording, channel: Channel) -> Iterator[Samples]:
    hearing, health = channel.hearing, feed.stream.health
    metered_at, lost = 0.0, feed.lost
    for block in feed:
        yield block
        if time.monotonic() - metered_at > _METER_SECONDS:
            if len(block):
                metered_at = time.monotonic()
                hearing.sampled(_level_db(block[-_METER_FRAMES:], source))
                hearing.recover()
            # The stream has told of its own faults. A squelch makes silence no fault.
            hearing.fault = None if health.fault == SILENCE else health.fault
            hearing.lost_seconds += (feed.lost - lost) / source.rate
            lost = feed.lost


def _level_db(block: Samples, source: Recording) -> float:
    """That of the audio, or of the channel's own part of the I/Q."""
    varying = block - block.mean(axis=0)
    if not (source.is_iq and source.offsets):
        return decibels(float(np.mean(abs(varying) ** 2)))
    window = np.hanning(len(block) + 2)[1:-1]
    spectrum = abs(np.fft.fft(varying * window)) ** 2 / (len(block) * (window**2).sum())
    apart = abs(np.fft.fftfreq(len(block), 1 / source.rate) - source.offsets[0])
    return decibels(float(spectrum[apart <= max(_METER_HZ, source.rate / len(block))].sum()))
