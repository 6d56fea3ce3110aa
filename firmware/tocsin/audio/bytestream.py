"""A file or a pipe, read as its bytes come, on any system."""

import io
import os
import queue
import stat
import sys
import threading
from pathlib import Path

from tocsin.audio.pcm import BLOCK_BYTES
from tocsin_rtl.errors import TocsinError


class ByteStream:
    """`size` is known only for a plain file, which alone can be sought in."""

    def __init__(self, name: str, file: io.FileIO) -> None:
        self.name, self.file = name, file
        status = os.fstat(file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self._unread = b""
        self._has_ended = False
        self._coming: queue.SimpleQueue[bytes | OSError] | None = None
        self._asked: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self._is_asked = False

    @classmethod
    def open(cls, path: str | Path) -> "ByteStream":
        """`-` is standard input."""
        name = str(path)
        try:
            if name != "-":
                return cls(name, io.FileIO(path))
            if sys.stdin is None:
                raise TocsinError("there is no standard input: name a file, or pipe something in")
            return cls(name, io.FileIO(sys.stdin.fileno(), closefd=False))
        except OSError as error:
            raise TocsinError(f"{path}: {error.strerror}; check the path") from error

    def close(self) -> None:
        self._asked.put(False)
        self.file.close()

    def unread(self, data: bytes) -> None:
        self._unread = data + self._unread

    def end(self) -> None:
        """Take it to have ended here."""
        self._has_ended = True

    def read(self, count: int) -> bytes:
        """Up to `count` bytes, and none only at the end."""
        if not self._unread and not self._has_ended:
            if self._coming is None:
                return self._checked(self._piece(count))
            while self.is_still(1):  # a wait with no limit cannot be interrupted on Windows
                pass
        data, self._unread = self._unread[:count], self._unread[count:]
        return data

    def is_still(self, seconds: float) -> bool:
        """Wait up to so long for something to read, and say whether the wait was in vain.

        Only a thread can wait on a pipe everywhere. It reads when asked, and never ahead.
        """
        if self.size is not None or self._unread or self._has_ended:
            return False
        if self._coming is None:
            self._coming = queue.SimpleQueue()
            threading.Thread(target=self._serve, args=[self._coming], daemon=True).start()
        if not self._is_asked:
            self._is_asked = True
            self._asked.put(True)
        try:
            piece = self._coming.get(timeout=seconds)
        except queue.Empty:
            return True
        self._is_asked, self._unread = False, self._checked(piece)
        self._has_ended = not self._unread
        return False

    def _serve(self, coming: "queue.SimpleQueue[bytes | OSError]") -> None:
        while self._asked.get():
            coming.put(self._piece(BLOCK_BYTES))

    def _piece(self, count: int) -> bytes | OSError:
        try:
            return os.read(self.file.fileno(), count)
        except OSError as error:
            return error
        except ValueError:  # it was closed meanwhile
            return b""

    def _checked(self, piece: bytes | OSError) -> bytes:
        if isinstance(piece, OSError):
            raise TocsinError(f"{self.name}: {piece.strerror}; the rest cannot be read") from piece
        return piece
