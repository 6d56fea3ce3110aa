"""Text from outside: received over the air, or read from the user's files."""

import codecs
import os
import select
import sys
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from tocsin_rtl.errors import TocsinError

MAX_FILE_BYTES = 16 << 20
MAX_LINE_CHARACTERS = 65_536
NO_OPTION = ""  # as an encoding: UTF-8, in a command that has no --encoding to advise
_READ_BYTES = 1 << 16
_ASCII_CONTROLS = (
    "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI"
    " DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US"
)
_CONTROL_NAMES = {**dict(enumerate(_ASCII_CONTROLS.split())), 0x7F: "DEL"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def printable(text: str, keep: str = "") -> str:
    """`text` with every control character, but for those in `keep`, spelt out as in `<ESC>`."""

    def spelt(character: str) -> str:
        category = unicodedata.category(character)
        if character in keep or not (category[0] == "C" or category in ("Zl", "Zp")):
            return character
        return f"<{_CONTROL_NAMES.get(ord(character), f'U+{ord(character):04X}')}>"

    return "".join(map(spelt, text))


def read_text(path: str | Path, encoding: str | None = NO_OPTION) -> str:
    """A text file, or standard input for `-`, with plain newlines.

    It is UTF-8 unless it has a byte-order mark or `encoding` says otherwise; nothing is guessed.
    """
    try:
        with sys.stdin.buffer if str(path) == "-" else Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise TocsinError(f"{path}: {error.strerror}; check the path") from error
    if len(data) > MAX_FILE_BYTES:
        raise TocsinError(f"{path} is over {MAX_FILE_BYTES >> 20} MiB: split it")
    return "\n".join(_Lines(path, encoding).feed(data, last=True))


def read_lines(
    path: str | Path, encoding: str | None = NO_OPTION, pause_seconds: float | None = None
) -> Iterator[str | None]:
    """Each line of what `read_text` reads, as soon as it has come, for however long it goes on.

    With `pause_seconds`, None stands for each time that a pipe has been still for so long.
    """
    lines = _Lines(path, encoding)
    try:
        with sys.stdin.buffer if str(path) == "-" else Path(path).open("rb") as file:
            can_wait = pause_seconds is not None and os.name == "posix"
            while data := os.read(file.fileno(), _READ_BYTES):
                yield from lines.feed(data)
                if can_wait and not select.select([file], [], [], pause_seconds)[0]:
                    yield None
    except OSError as error:
        raise TocsinError(f"{path}: {error.strerror}; check the path") from error
    yield from lines.feed(b"", last=True)


class _Lines:
    """Cuts bytes into lines of text, wherever the reads happen to end."""

    def __init__(self, path: str | Path, encoding: str | None) -> None:
        self._path, self._encoding = path, encoding or "utf-8"
        self._remedy = "save it as UTF-8" + ", or give --encoding {}" * (encoding != NO_OPTION)
        self._decoder: codecs.IncrementalDecoder | None = None
        self._start, self._partial, self._after_return, self._count = b"", "", False, 0

    def feed(self, data: bytes, last: bool = False) -> Iterator[str]:
        text = self._decoded(data, last)
        if "\0" in text:
            raise TocsinError(
                f"{self._path} is not {self._encoding} text:"
                f" if it is UTF-16, {self._remedy.format('utf-16')}"
            )
        fresh = text.removeprefix("\n") if self._after_return else text
        self._after_return = text.endswith("\r") if text else self._after_return
        lines = (self._partial + fresh).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        self._partial = "" if last else lines.pop()
        for line in lines:
            self._check(line)
            self._count += 1
            yield line
        self._check(self._partial)

    def _check(self, line: str) -> None:
        if len(line) > MAX_LINE_CHARACTERS:
            raise TocsinError(
                f"{self._path}, line {self._count + 1}: over {MAX_LINE_CHARACTERS} characters;"
                " split it"
            )

    def _decoded(self, data: bytes, last: bool) -> str:
        try:
            if self._decoder is None:
                self._start = data = self._start + data
                if not last and any(m.startswith(data) and m != data for m in _MARKS):
                    return ""  # it may yet be a byte-order mark
                marked = (name for mark, name in _MARKS.items() if data.startswith(mark))
                self._encoding = next(marked, self._encoding)
                "".encode(self._encoding)  # this refuses codecs that are not for text
                unmarked = self._encoding.lower().replace("_", "-") in ("utf-16", "utf-32")
                order = "-le" * (unmarked and not data.startswith(tuple(_MARKS)))
                self._decoder = codecs.getincrementaldecoder(self._encoding + order)()
            return self._decoder.decode(data, last)
        except LookupError as error:
            raise TocsinError(
                f"there is no encoding named {self._encoding!r}: try cp949 or cp1252"
            ) from error
        except UnicodeError as error:
            raise TocsinError(
                f"{self._path} is not {self._encoding}: {self._remedy.format('(such as cp949)')}"
            ) from error
