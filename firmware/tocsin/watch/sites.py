"""Other watches' messages, from a broker."""

import hashlib
import json
import logging
import threading
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NoReturn

from paho.mqtt.client import MQTTMessage

from tocsin.meaning.clock import now_utc
from tocsin.watch.broker import AT_LEAST_ONCE, OFFLINE, STATUS, Connection, prefix_of, topic_level
from tocsin.watch.entry import HEALTH, MODES, Entry, stamp
from tocsin.watch.health import Condition
from tocsin.watch.log import TOGETHER
from tocsin.watch.recorder import Recorder
from tocsin.watch.table import Server
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)

RETRY_SECONDS = 1
_LARGEST_BYTES = 1 << 18
_LONGEST_NAME = 64
_OLDEST = timedelta(days=3650)


class Site(Condition):
    """A message is acknowledged once it is in the log, so until then the broker keeps it."""

    def __init__(self, site: str, server: Server) -> None:
        super().__init__(f"site {site}")
        self.site, self.server, self.count = site, server, 0
        self.is_subscribed = self._offline = False
        self._prefix = prefix_of(server)

    def run(self, recorder: Recorder, identity: str, stop: threading.Event) -> None:
        """`identity` tells this watch from others that follow the same site."""
        session = "tocsin" + hashlib.sha256(f"{identity} {self.server}".encode()).hexdigest()[:16]
        on_message = partial(self._take, recorder)
        while not stop.is_set():
            try:
                connection = Connection(self.server, session=session, on_message=on_message)
                try:
                    self._follow(connection, stop)
                finally:
                    self.is_subscribed = False
                    connection.close()
            except Exception as error:
                self.fail(error)
                stop.wait(RETRY_SECONDS)

    def _follow(self, connection: Connection, stop: threading.Event) -> None:
        answers: list[Any] = []
        connection.client.on_subscribe = lambda _, __, ___, reasons, ____: answers.extend(reasons)
        topics = (f"{self._prefix}/+", f"{self._prefix}/+/{HEALTH}")
        connection.client.subscribe([(topic, AT_LEAST_ONCE) for topic in topics])
        while not stop.wait(0.2):
            connection.check()
            if any(reason.is_failure for reason in answers):
                raise TocsinError(f"the broker does not let us read {self._prefix}")
            self.is_subscribed = bool(answers)
            if self._offline:
                self.fail("its watch is offline")
            elif answers:
                self.recover()

    def _take(self, recorder: Recorder, connection: Connection, message: MQTTMessage) -> None:
        acknowledge = partial(connection.client.ack, message.mid, message.qos)
        try:
            if message.topic == f"{self._prefix}/{STATUS}":
                self._offline = message.payload == OFFLINE.encode()
            elif message.payload:
                recorder.add(entry_from(self.site, bytes(message.payload)), acknowledge)
                self.count += 1
                return
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            log.warning("%s sent something that is no watch's message", self.name)
        acknowledge()


def entry_from(site: str, payload: bytes) -> Entry:
    """Anyone who can write to the broker may have sent it, so all that we rely on is checked."""
    if len(payload) > _LARGEST_BYTES:
        raise ValueError
    fields = json.loads(payload, parse_constant=_no_number)
    json.dumps(fields, ensure_ascii=False, allow_nan=False).encode()
    if fields["mode"] not in (*MODES, HEALTH) or not isinstance(fields["ok"], bool):
        raise ValueError
    if not all(isinstance(fields.get(key), str | None) for key in ("site", "alarm", "uid", "text")):
        raise ValueError
    now = now_utc()
    received = datetime.fromisoformat(fields["received"]) if "received" in fields else now
    own = {
        # A wrong clock there must not keep a message at the top of the list, or expire it at once.
        "received": stamp(received if now - _OLDEST < received < now + TOGETHER else now),
        "site": topic_level(fields.get("site") or site)[:_LONGEST_NAME],
        "channel": topic_level(str(fields["channel"]))[:_LONGEST_NAME],
        "alarm": fields.get("alarm"),
        "words": str(fields.get("words") or fields.get("text") or ""),
        "uid": fields.get("uid") or hashlib.sha256(site.encode() + payload).hexdigest()[:32],
    }
    theirs = {key: v for key, v in fields.items() if key not in ("entry", "heard_by", "names")}
    return Entry(theirs | own)


def _no_number(name: str) -> NoReturn:
    raise ValueError
