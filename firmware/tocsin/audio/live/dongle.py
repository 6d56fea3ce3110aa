"""RTL-SDR dongles: at an rtl_tcp server, or here through the `rtl_sdr` program."""

import io
import shutil
import socket
import struct
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing
from enum import IntEnum

import numpy as np

from tocsin.audio.bytestream import ByteStream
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
from tocsin_rtl.errors import TocsinError

PORT = 1234
RATES = (240_000, 1_024_000, 2_048_000, 2_400_000)  # the least that holds the channels is taken
_VALID_RATES = ((225_001, 300_000), (900_001, 3_200_000))
_USABLE = 0.4  # of the rate, on each side of the centre; beyond it the dongle's filter falls
_CHANNEL_HZ = 18_000  # on each side of a channel: half its width, and a dongle's error
_GREETING, _GREETING_BYTES = b"RTL0", 12
_CONNECT_SECONDS = 3


class _Command(IntEnum):
    FREQUENCY = 1
    RATE = 2
    MANUAL_GAIN = 3
    GAIN = 4  # in tenths of a dB
    PPM = 5


def plan(channels: Sequence[float], rate: float | None = None) -> tuple[float, float]:
    """A centre and a rate that hold all the `channels`, with none on the spike at the centre.

    A dongle also makes a faint image of each signal on the far side of its centre. Where there is a
    choice, none of those falls on a channel.
    """
    for each in [rate] if rate else RATES:
        reach = _USABLE * each - _CHANNEL_HZ
        centres = np.arange(max(channels) - reach, min(channels) + reach + 1, 1000).round()
        if len(centres := centres[centres > 0]):
            offsets = np.array(channels) - centres[:, None]
            apart = np.abs(offsets)
            clear = apart.min(axis=1).clip(max=2 * _CHANNEL_HZ)
            images = np.abs(offsets[:, :, None] + offsets[:, None, :]).min(axis=(1, 2))
            merit = clear + 2 * images.clip(max=_CHANNEL_HZ) - apart.max(axis=1) / 1e3
            if clear.max() >= _CHANNEL_HZ:
                return float(centres[np.where(clear >= _CHANNEL_HZ, merit, -np.inf).argmax()]), each
    span = max(channels) - min(channels)
    remedy = "give a higher --rate" if rate and rate < RATES[-1] else "use a second dongle"
    raise TocsinError(f"the channels span {span / 1e3:.0f} kHz, which is too wide: {remedy}")


class _Dongle(Source):
    is_iq = True

    def __init__(
        self, name: str, centre_hz: float, rate: float, gain: float | None, ppm: float
    ) -> None:
        if not any(low <= rate <= high for low, high in _VALID_RATES):
            raise TocsinError(
                f"a dongle has no rate of {rate:.0f}: give --rate 226k to 300k, or 901k to 3.2M"
            )
        if not 0 < centre_hz < 1 << 32:
            raise TocsinError(f"a dongle cannot be tuned to {centre_hz:.0f} Hz: check --tune")
        self.name, self.rate, self.frequency_hz = name, round(rate), centre_hz
        self._centre_hz, self._gain, self._ppm = round(centre_hz), gain, round(ppm)

    def _blocks(self, read: Callable[[], bytes | None]) -> Connection:
        """Until `read` gives no bytes. It gives None when it has waited in vain."""
        odd = b""
        while (piece := read()) != b"":
            data = odd + (piece or b"")
            data, odd = data[: len(data) & ~1], data[len(data) & ~1 :]
            yield FORMATS["cu8"].values(data).view(np.complex64) if data else NOTHING


class RtlTcp(_Dongle):
    def connect(self) -> Connection:
        try:
            with socket.create_connection(address(self.name, PORT), _CONNECT_SECONDS) as server:
                greeting = b""
                while len(greeting) < _GREETING_BYTES:
                    if not (piece := server.recv(_GREETING_BYTES - len(greeting))):
                        raise Outage("it closed the connection; it may have another client")
                    greeting += piece
                if not greeting.startswith(_GREETING):
                    raise Outage("what answers there is not rtl_tcp")
                server.sendall(self._commands())
                server.settimeout(WAIT_SECONDS)
                yield from self._blocks(lambda: _received(server))
        except TimeoutError as error:
            raise Outage("it does not answer; it may have another client") from error
        except OSError as error:
            raise Outage(f"{cause(error)}; is rtl_tcp running there?") from error
        raise Outage("it closed the connection")

    def _commands(self) -> bytes:
        settings = {
            _Command.RATE: round(self.rate),
            _Command.PPM: self._ppm,
            _Command.FREQUENCY: self._centre_hz,
            _Command.MANUAL_GAIN: self._gain is not None,
        }
        if self._gain is not None:
            settings[_Command.GAIN] = round(10 * self._gain)
        return b"".join(struct.pack(">BI", code, v % (1 << 32)) for code, v in settings.items())


def _received(server: socket.socket) -> bytes | None:
    try:
        return server.recv(BLOCK_BYTES)
    except TimeoutError:
        return None


class RtlSdr(_Dongle):
    def connect(self) -> Connection:
        if not (program := shutil.which("rtl_sdr")):
            raise TocsinError(
                "a dongle here needs the rtl_sdr program: install it (`apt install rtl-sdr`),"
                " or use rtl_tcp://HOST:PORT"
            )
        command = [program, "-f", str(self._centre_hz), "-s", str(self.rate), "-p", str(self._ppm)]
        command += ["-d", serial] if (serial := self.name.partition(":")[2]) else []
        # It takes a gain of 0 for automatic. Its usual block is half a second at our lowest rate.
        command += ["-g", str(self._gain or 0.1)] if self._gain is not None else []
        command += ["-b", str(BLOCK_BYTES // 2), "-"]
        with tempfile.TemporaryFile() as notes:
            with subprocess.Popen(
                command, 0, None, subprocess.DEVNULL, subprocess.PIPE, notes
            ) as child:
                assert isinstance(child.stdout, io.FileIO)
                try:
                    with closing(ByteStream(self.name, child.stdout)) as pipe:
                        yield from self._blocks(
                            lambda: None if pipe.is_still(WAIT_SECONDS) else pipe.read(BLOCK_BYTES)
                        )
                finally:
                    child.kill()
            notes.seek(0)
            lines = notes.read(BLOCK_BYTES).decode(errors="replace").strip().splitlines()
        raise Outage(f"rtl_sdr stopped{f', saying {lines[-1].strip()!r}' if lines else ''}")
