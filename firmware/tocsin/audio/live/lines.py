"""The ways to key a transmitter: through hamlib's rigctld, or by a serial port's RTS or DTR."""

import socket
from contextlib import suppress
from typing import Protocol

import serial

from tocsin.audio.live.source import address, cause
from tocsin_rtl.errors import TocsinError

VOX = "vox"
RIGCTLD_PORT = 4532
FORMS = f"rigctld://HOST:PORT, rts:PORT, dtr:PORT or {VOX}"
_REPLY_SECONDS = 1


class Line(Protocol):
    def set(self, keyed: bool) -> None:
        """It connects if it must, and after a failure it may be tried again."""

    def close(self) -> None: ...


def line_for(name: str) -> Line:
    """It opens nothing yet."""
    kind, _, port = name.partition(":")
    if kind == "rigctld":
        return _Rigctld(name)
    if kind in ("rts", "dtr") and port:
        return _Serial(kind, port)
    raise TocsinError(f"there is no PTT {name!r}: give {FORMS}")


class _Rigctld:
    def __init__(self, name: str) -> None:
        self._name, self._address = name, address(name, RIGCTLD_PORT)
        self._server: socket.socket | None = None

    def set(self, keyed: bool) -> None:
        if self._server:
            with suppress(TocsinError):  # it may have been restarted since it was last used
                return self._set(keyed)
        self._set(keyed)

    def _set(self, keyed: bool) -> None:
        reply = b""
        try:
            self._server = self._server or socket.create_connection(self._address, _REPLY_SECONDS)
            self._server.sendall(b"T %d\n" % keyed)
            while b"\n" not in reply and len(reply) < 99 and (piece := self._server.recv(99)):
                reply += piece
        except OSError as error:
            self.close()
            raise TocsinError(f"{self._name}: {cause(error)}; is rigctld running there?") from error
        if reply.strip() != b"RPRT 0":
            self.close()
            said = reply.decode(errors="replace").strip()
            raise TocsinError(
                f"{self._name} answered {said!r}: check its rig and its PTT type (-P)"
            )

    def close(self) -> None:
        if self._server:
            self._server.close()
        self._server = None


class _Serial:
    def __init__(self, pin: str, port: str) -> None:
        self._pin, self._port = pin, port
        self._serial: serial.SerialBase | None = None

    def set(self, keyed: bool) -> None:
        try:
            if self._serial is None:
                self._serial = serial.serial_for_url(self._port, do_not_open=True)
                self._serial.rts = self._serial.dtr = False  # or opening it would raise both
                self._serial.open()
            setattr(self._serial, self._pin, keyed)
        except (OSError, ValueError) as error:
            self.close()
            raise TocsinError(
                f"cannot set {self._pin.upper()} on {self._port}: check that it is a serial port,"
                " and that you may use it"
            ) from error

    def close(self) -> None:
        with suppress(OSError):
            if self._serial:
                self._serial.close()
        self._serial = None
