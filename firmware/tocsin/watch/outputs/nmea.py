"""DSC calls and NAVTEX messages as NMEA sentences over UDP, for a chart plotter."""

import socket
from contextlib import suppress

from tocsin.dsc import sentences
from tocsin.dsc.received import ReceivedCall
from tocsin.nbdp import nrx
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.watch.entry import Entry
from tocsin.watch.outputs.feed import Output, Refused
from tocsin.watch.table import Server
from tocsin_rtl.errors import TocsinError

PORTS = {"nmea": 10110}
_USUAL_KHZ = 518
_REFUSAL_SECONDS = 0.05


class Nmea(Output):
    """UDP has no acknowledgement, but a host at which nothing listens usually says so."""

    retry_seconds = (1, 4)

    def __init__(self, server: Server) -> None:
        self.label = self.identity = str(server)
        self._server = server

    def takes(self, entry: Entry) -> bool:
        """A DSC sentence cannot mark damage."""
        is_navtex = entry.mode == "nbdp" and "station" in entry.fields
        return is_navtex or (entry.mode.startswith("dsc") and entry.ok)

    def send(self, entry: Entry) -> None:
        try:
            lines = _sentences(entry)
        except (TocsinError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise Refused("no sentence can be made of it") from error
        try:
            host, port = self._server.host, self._server.port
            places = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
            family, kind, _, _, address = min(places, key=lambda p: p[0] != socket.AF_INET)
            with socket.socket(family, kind) as plotter:
                plotter.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, True)
                plotter.connect(address)
                for line in lines:
                    plotter.send(f"{line.rstrip()}\r\n".encode("ascii"))
                plotter.settimeout(_REFUSAL_SECONDS)
                with suppress(TimeoutError):
                    plotter.recv(1)
        except OSError as error:
            raise TocsinError(f"cannot send: {error.strerror or error}") from error


def _sentences(entry: Entry) -> list[str]:
    fields = entry.fields
    if entry.mode != "nbdp":
        return list(sentences.lines(ReceivedCall.from_json(fields)))
    header = Header.parse(f"{fields['station']}{fields['subject']}{fields['serial']:02}")
    khz = (fields.get("frequency_hz") or 1e3 * _USUAL_KHZ) / 1e3
    nearest = min(nrx.FREQUENCY_INDEX, key=lambda known: abs(known - khz))
    telex = Telex(TelexMode.NAVTEX, fields["text"], header=header)
    return nrx.sentences(telex, fields["entry"], nearest, entry.received)
