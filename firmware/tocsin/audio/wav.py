"""WAV as programs really write it: on pipes, with lengths never filled in, and in many chunks.

libsndfile reads none of those.
"""

import struct

from tocsin.audio.bytestream import ByteStream
from tocsin.audio.pcm import Layout, exactly, skip
from tocsin_rtl.errors import TocsinError

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_KINDS = {_INTEGER: {1: "u", 2: "i", 3: "i", 4: "i"}, _FLOAT: {4: "f", 8: "f"}}
_CHUNK = struct.Struct("<4sI")
_FORMAT = struct.Struct("<HHIIHH")
_UNKNOWN_LENGTH = 0x7FFFF000  # what a program that writes to a pipe puts, or more
_LONGEST_FORMAT = 1024
_AMONG_DATA = (b"data", b"kiwi")  # a KiwiSDR puts a time stamp before each of many data chunks
_AFTER_DATA = (b"LIST", b"id3 ", b"ID3 ", b"cue ", b"bext", b"iXML", b"JUNK", b"smpl", b"PEAK")


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64") and b"WAVE".startswith(start[8:12])


def endless_header(rate: int, channels: int) -> bytes:
    """For 16-bit samples whose number is not known."""
    form = _FORMAT.pack(_INTEGER, channels, rate, 2 * channels * rate, 2 * channels, 16)
    chunks = _CHUNK.pack(b"fmt ", len(form)) + form + _CHUNK.pack(b"data", _UNKNOWN_LENGTH)
    return _CHUNK.pack(b"RIFF", _UNKNOWN_LENGTH + 4 + len(chunks)) + b"WAVE" + chunks


def _layout(form: bytes) -> Layout | None:
    tag, channels, rate, _, frame_bytes, bits = _FORMAT.unpack_from(form)
    tag = int.from_bytes(form[24:26], "little") if tag == _EXTENSIBLE else tag
    width, stated = -(-bits // 8), frame_bytes // max(channels, 1)
    # Some encoders give the block's size in bits, so it counts only where 24 bits may lie in 32.
    width = stated if not bits or (width, stated) == (3, 4) else width
    kind = _KINDS.get(tag, {}).get(width)
    return Layout(kind, width, channels, rate) if kind and channels else None


class Wav:
    """For a stream whose first 12 bytes have been read. `layout` is None if it is compressed."""

    def __init__(self, stream: ByteStream) -> None:
        self._stream, form = stream, b""
        while len(head := exactly(stream.read, _CHUNK.size)) == _CHUNK.size:
            label, length = _CHUNK.unpack(head)
            if label == b"data" and len(form) >= _FORMAT.size:
                self.layout, self._length = _layout(form), length
                self._left = length if 0 < length < _UNKNOWN_LENGTH else None
                return
            if label == b"fmt " and length <= _LONGEST_FORMAT:
                form = exactly(stream.read, length + length % 2)
            else:
                skip(stream.read, length + length % 2)
        raise TocsinError(
            f"{stream.name} is cut short: it ends inside its header, before any sound"
        )

    def read(self, count: int) -> bytes:
        while self._left == 0:
            if not self._next_chunk():
                return b""
        data = self._stream.read(count if self._left is None else min(count, self._left))
        if self._left is not None:
            self._left -= len(data)
        return data

    def _next_chunk(self) -> bool:
        """A recorder that was killed leaves a wrong length, which counts only before a chunk."""
        stream = self._stream
        data = exactly(stream.read, self._length % 2 + _CHUNK.size)
        if len(data) < self._length % 2 + _CHUNK.size:
            return False
        label, self._length = _CHUNK.unpack(data[-_CHUNK.size :])
        fits = stream.size is not None and stream.file.tell() + self._length <= stream.size
        if label == b"data":
            self._left = self._length
        elif label in _AMONG_DATA + _AFTER_DATA or (fits and label.strip(b" _").isalnum()):
            skip(stream.read, self._length)
        else:
            stream.unread(data)
            self._left = None
        return True
