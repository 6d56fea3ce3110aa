"""Messages to an MQTT broker, with what Home Assistant needs to find them."""

import hashlib
import json
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from tocsin.watch import sites
from tocsin.watch.broker import OFFLINE, ONLINE, STATUS, Connection, prefix_of, topic_level
from tocsin.watch.entry import HEALTH, Entry
from tocsin.watch.outputs.feed import Output
from tocsin.watch.table import Server
from tocsin_rtl.errors import TocsinError

# A broker that has restarted may have forgotten its subscribers, and drops what comes before they
# are back.
_GRACE_SECONDS = 3 * sites.RETRY_SECONDS
_EVENT_TEMPLATE = (
    "{{ dict(value_json, event_type='alarm' if value_json.alarm"
    " else 'message' if value_json.ok else 'damaged') | to_json }}"
)


class Mqtt(Output):
    """Each of `announced` channels becomes an event and a problem sensor in Home Assistant."""

    folds_channels = False  # each has a topic of its own
    retry_seconds = (1, 4)

    def __init__(self, server: Server, announced: Sequence[str]) -> None:
        self.label = self.identity = str(server)
        self._server, self._announced, self._prefix = server, announced, prefix_of(server)
        self._status = f"{self._prefix}/{STATUS}"
        self._connection: Connection | None = None
        self._has_failed = False

    def tend(self) -> None:
        if self._connection is None:
            self._connection = Connection(self._server, will=self._status)
            self._connection.publish(self._status, ONLINE, retain=True)
            for topic, settings in self._discovery():
                self._connection.publish(topic, json.dumps(settings), retain=True)
            time.sleep(_GRACE_SECONDS * self._has_failed)
        self._connection.check()

    def send(self, entry: Entry) -> None:
        assert self._connection
        topic = f"{self._prefix}/{topic_level(entry.fields['channel'])}"
        topic += f"/{HEALTH}" * (entry.mode == HEALTH)
        self._connection.publish(topic, json.dumps(entry.fields))

    def close(self) -> None:
        connection, self._connection, self._has_failed = self._connection, None, True
        if connection:
            with suppress(TocsinError):
                connection.publish(self._status, OFFLINE, retain=True)
            connection.close()

    def _discovery(self) -> Iterator[tuple[str, dict[str, Any]]]:
        node = _identifier(self._prefix)
        device = {"identifiers": [node], "name": self._prefix, "model": "Tocsin watch"}
        for channel in self._announced:
            topic, own = f"{self._prefix}/{channel}", _identifier(channel)
            event = {
                "name": channel,
                "state_topic": topic,
                "event_types": ["message", "alarm", "damaged"],
                "value_template": _EVENT_TEMPLATE,
            }
            deaf = {
                "name": f"{channel} deaf",
                "state_topic": f"{topic}/{HEALTH}",
                "device_class": "problem",
                "value_template": "{{ 'ON' if value_json.deaf else 'OFF' }}",
            }
            for kind, settings in (("event", event), ("binary_sensor", deaf)):
                shared = {"unique_id": f"{node}_{own}_{kind}", "device": device, "qos": 1}
                shared["availability_topic"] = self._status
                yield f"homeassistant/{kind}/{node}/{own}/config", settings | shared


def _identifier(name: str) -> str:
    """Home Assistant takes only these characters, and two names must not become one."""
    plain = re.sub("[^A-Za-z0-9-]", "_", name)
    return plain if plain == name else f"{plain}_{hashlib.sha256(name.encode()).hexdigest()[:6]}"
