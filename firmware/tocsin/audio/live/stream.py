"""Keeps a source going for ever, and shares its samples among any number of readers."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Self

from tocsin.audio.blocks import Gap, Pause
from tocsin.audio.live.health import STALL_SECONDS, Health
from tocsin.audio.live.source import NOTHING, WAIT_SECONDS, Outage, Source
from tocsin.audio.recording import Recording
from tocsin_sim.channel import Samples

RETRY_SECONDS = 1
_PAUSE_SECONDS = 0.7
_BACKLOG_SECONDS = 5


class Feed:
    """One reader's share of a stream. `lost` counts the samples for which it was too slow.

    Its blocks end when the source does, or when either is closed. While the source is still they
    are empty: a `Pause` at first, and then a `Gap`, after which time jumps.
    """

    def __init__(self, stream: "Stream") -> None:
        self.stream, self.lost = stream, 0
        self._blocks: deque[Samples] = deque()
        self._waiting = 0
        self._changed = threading.Condition()
        self._is_closed = False

    def recording(self, offsets: Sequence[float] = (), centres: Sequence[float] = ()) -> Recording:
        """For `tocsin.receiver.decode`, with the channels to read named as for any recording."""
        source = self.stream.source
        return Recording(
            source.name,
            source.rate,
            self,
            source.is_iq,
            offsets,
            centres=centres,
            frequency_hz=source.frequency_hz,
            live=True,
        )

    def __iter__(self) -> Iterator[Samples]:
        while (block := self.get()) is not None:
            yield block

    def get(self) -> Samples | None:
        """The next block, which is empty if none comes soon; or None at the end."""
        self.stream.start()
        with self._changed:
            self._changed.wait_for(lambda: self._blocks or self._is_closed, WAIT_SECONDS)
            if self._blocks:
                self._waiting -= len(self._blocks[0])
                self._changed.notify_all()
                return self._blocks.popleft()
            if self._is_closed and self.stream.failure:
                raise self.stream.failure
            return None if self._is_closed else NOTHING

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _put(self, block: Samples) -> None:
        source, health = self.stream.source, self.stream.health
        most = _BACKLOG_SECONDS * source.rate
        with self._changed:
            if self._waiting > most and not source.is_clocked:
                self._changed.wait_for(lambda: self._waiting <= most or self._is_closed)
                health.restart()  # we set its pace, so that says nothing of its rate
            if self._is_closed:
                return
            if self._waiting > most:
                gaps = sum(each.seconds for each in self._blocks if isinstance(each, Gap))
                self._blocks = deque([Gap.of(gaps + self._waiting / source.rate)])
                self.lost += self._waiting
                health.lose(self._waiting, "the computer cannot keep up")
                self._waiting = 0
            self._blocks.append(block)
            self._waiting += len(block)
            self._changed.notify_all()


class Stream:
    """It connects when a feed is first read, in a thread of its own. `health` says how it is."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.health = Health(source.name, source.rate, source.is_clocked)
        self.failure: Exception | None = None
        self._feeds: list[Feed] = []
        self._starting, self._stop = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=source.name, daemon=True)
        self._heard_at: float | None = None
        self._is_broken = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def has_ended(self) -> bool:
        return self._stop.is_set()

    def subscribe(self) -> Feed:
        self._feeds = [*(feed for feed in self._feeds if not feed._is_closed), feed := Feed(self)]
        if self._stop.is_set():
            feed.close()
        return feed

    def start(self) -> None:
        with self._starting:
            if self._thread.ident is None and not self._stop.is_set():
                self._thread.start()

    def close(self) -> None:
        self._end()
        if self._thread.is_alive():
            self._thread.join(STALL_SECONDS + 1)
        self.source.close()

    def _end(self) -> None:
        self._stop.set()
        for feed in self._feeds:
            feed.close()

    def _run(self) -> None:
        try:
            while not self._stop.is_set():
                try:
                    return self._read()
                except Outage as outage:
                    self.health.out(str(outage))
                    self._break()
                    self._stop.wait(RETRY_SECONDS)
        except Exception as error:
            self.failure = error
        finally:
            self._end()

    def _read(self) -> None:
        since, is_paused = time.monotonic(), False
        with closing(self.source.connect()) as blocks:
            for block in blocks:
                now = time.monotonic()
                if self._stop.is_set():
                    return
                if len(block):
                    self._take(block, now)
                    since, is_paused = time.monotonic(), False
                elif now - since > STALL_SECONDS:
                    if self.source.reconnects:
                        raise Outage(f"it has sent nothing for {STALL_SECONDS} s")
                    self.health.stalled()
                    self._break()
                elif now - since > _PAUSE_SECONDS and not is_paused:
                    is_paused = True
                    self._share(Pause())
                    if not self.source.is_clocked:
                        self.health.restart()

    def _take(self, block: Samples, now: float) -> None:
        missed = 0.0 if self._heard_at is None or not self._is_broken else now - self._heard_at
        self._heard_at, self._is_broken = now, False
        self.health.note(block)
        if missed:
            self._share(Gap.of(missed))
            if self.source.is_clocked:
                self.health.lose(round(missed * self.source.rate))
        self._share(block)

    def _break(self) -> None:
        if not self._is_broken:
            self._is_broken = True
            self.health.restart()
            self._share(Gap.of(0))

    def _share(self, block: Samples) -> None:
        for feed in self._feeds:
            feed._put(block)
