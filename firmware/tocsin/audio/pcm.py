"""Plain samples, as files with no header and pipes hold them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tocsin.audio.blocks import Pause
from tocsin_sim.channel import Samples

BLOCK_BYTES = 1 << 16
Read = Callable[[int], bytes]  # gives up to so many bytes, and none only at the end

_GQRX_NAME = re.compile(r"gqrx_\d+_\d+_(\d{1,12})_(\d{1,12})_fc\.raw$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`kind` is numpy's: `i`, `u` or `f`. `width` is in bytes.

    `frequency_hz` is that of the centre of I/Q, on the air.
    """

    kind: str
    width: int
    channels: int
    rate: float | None = None
    is_iq: bool = False
    order: str = "<"
    frequency_hz: float | None = None

    @property
    def frame_bytes(self) -> int:
        return self.width * self.channels

    def frames(self, read: Read, is_still: Callable[[], bool] = lambda: False) -> Iterator[Samples]:
        """Rows of one value for each channel, with a `Pause` wherever the input `is_still`."""
        data = b""
        while True:
            while is_still():
                yield Pause()
            if not (piece := read(BLOCK_BYTES)):
                return
            data += piece
            whole = len(data) - len(data) % self.frame_bytes
            yield self.values(data[:whole]).reshape(-1, self.channels)
            data = data[whole:]

    def packed(self, values: Samples) -> bytes:
        """The reverse of `values`."""
        kind = np.dtype(f"{self.order}{self.kind}{self.width}")
        if self.kind != "f":
            half = 1 << 8 * self.width - 1
            values = np.rint(values * half).clip(-half, half - 1) + half * (self.kind == "u")
        return values.astype(kind).tobytes()

    def values(self, data: bytes) -> Samples:
        """With a full scale of 1."""
        if self.width == 3:
            padded = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0)))
            return (padded.view("<i4") / 2**31).astype(np.float32)
        values = np.frombuffer(data, f"{self.order}{self.kind}{self.width}")
        half = 1 if self.kind == "f" else 1 << 8 * self.width - 1
        with np.errstate(all="ignore"):
            return (values.astype(np.float32) - half * (self.kind == "u")) / half


FORMATS = {
    "s16": Layout("i", 2, 1),
    "cu8": Layout("u", 1, 2, is_iq=True),
    "cs8": Layout("i", 1, 2, is_iq=True),
    "cs16": Layout("i", 2, 2, is_iq=True),
    "cf32": Layout("f", 4, 2, is_iq=True),
    "f32": Layout("f", 4, 1),
    "u8": Layout("u", 1, 1),
}
HEADERLESS = {
    ".raw": FORMATS["s16"],
    ".cfile": FORMATS["cf32"],  # GNU Radio's
    **{f".{name}": layout for name, layout in FORMATS.items()},
}


def exactly(read: Read, count: int) -> bytes:
    """`count` bytes, or fewer at the end."""
    data = b""
    while len(data) < count and (piece := read(count - len(data))):
        data += piece
    return data


def skip(read: Read, count: int) -> None:
    while count and (piece := read(min(count, BLOCK_BYTES))):
        count -= len(piece)


def gqrx_layout(name: str) -> Layout | None:
    """Gqrx puts the frequency and the rate in the name of its I/Q files."""
    found = _GQRX_NAME.search(name)
    if not found:
        return None
    return replace(FORMATS["cf32"], rate=float(found[2]), frequency_hz=float(found[1]))
