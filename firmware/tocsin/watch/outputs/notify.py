"""Notifications, through any service that Apprise knows."""

import logging
import re

import apprise

from tocsin.text import printable
from tocsin.watch.entry import Entry
from tocsin.watch.names import Names
from tocsin.watch.outputs.feed import Output
from tocsin_rtl.errors import TocsinError

_LONGEST = 1000  # characters; most services refuse much more


class Notifier(Output):
    """Any part of such a URL may be a secret, so only its scheme is ever shown."""

    retry_seconds = (2, 30)

    def __init__(self, url: str, names: Names) -> None:
        logging.getLogger("apprise").disabled = True  # its warnings quote the URL
        self._service, self._names = apprise.Apprise(), names
        if not self._service.add([url]):
            raise TocsinError(
                "give mqtt://, nmea://, pagermon://, or a whole URL of one of Apprise's services"
            )
        self.label = url.partition("://")[0]
        self.identity = re.sub(r":[^:@/]*@|\?.*", "", url)

    def takes(self, entry: Entry) -> bool:
        return entry.ok or bool(entry.fields["alarm"])

    def send(self, entry: Entry) -> None:
        alarm = entry.fields["alarm"]
        heading = [f"ALARM on {entry.source}" if alarm else entry.source]
        title = printable(", ".join([*heading, *self._names.of(entry).values()]))
        words = printable(entry.describe(), keep="\n")
        body = f"{'' if entry.ok else 'DAMAGED  '}{words}"[:_LONGEST]
        body += f"\n{entry.received:%Y-%m-%d %H:%M:%S} UTC"  # it may be sent long after
        kind = apprise.NotifyType.FAILURE if alarm else apprise.NotifyType.INFO
        try:
            # As TEXT, it is escaped for the services that take HTML.
            sent = bool(self._service.notify(body, title, kind, apprise.NotifyFormat.TEXT))
        except Exception:
            sent = False
        if not sent:
            raise TocsinError("the service did not take it: try the URL with the `apprise` command")
