"""Samples that another program sends: over UDP, on a pipe, or in a file played at its own pace."""

import logging
import socket
import time
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from tocsin.audio.blocks import chunked
from tocsin.audio.live.source import (
    NOTHING,
    WAIT_SECONDS,
    Connection,
    Outage,
    Source,
    address,
    cause,
)
from tocsin.audio.pcm import BLOCK_BYTES, FORMATS
from tocsin.audio.recording import open_recording
from tocsin_rtl.errors import TocsinError

UDP_PORT, UDP_RATE = 7355, 48_000  # as Gqrx and SDR++ have them
_UDP_BUFFER_BYTES = 1 << 22
_FILE_STEP_SECONDS = 0.04
_PATIENCE_SECONDS = 3

log = logging.getLogger(__name__)


class Udp(Source):
    reconnects = False

    def __init__(self, name: str, rate: float | None, samples: str | None, iq: bool) -> None:
        layout = FORMATS[samples or "s16"]
        self.is_iq = iq or layout.is_iq
        if self.is_iq and not rate:
            raise TocsinError(f"{name} does not say its sample rate: give --rate")
        self.name, self.rate = name, rate or UDP_RATE
        self._layout = replace(layout, channels=1 + self.is_iq)

    def connect(self) -> Connection:
        try:
            family, kind, _, _, place = socket.getaddrinfo(
                *address(self.name, UDP_PORT), type=socket.SOCK_DGRAM
            )[0]
            with socket.socket(family, kind) as port:
                port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES)
                port.bind(place)
                port.settimeout(WAIT_SECONDS)
                yield from self._blocks(port)
        except OSError as error:
            raise Outage(f"{cause(error)}; it must be a free port of this computer") from error

    def _blocks(self, port: socket.socket) -> Connection:
        rest = b""
        while True:
            try:
                data = rest + port.recv(BLOCK_BYTES)
            except TimeoutError:
                rest = b""
                yield NOTHING
                continue
            whole = len(data) - len(data) % self._layout.frame_bytes
            values, rest = np.nan_to_num(self._layout.values(data[:whole])), data[whole:]
            yield values.view(np.complex64) if self.is_iq else values


class Played(Source):
    """A pipe as it comes, or a file at its own pace. A pipe must begin before this returns."""

    is_clocked = reconnects = False

    def __init__(self, path: str, rate: float | None, samples: str | None, iq: bool) -> None:
        self.name = "the pipe" if path == "-" else path
        self._stack, self._waits = ExitStack(), 0
        opened = open_recording(
            path, rate, iq, samples=samples, on_pause=self._waited, pause_seconds=WAIT_SECONDS
        )
        self._recording = recording = self._stack.enter_context(opened)
        self.rate, self.is_iq = recording.rate, recording.is_iq
        self.frequency_hz, self._waits = recording.frequency_hz, -1

    def _waited(self) -> bool:
        self._waits += self._waits >= 0
        if self._waits == round(_PATIENCE_SECONDS / WAIT_SECONDS):
            log.warning("%s has brought nothing yet: check the program that feeds it", self.name)
        return False

    def connect(self) -> Connection:
        if self._recording.is_pipe:
            for block in self._recording.unmixed():
                yield block if block.ndim == 1 else block.mean(axis=1)
            return
        due = time.monotonic()
        for block in chunked(self._recording.blocks, round(_FILE_STEP_SECONDS * self.rate)):
            due += len(block) / self.rate
            time.sleep(max(0, due - time.monotonic()))
            yield block

    def close(self) -> None:
        self._stack.close()
