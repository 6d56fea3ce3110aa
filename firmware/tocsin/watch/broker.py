"""One connection to an MQTT broker, as an output or a site needs it."""

import re
import threading
from collections.abc import Callable
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from tocsin.watch.table import Server, Table
from tocsin_rtl.errors import TocsinError

PORTS = {"mqtt": 1883, "mqtts": 8883}
STATUS, ONLINE, OFFLINE = "status", "online", "offline"
AT_LEAST_ONCE = 1
ANSWER_SECONDS = 10
_KEEPALIVE_SECONDS = 20


def broker_at(table: Table, key: str, url: str) -> Server:
    server = table.server(key, url, PORTS)
    if re.search(r"[+#\x00-\x1f]|^\$", server.path):
        raise table.refusal(key, "a topic cannot hold + or #, or start with $")
    if server.password and not server.user:
        raise table.refusal(key, "a password needs a user: write mqtt://USER@HOST")
    return server


def prefix_of(server: Server) -> str:
    return server.path or "tocsin"


def topic_level(name: str) -> str:
    """`name`, which may be another watch's, as one level of a topic."""
    level = "".join(c if c.isprintable() and c not in "/+#" else "_" for c in name)
    return level if level not in ("", STATUS) else f"{level}_"


class Connection:
    """It is never made again: a new one starts with nothing of its own left to send.

    With a `session`, the broker keeps messages for it while it is away, and each must be `ack`ed.
    """

    def __init__(
        self,
        server: Server,
        will: str | None = None,
        session: str = "",
        on_message: Callable[["Connection", paho.MQTTMessage], None] | None = None,
    ) -> None:
        self.client = client = paho.Client(
            CallbackAPIVersion.VERSION2,
            session,
            clean_session=not session,
            reconnect_on_failure=False,
            manual_ack=bool(session),
        )
        answered, self._verdict = threading.Event(), "the broker did not answer"

        def on_connect(client: paho.Client, data: Any, flags: Any, reason: Any, more: Any) -> None:
            self._verdict = f"the broker refused: {reason}" if reason.is_failure else ""
            answered.set()

        client.on_connect, client.on_disconnect = on_connect, lambda *_: answered.set()
        if on_message:
            client.on_message = lambda client, data, message: on_message(self, message)
        if server.user:
            client.username_pw_set(server.user, server.password)
        if server.scheme == "mqtts":
            client.tls_set()
        if will:
            client.will_set(will, OFFLINE, AT_LEAST_ONCE, retain=True)
        try:
            client.connect(server.host, server.port, _KEEPALIVE_SECONDS)
        except OSError as error:
            raise TocsinError(f"cannot reach the broker: {error.strerror or error}") from error
        client.loop_start()
        answered.wait(ANSWER_SECONDS)
        if self._verdict:
            self.close()
            raise TocsinError(self._verdict)

    def check(self) -> None:
        if not self.client.is_connected():
            raise TocsinError("the connection to the broker was lost")

    def publish(self, topic: str, payload: str, retain: bool = False) -> None:
        """It returns when the broker has acknowledged it."""
        sent = self.client.publish(topic, payload, AT_LEAST_ONCE, retain)
        for _ in range(10 * ANSWER_SECONDS):
            if sent.rc == paho.MQTT_ERR_SUCCESS:
                sent.wait_for_publish(0.1)
                if sent.is_published():
                    return
            self.check()
        raise TocsinError("the broker did not acknowledge a message")

    def close(self) -> None:
        self.client.disconnect()
        self.client.loop_stop()
