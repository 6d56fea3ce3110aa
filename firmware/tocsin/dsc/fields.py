"""The fields that are made of digits, two to a symbol, as objects and as symbols."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time
from typing import Self

from tocsin.meaning import typed
from tocsin.meaning.position import TICKS_PER_MINUTE, Position, split_angle
from tocsin_rtl.dsc.air import NO_INFORMATION
from tocsin_rtl.errors import TocsinError

Symbols = Sequence[int | None]  # None stands for a symbol that was lost

POSITION_SYMBOLS = 5
TIME_SYMBOLS = 2
ELEMENT_SYMBOLS = 3  # of a frequency or channel; one more for a frequency to 10 Hz
OWN_POSITION = 55  # says that a position stands in place of the frequencies
ODD_NUMBER, EVEN_NUMBER = 105, 106
UNKNOWN_POSITION, UNKNOWN_TIME = "9" * 10, "8888"

_SIMPLEX = {"a": 1000, "b": 2000}


def digits_of(symbols: Symbols) -> str:
    """Two digits for each symbol, or `??` for one that is lost or is a command."""
    return "".join("??" if symbol is None or symbol > 99 else f"{symbol:02}" for symbol in symbols)


def symbols_of(digits: str) -> list[int]:
    return [int(digits[place : place + 2]) for place in range(0, len(digits), 2)]


def is_unused(symbols: Symbols) -> bool:
    return all(symbol == NO_INFORMATION for symbol in symbols)


@dataclass(frozen=True)
class Unreadable:
    """A field that was damaged, or that holds what the standard does not define."""

    received: tuple[int | None, ...]

    def __str__(self) -> str:
        return " ".join("??" if symbol is None else f"{symbol:02}" for symbol in self.received)

    def symbols(self) -> list[int]:
        """The field as it came, so that an acknowledgement can repeat it."""
        if None in self.received:
            raise TocsinError(f"the field [{self}] is damaged: give it anew")
        return [symbol for symbol in self.received if symbol is not None]


def _quadrant(latitude: float, longitude: float) -> int:
    # A zero keeps its sign, since the expansion may yet add a fraction of a minute to it.
    return 2 * (math.copysign(1, latitude) < 0) + (math.copysign(1, longitude) < 0)


def _signed(quadrant: str, latitude: float, longitude: float) -> Position:
    south, west = divmod(int(quadrant), 2)
    return Position(-latitude if south else latitude, -longitude if west else longitude)


def position_symbols(position: Position | Unreadable | None) -> list[int]:
    """Minutes are truncated; `fraction_symbols` gives the rest."""
    if position is None:
        return symbols_of(UNKNOWN_POSITION)
    if isinstance(position, Unreadable):
        return position.symbols()
    north, east = split_angle(position.latitude), split_angle(position.longitude)
    quadrant = _quadrant(position.latitude, position.longitude)
    return symbols_of(f"{quadrant}{north[0]:02}{north[1]:02}{east[0]:03}{east[1]:02}")


def fraction_symbols(position: Position) -> list[int]:
    angles = position.latitude, position.longitude
    return symbols_of("".join(f"{split_angle(angle)[2]:04}" for angle in angles))


def read_position(symbols: Symbols, fraction: Symbols = (0,) * 4) -> Position | Unreadable | None:
    digits = digits_of(symbols)
    if digits == UNKNOWN_POSITION or is_unused(symbols):
        return None
    pattern = r"([0-3])(\d\d)([0-5]\d)(\d{3})([0-5]\d)(\d{4})(\d{4})"
    if found := re.fullmatch(pattern, digits + digits_of(fraction)):
        north, north_minutes, east, east_minutes, *ticks = map(int, found.groups()[1:])
        latitude = north + (north_minutes + ticks[0] / TICKS_PER_MINUTE) / 60
        longitude = east + (east_minutes + ticks[1] / TICKS_PER_MINUTE) / 60
        if latitude <= 90 and longitude <= 180:
            return _signed(found[1], latitude, longitude)
    return Unreadable(tuple(symbols))


def time_symbols(utc: time | Unreadable | None) -> list[int]:
    if isinstance(utc, Unreadable):
        return utc.symbols()
    return symbols_of(UNKNOWN_TIME) if utc is None else [utc.hour, utc.minute]


def read_time(symbols: Symbols) -> time | Unreadable | None:
    digits = digits_of(symbols)
    if digits == UNKNOWN_TIME or is_unused(symbols):
        return None
    if re.fullmatch(r"([01]\d|2[0-3])[0-5]\d", digits):
        return time(int(digits[:2]), int(digits[2:]))
    return Unreadable(tuple(symbols))


def number_symbols(number: str) -> list[int]:
    odd = len(number) % 2
    return [ODD_NUMBER if odd else EVEN_NUMBER, *symbols_of("0" * odd + number)]


def read_number(symbols: Symbols) -> str:
    """A telephone number, with `?` for each lost digit."""
    return digits_of(symbols[1:])[symbols[0] == ODD_NUMBER :]


@dataclass(frozen=True)
class Area:
    """Whole degrees: the north-west corner, and the extent southward and eastward from it."""

    north: int
    west: int
    height: int
    width: int

    @classmethod
    def around(cls, centre: Position, miles: float) -> Self:
        """The smallest area that holds all within `miles` of `centre`."""
        rise = miles / 60
        north = min(90, math.ceil(centre.latitude + rise))
        south = max(-90, math.floor(centre.latitude - rise))
        run = rise / math.cos(math.radians(min(89, abs(centre.latitude) + rise)))
        west, east = math.floor(centre.longitude - run), math.ceil(centre.longitude + run)
        return cls(north, (west + 180) % 360 - 180, north - south, east - west)

    @classmethod
    def read(cls, symbols: Symbols) -> Self | Unreadable:
        found = re.fullmatch(r"([0-3])(\d\d)(\d{3})(\d\d)(\d\d)", digits_of(symbols))
        if found is None or int(found[2]) > 90 or int(found[3]) > 180:
            return Unreadable(tuple(symbols))
        corner = _signed(found[1], int(found[2]), int(found[3]))
        return cls(int(corner.latitude), int(corner.longitude), int(found[4]), int(found[5]))

    def symbols(self) -> list[int]:
        corner = f"{_quadrant(self.north, self.west)}{abs(self.north):02}{abs(self.west):03}"
        return [*symbols_of(corner), self.height, self.width]

    def __contains__(self, position: Position) -> bool:
        eastward = (position.longitude - self.west) % 360
        return 0 <= self.north - position.latitude <= self.height and eastward <= self.width

    def __str__(self) -> str:
        south, east = self.north - self.height, (self.west + self.width + 180) % 360 - 180
        rows = (f"{abs(angle):02}°{'NS'[angle < 0]}" for angle in (self.north, south))
        columns = (f"{abs(angle):03}°{'EW'[angle < 0]}" for angle in (self.west, east))
        return f"{' to '.join(rows)}, {' to '.join(columns)}"


@dataclass(frozen=True)
class Frequency:
    hertz: int

    @classmethod
    def parse(cls, text: str) -> "Frequency":
        """In kHz, unless it names its unit."""
        return cls(int(typed.hertz(text, unit=1000)))

    @property
    def is_fine(self) -> bool:
        """Whether it needs the longer element, in steps of 10 Hz."""
        return self.hertz % 100 != 0

    def symbols(self, fine: bool = False) -> list[int]:
        return symbols_of(f"4{self.hertz // 10:07}" if fine else f"{self.hertz // 100:06}")

    def __str__(self) -> str:
        return f"{self.hertz / 1000:.{1 + self.is_fine}f} kHz"


@dataclass(frozen=True)
class Channel:
    """On VHF, 1000 more asks for simplex on the ship's frequency, and 2000 on the coast's."""

    number: int
    is_vhf: bool = True

    @classmethod
    def parse(cls, text: str) -> "Channel":
        """A VHF channel such as `72`, `ch72` or `22A`. A is the ship's side, and B the coast's."""
        pattern = r"(?:vhf ?)?(?:ch(?:an(?:nel)?)?\.?[ -]?)?(?:([0-9]{1,2}) ?([ab])|([0-9]{1,5}))"
        if not (found := re.fullmatch(pattern, typed.field(text).lower())):
            raise TocsinError(f"{text!r} is no VHF channel: give one such as 6, 72 or 22A")
        return cls(int(found[3]) if found[3] else int(found[1]) + _SIMPLEX[found[2]])

    def symbols(self) -> list[int]:
        return symbols_of(f"{9 if self.is_vhf else 3}{self.number:05}")

    def __str__(self) -> str:
        return f"channel {self.number:02}" if self.is_vhf else f"MF/HF channel {self.number}"


Element = Frequency | Channel | Unreadable | None


def element_symbols(*elements: Element) -> list[int]:
    """One frequency to 10 Hz makes every element of the field longer."""
    fine = any(isinstance(element, Frequency) and element.is_fine for element in elements)
    symbols = []
    for element in elements:
        if element is None:
            symbols += [NO_INFORMATION] * (ELEMENT_SYMBOLS + fine)
        else:
            symbols += (
                element.symbols(fine) if isinstance(element, Frequency) else element.symbols()
            )
    return symbols


def read_element(symbols: Symbols) -> Element:
    digits = digits_of(symbols)
    if is_unused(symbols):
        return None
    if re.fullmatch(r"[012]\d{5}", digits):
        return Frequency(100 * int(digits))
    if re.fullmatch(r"4\d{7}", digits):
        return Frequency(10 * int(digits[1:]))
    if re.fullmatch(r"(3\d|90)\d{4}", digits):
        return Channel(int(digits[1:]), is_vhf=digits[0] == "9")
    return Unreadable(tuple(symbols))
