"""The whole watch: a thread for each part, and an order of stopping them that loses nothing."""

import logging
import platform
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import filelock

from tocsin.watch.channel import Channel, OnBoard
from tocsin.watch.entry import HEALTH
from tocsin.watch.log import Log, Place
from tocsin.watch.names import Names
from tocsin.watch.outputs.feed import Feed
from tocsin.watch.page.app import Web, make_app, serve
from tocsin.watch.radios import OnRadio
from tocsin.watch.recorder import Recorder
from tocsin.watch.search import Search
from tocsin.watch.sites import Site
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.25
_STOP_SECONDS = 10  # for each kind of part to finish
_STORE_SECONDS = 45  # for a locked log; with the others, inside systemd's 90 s


@dataclass
class Plan:
    """All that the file says, checked. Nothing in it has been opened."""

    log: Path
    inputs: Sequence[OnRadio | OnBoard] = ()
    feeds: Sequence[Feed] = ()
    sites: Sequence[Site] = ()
    web: Web | None = None
    names: Names = field(default_factory=Names)
    keep: timedelta | None = None

    @property
    def channels(self) -> list[Channel]:
        return [channel for each in self.inputs for channel in each.channels]


class Station:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.is_running = threading.Event()
        self._started = time.time()

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set."""
        plan = self.plan
        with ExitStack() as stack:
            listener = plan.web and stack.enter_context(plan.web.bind())
            self.recorder = recorder = Recorder(stack.enter_context(_held(plan.log)), plan.keep)
            for each in plan.inputs:
                each.prepare()
            self._place_feeds()
            self._recall_channels()

            identity = f"{platform.node()} {plan.log.resolve()}"
            stack.enter_context(_running(partial(feed.run, recorder) for feed in plan.feeds))
            stack.callback(self._store_the_rest)
            stack.enter_context(_running([recorder.run]))
            sites = [partial(site.run, recorder, identity) for site in plan.sites]
            stack.enter_context(
                _running([*sites, *(partial(i.run, recorder) for i in plan.inputs)])
            )
            if plan.web and listener:
                serve(
                    make_app(recorder.log, plan.names, self.status, plan.web.password),
                    listener.dup(),
                )
                host = f"[{plan.web.host}]" if ":" in plan.web.host else plan.web.host
                log.warning("the page is at http://%s:%d/", host, listener.getsockname()[1])
            self.is_running.set()
            while not stop.wait(_CHECK_SECONDS):
                for entry in filter(None, (channel.hearing.change() for channel in plan.channels)):
                    recorder.add(entry)

    def status(self) -> dict[str, Any]:
        """What the page shows of each part. It holds no URL that could be a secret."""
        recorder, latest = self.recorder, 0
        with suppress(TocsinError):
            latest = recorder.log.last_hearing()

        def told(part: object, *keys: str) -> dict[str, Any]:
            return {key: getattr(part, key) for key in (*keys, "trouble")}

        signs = ("level_db", "good", "damaged", "lost_seconds", "deaf")
        return {
            "revision": f"{self._started}.{recorder.revision}",
            "log": told(recorder, "waiting", "dropped"),
            "channels": [
                {"name": channel.name, "mode": channel.mode}
                | told(channel.hearing, *signs)
                | {"trouble": channel.hearing.trouble or channel.hearing.fault}
                | {"last": channel.hearing.last and channel.hearing.last.fields}
                for channel in self.plan.channels
            ],
            "outputs": [
                told(feed, "name", "sent", "folded")
                | {"behind": max(0, latest - feed.place.hearing)}
                for feed in self.plan.feeds
                if feed.key
            ],
            "sites": [{"name": site.site} | told(site, "count") for site in self.plan.sites],
        }

    def _place_feeds(self) -> None:
        """An output goes on from where it was. A new one starts now, and is spared the past."""
        book, seen = self.recorder.log, Counter[str]()
        places, latest = book.places(), book.last_hearing()
        for feed in self.plan.feeds:
            if feed.key:
                seen[feed.key] += 1  # two outputs may differ only in their filters
                feed.key += f"-{seen[feed.key]}"
            feed.place = places.get(feed.key or "", Place(latest))
            feed.keep_place(self.recorder)
        with suppress(TocsinError):
            book.forget_places_but([feed.key for feed in self.plan.feeds if feed.key])

    def _recall_channels(self) -> None:
        """Each one's last message, and whether the last word on it was that it is deaf."""
        for channel in self.plan.channels:
            channel.hearing.begin()
            for mode in (channel.mode, HEALTH):
                found = self.recorder.log.find(Search([mode], [channel.name]), 10)
                own = next((entry for entry in found if not entry.fields["site"]), None)
                channel.hearing.recall(own)

    def _store_the_rest(self) -> None:
        if not self.recorder.finish(_STORE_SECONDS):
            raise TocsinError("the messages above could not be stored")


@contextmanager
def _held(path: Path) -> Iterator[Log]:
    """The log, for this watch alone: a second would send each message to the outputs again."""
    book, lock = Log(path), filelock.FileLock(f"{path.resolve()}.lock", blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout as error:
        raise TocsinError(f"another watch is using {path}: stop it, or name another log") from error
    except OSError as error:
        raise TocsinError(f"cannot write beside {path}: {error.strerror}") from error
    try:
        # While one connection is open, SQLite keeps its side files, which a full disk has no room
        # to make again.
        with book.file.open():
            yield book
    finally:
        lock.release()


@contextmanager
def _running(parts: Iterable[Callable[[threading.Event], None]]) -> Iterator[None]:
    stop = threading.Event()
    threads = [threading.Thread(target=part, args=[stop], daemon=True) for part in parts]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))
