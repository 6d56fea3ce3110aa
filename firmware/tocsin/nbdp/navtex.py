"""NAVTEX framing and filters (ITU-R M.540 Annex II, IMO MSC.148(77))."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

from tocsin.meaning import typed
from tocsin_rtl.errors import TocsinError

SUBJECTS = {
    "A": "navigational warning",
    "B": "meteorological warning",
    "C": "ice report",
    "D": "search and rescue, piracy or tsunami",
    "E": "weather forecast",
    "F": "pilot and VTS message",
    "G": "AIS message",
    "H": "LORAN message",
    "J": "satellite navigation message",
    "K": "other electronic navigation aid",
    "L": "navigational warning",
    **dict.fromkeys("VWXY", "special service"),
    "Z": "no message on hand",
}
MANDATORY = "ABDL"
ALARM = "D"
START, END = "ZCZC", "NNNN"

_HEADER = re.compile(rf"\s*{START} ([A-Z])([A-Z])([0-9]{{2}})(?![0-9A-Z])")
# A message runs to its NNNN, or else to the next message or the end of the broadcast.
_MESSAGE = re.compile(rf"{START}.*?(?:{END}\s*|(?={START})|\Z)", re.DOTALL)


@dataclass(frozen=True)
class Header:
    station: str
    subject: str
    serial: int

    @classmethod
    def of(cls, text: str) -> "Header | None":
        """The header with which `text` begins, if it arrived without error."""
        found = _HEADER.match(text)
        return found and cls(found[1], found[2], int(found[3]))

    @classmethod
    def parse(cls, identity: str) -> "Header":
        letters = typed.field(identity).replace(" ", "").upper()
        if len(letters) != 4 or not (header := cls.of(f"{START} {letters}")):
            raise TocsinError(
                f"{identity!r} is not a NAVTEX identity: give station, subject and serial: EA07"
            )
        return header

    def __str__(self) -> str:
        return f"{self.station}{self.subject}{self.serial:02}"

    def frame(self, text: str) -> str:
        if START in text or END in text:
            raise TocsinError(f"a NAVTEX text cannot hold {START} or {END}: they are added for you")
        return f"{START} {self}\r\n{text.rstrip()}\r\n{END}\r\n\n"

    def to_json(self) -> dict[str, Any]:
        return {"station": self.station, "subject": self.subject, "serial": self.serial}

    def describe(self) -> str:
        alarm = "ALARM " if self.subject == ALARM else ""
        return f"{self}: {alarm}{SUBJECTS.get(self.subject, 'unassigned subject')}"


def pieces(text: str) -> Iterator[str]:
    """All of `text`, cut into messages and what lies between them."""
    end = 0
    for found in _MESSAGE.finditer(text):
        before = text[end : found.start()]
        if before.strip():
            yield before
        yield ("" if before.strip() else before) + found[0]
        end = found.end()
    if text[end:].strip():
        yield text[end:]


@dataclass(frozen=True)
class Exclusions:
    """Transmitters and subjects not to show. Serial 00 is shown whatever they say."""

    stations: str = ""
    subjects: str = ""

    def __post_init__(self) -> None:
        for letter in self.stations + self.subjects:
            if letter not in ascii_uppercase:
                raise TocsinError(
                    f"{letter!r} is no NAVTEX station or subject: give letters A to Z"
                )
        for letter in self.subjects:
            if letter in MANDATORY:
                raise TocsinError(
                    f"subject {letter} ({SUBJECTS[letter]}) cannot be excluded: leave it out"
                )

    def hide(self, header: Header) -> bool:
        excluded = header.station in self.stations or header.subject in self.subjects
        return excluded and header.serial != 0
