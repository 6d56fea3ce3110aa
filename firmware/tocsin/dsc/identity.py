"""Maritime identities (ITU-R M.585)."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from tocsin.dsc.fields import Symbols, digits_of, symbols_of
from tocsin.meaning import typed
from tocsin.meaning.countries import country_name
from tocsin_rtl.errors import TocsinError


class Station(StrEnum):
    SHIP = "ship"
    COAST = "coast station"
    GROUP = "group"
    AIRCRAFT = "rescue aircraft"
    HANDHELD = "handheld"
    TENDER = "tender"
    AID = "aid to navigation"
    TRANSPONDER = "rescue transponder"
    MAN_OVERBOARD = "man-overboard device"
    EPIRB = "EPIRB"


_MID = r"(?P<mid>[2-7]\d\d)"
_PREFIXES = {
    Station.SHIP: _MID,
    Station.COAST: rf"00(?:{_MID}|9990000)",  # the second is every coast station
    Station.GROUP: f"0{_MID}",
    Station.AIRCRAFT: f"1(?:11{_MID})?",
    Station.HANDHELD: f"8{_MID}",
    Station.TENDER: f"98{_MID}",
    Station.AID: f"99{_MID}",
    Station.TRANSPONDER: "970",
    Station.MAN_OVERBOARD: "972",
    Station.EPIRB: "974",
}


@dataclass(frozen=True)
class Identity:
    """Nine digits, with `?` for any that were lost.

    A `tenth` other than 0 picks one of a ship's sets (ITU-R M.1080). An ATIS identity uses all ten.
    """

    mmsi: str
    tenth: str = "0"

    @classmethod
    def parse(cls, text: str, field: str = "the MMSI") -> Self:
        """Read what a user typed. `field` names it if it is refused."""
        digits = typed.ungrouped(text)
        if not re.fullmatch("[0-9]{9,10}", digits):
            raise TocsinError(f"{field} is {text!r}: give nine digits, with any leading zeros")
        return cls(digits[:9], digits[9:] or "0").checked(field)

    @classmethod
    def read(cls, symbols: Symbols) -> Self:
        digits = digits_of(symbols)
        return cls(digits[:-1], digits[-1])

    def checked(self, field: str) -> Self:
        """This identity, if it can be sent."""
        if not re.fullmatch("[0-9]{10}", self.digits):
            raise TocsinError(f"{field} is {self.mmsi!r}: give nine digits")
        if self.station is None:
            raise TocsinError(
                f"{field} is {self.mmsi}, which no kind of station has: check the licence"
            )
        return self

    @property
    def digits(self) -> str:
        return self.mmsi + self.tenth

    @property
    def station(self) -> Station | None:
        return next((kind for kind, start in _PREFIXES.items() if re.match(start, self.mmsi)), None)

    @property
    def country(self) -> str | None:
        found = self.station and re.match(_PREFIXES[self.station], self.mmsi)
        mid = found.groupdict().get("mid") if found else None
        return country_name(int(mid)) if mid else None

    def symbols(self) -> list[int]:
        return symbols_of(self.digits)

    def __str__(self) -> str:
        notes = [self.country, self.tenth not in "0?" and f"set {self.tenth}"]
        said = ", ".join(note for note in notes if note)
        return f"{self.station or 'station'} {self.mmsi}" + (f" ({said})" if said else "")
