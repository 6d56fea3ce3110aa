"""Pages to a PagerMon server's API."""

import http.client
from contextlib import closing
from http import HTTPStatus
from urllib.parse import quote, urlencode

from tocsin.text import printable
from tocsin.watch.entry import Entry
from tocsin.watch.outputs.feed import Output, Refused
from tocsin.watch.table import Server
from tocsin_rtl.errors import TocsinError

PORTS = {"pagermon": 3000, "pagermons": 443}
_ANSWER_SECONDS = 15
_NEVER = (400, 413, 422)  # the statuses that blame the message itself


class PagerMon(Output):
    """The API key is the server's password, or stands alone before the URL's `@`."""

    def __init__(self, server: Server) -> None:
        self.label = self.identity = str(server)
        self._server, self._key = server, server.password or server.user or ""
        if not (self._key and self._key.isascii() and self._key.isprintable()):
            raise TocsinError("PagerMon needs its API key: write pagermon://KEY@HOST:PORT")

    def takes(self, entry: Entry) -> bool:
        """It cannot mark damage, and answers a page that has no text with an error."""
        text = entry.fields.get("text") or ""
        return entry.mode == "pocsag" and entry.ok and bool(entry.addresses and text.strip())

    def send(self, entry: Entry) -> None:
        server = self._server
        form = {
            "address": str(entry.addresses[0]).zfill(7),
            "message": printable(entry.fields["text"], keep="\n"),
            "datetime": int(entry.received.timestamp()),
            "source": entry.source,
        }
        headers = {"apikey": self._key, "Content-Type": "application/x-www-form-urlencoded"}
        path = quote("/".join(filter(None, [server.path, "api/messages"])))
        secure = server.scheme.endswith("s")
        connect = http.client.HTTPSConnection if secure else http.client.HTTPConnection
        try:
            # It follows no redirection, which could hand the key to another host.
            with closing(connect(server.host, server.port, timeout=_ANSWER_SECONDS)) as web:
                web.request("POST", f"/{path}", urlencode(form), headers)
                status = web.getresponse().status
        except OSError as error:
            raise TocsinError(f"cannot reach PagerMon: {error.strerror or error}") from error
        except http.client.HTTPException as error:
            raise TocsinError("what answers there is not PagerMon") from error
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise TocsinError("PagerMon refuses the API key")
        if status // 100 != 2:
            raise (Refused if status in _NEVER else TocsinError)(f"PagerMon answers {status}")
