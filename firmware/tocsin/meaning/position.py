"""Positions on the Earth, as people type them."""

import math
import re
from dataclasses import dataclass

from tocsin.meaning import typed
from tocsin_rtl.errors import TocsinError

TICKS_PER_MINUTE = 10_000  # the finest step that any message carries
_NAUTICAL_MILES_PER_DEGREE = 60

_EXAMPLES = "write it as 34 50.5 N 129 00 E, or in signed degrees as 34.84,129"
_MARKS = str.maketrans(
    dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}", "°") | {"`": "'"}
)
_WORDS = re.compile(r"LAT(?:ITUDE)?[.:=]?|LON(?:G|GITUDE)?[.:=]?|(?<=[NSEW])(?:ORTH|OUTH|AST|EST)")
_ANGLE = r"([0-9][0-9.,°'\" :-]*?)"
_GAP = r"[ ,;/]*"
_LETTERS_LAST = re.compile(rf"{_ANGLE}{_GAP}([NSEW]){_GAP}{_ANGLE}{_GAP}([NSEW])")
_LETTERS_FIRST = re.compile(rf"([NSEW]) ?{_ANGLE}{_GAP}([NSEW]) ?{_ANGLE}")
_DEGREES = r"([+-]?[0-9]+(?:\.[0-9]+)?)°?"
_SIGNED = re.compile(rf"{_DEGREES}(?: ?[,;/] ?| ){_DEGREES}")
_COMMA_DEGREES = r"([+-]?[0-9]+(?:,[0-9]+)?)°?"
_SIGNED_WITH_COMMAS = re.compile(rf"{_COMMA_DEGREES}(?: ?[;/] ?| ?, | ){_COMMA_DEGREES}")
_ALL_COMMAS = re.compile(r"([+-]?[0-9]+,[0-9]+),([+-]?[0-9]+,[0-9]+)")


@dataclass(frozen=True)
class Position:
    """Degrees, positive to the north and to the east."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        for name, limit in (("latitude", 90), ("longitude", 180)):
            if not abs(angle := getattr(self, name)) <= limit:
                raise TocsinError(
                    f"the position's {name} is {abs(angle):g} degrees: give {limit} at most"
                )

    def __str__(self) -> str:
        return f"{_spelt(self.latitude, 2, 'NS')} {_spelt(self.longitude, 3, 'EW')}"

    def miles_to(self, other: "Position") -> float:
        """The great-circle distance in nautical miles."""
        here, there = math.radians(self.latitude), math.radians(other.latitude)
        across = math.cos(math.radians(self.longitude - other.longitude))
        cosine = math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * across
        return math.degrees(math.acos(max(-1, min(1, cosine)))) * _NAUTICAL_MILES_PER_DEGREE


def split_angle(angle: float) -> tuple[int, int, int]:
    """The size of `angle` in whole degrees, whole minutes and ticks."""
    minutes, ticks = divmod(round(abs(angle) * 60 * TICKS_PER_MINUTE), TICKS_PER_MINUTE)
    return *divmod(minutes, 60), ticks


def _spelt(angle: float, width: int, letters: str) -> str:
    degrees, minutes, ticks = split_angle(angle)
    fraction = f".{ticks:04}".rstrip("0.")
    return f"{degrees:0{width}}°{minutes:02}{fraction}'{letters[angle < 0]}"


def parse_position(text: str) -> Position:
    """Read signed degrees, or degrees with minutes and seconds at will and a letter on either side.

    `3450.5N 12900E` packs degrees and minutes together, as NMEA does. `N34.50 E129.00` is refused,
    since navigators use that form for minutes and programs for hundredths.
    """
    plain = typed.field(text.translate(_MARKS)).upper()
    plain = " ".join(_WORDS.sub(" ", plain).strip(" ()").split())
    if signed := _SIGNED.fullmatch(plain):
        return Position(float(signed[1]), float(signed[2]))
    if signed := _SIGNED_WITH_COMMAS.fullmatch(plain) or _ALL_COMMAS.fullmatch(plain):
        return Position(*(float(angle.replace(",", ".")) for angle in signed.groups()))
    if three := re.fullmatch(r"([+-]?[0-9]+),([0-9]+),([0-9]+)", plain):
        raise TocsinError(
            f"the position {text!r} could be {three[1]}.{three[2]},{three[3]} or"
            f" {three[1]},{three[2]}.{three[3]}: write the one that you mean"
        )
    if found := _LETTERS_LAST.fullmatch(plain):
        angles = {found[2]: found[1], found[4]: found[3]}
    elif found := _LETTERS_FIRST.fullmatch(plain):
        angles = {found[1]: found[2], found[3]: found[4]}
    else:
        raise TocsinError(f"cannot read the position {text!r}: {_EXAMPLES}")
    if len(angles.keys() & set("NS")) != 1 or len(angles) != 2:
        raise TocsinError(f"the position {text!r} needs N or S, and E or W: {_EXAMPLES}")

    angles = {letter: angle.strip(" ,").replace(",", ".") for letter, angle in angles.items()}
    position = _from_angles(angles, text)
    if all(re.fullmatch(r"[0-9]{1,3}(\.[0-5][0-9])?", angle) for angle in angles.values()):
        other = _from_angles({k: angle.replace(".", " ") for k, angle in angles.items()}, text)
        if other != position:
            raise TocsinError(
                f"the position {text!r} could be {other} (degrees and minutes) or {position}"
                " (decimal degrees): write the one that you mean"
            )
    return position


def _from_angles(angles: dict[str, str], text: str) -> Position:
    signed = {
        letter in "NS": _degrees(angle, 2 if letter in "NS" else 3, text)
        * (-1 if letter in "SW" else 1)
        for letter, angle in angles.items()
    }
    return Position(signed[True], signed[False])


def _degrees(angle: str, width: int, text: str) -> float:
    """`width` is how many digits the degrees take when the minutes follow with no gap."""
    parts = re.findall(r"[0-9.]+", angle)
    packed = re.fullmatch(rf"([0-9]{{{width}}})([0-9]{{2}})([0-9]{{2}})?(\.[0-9]*)?", angle)
    if packed:
        parts = [part for part in packed.groups()[:3] if part]
        parts[-1] += packed[4] or ""
    if not re.fullmatch(r"([0-9]+ ){0,2}[0-9]+(\.[0-9]*)?", " ".join(parts)):
        raise TocsinError(f"cannot read {angle!r} in the position {text!r}: {_EXAMPLES}")
    if any(float(part) >= 60 for part in parts[1:]):
        raise TocsinError(f"the position {text!r} has 60 or more minutes or seconds: give fewer")
    return sum(float(part) / 60**place for place, part in enumerate(parts))
