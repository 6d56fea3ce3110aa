"""What may follow a call (ITU-R M.821): a finer position, speed, course, a name and more."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

from tocsin.dsc.fields import digits_of, is_unused, symbols_of
from tocsin_rtl.errors import TocsinError

REQUEST = 110
_ALPHABET = "0123456789?ABCDEFGHIJKLMNOPQRSTUVWXYZ.,-/ "
_LONGEST_NAME = 10
_SOURCES = (
    *("no valid source", "differential GPS", "GPS", "differential Loran-C", "Loran-C"),
    *("GLONASS", "radar", "Decca", "another source"),
)
_DATUMS = ("WGS-84", "WGS-72", "another datum")


class Topic(IntEnum):
    FRACTION = 100  # of the position's minutes
    SOURCE = 101
    SPEED = 102
    COURSE = 103
    NAME = 104
    AREA = 105
    PERSONS = 106


# For the topics that are one number: its steps to the unit, its limit, and how it is said.
_NUMBERS = {
    Topic.SPEED: (10, 1000, "speed {:g} knots"),
    Topic.COURSE: (10, 360, "course {:g}°"),
    Topic.PERSONS: (1, 10_000, "{:g} on board"),
}


@dataclass(frozen=True)
class Detail:
    """One specifier and its data."""

    topic: Topic
    data: tuple[int, ...]

    @classmethod
    def number(cls, topic: Topic, value: float) -> Self:
        """A speed in knots, a course in degrees, or a count of persons."""
        steps, limit, _ = _NUMBERS[topic]
        if not 0 <= value <= limit - 1 / steps:
            raise TocsinError(
                f"the {topic.name.lower()} cannot be {value:g}: give 0 to {limit - 1 / steps:g}"
            )
        return cls(topic, tuple(symbols_of(f"{round(value * steps):04}")))

    @classmethod
    def name(cls, text: str) -> Self:
        letters = text.upper()
        if not 0 < len(letters) <= _LONGEST_NAME or set(letters) - (set(_ALPHABET) - {"?"}):
            raise TocsinError(
                f"the name {text!r} cannot be sent: give up to {_LONGEST_NAME} of A-Z, 0-9 and .,-/"
            )
        return cls(Topic.NAME, tuple(map(_ALPHABET.index, letters)))

    @property
    def value(self) -> float | str | None:
        """A number or text by its topic; None if it is only asked for, or is not available."""
        digits = digits_of(self.data)
        if self.data == (REQUEST,) or is_unused(self.data):
            return None
        if self.topic is Topic.NAME:
            return "".join(_entry(_ALPHABET, symbol) for symbol in self.data).strip()
        if self.topic in _NUMBERS and digits.isdigit():
            steps = _NUMBERS[self.topic][0]
            return int(digits) / steps if steps > 1 else int(digits)
        if self.topic is Topic.SOURCE and len(self.data) == 3:
            source, resolution, datum = self.data
            return f"{_entry(_SOURCES, source)} to {resolution / 10}, {_entry(_DATUMS, datum)}"
        return " ".join(digits[place : place + 4] for place in range(0, len(digits), 4))

    def __str__(self) -> str:
        topic, value = self.topic.name.lower(), self.value
        if value is None:
            return f"asks for the {topic}" if self.data == (REQUEST,) else f"no {topic} available"
        if isinstance(value, str):
            fine = self.topic in (Topic.FRACTION, Topic.AREA)
            return f"{'finer digits' if fine else topic} {value}"
        return _NUMBERS[self.topic][2].format(value)


def _entry(table: Sequence[str], index: int) -> str:
    return table[index] if index < len(table) else "?"


def read_details(symbols: Sequence[int]) -> Iterator[Detail]:
    """The details in an expansion, less its EOS and ECC."""
    starts = [place for place, symbol in enumerate(symbols) if symbol in list(Topic)]
    for start, end in zip(starts, [*starts[1:], len(symbols)], strict=False):
        yield Detail(Topic(symbols[start]), tuple(symbols[start + 1 : end]))
