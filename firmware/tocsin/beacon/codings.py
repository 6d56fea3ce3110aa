"""How a field's bits stand for a value. `encode` raises ValueError saying what it would take."""

import math
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from tocsin.meaning import typed

Value = bool | int | float | str | None

_BAUDOT = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 -/",
        bytes.fromhex(
            "38332E3230362B252C3A3E292726232D3D2A34213C2F393735310D1D19100A01151C0C03241817"
        ),
        strict=True,
    )
)
_CHARACTERS = {code: character for character, code in _BAUDOT.items()}
_LETTER = 0x20  # set in every letter, and left out of the five-bit form
_BCD = "0123456789 "
UNREADABLE = "?"


def _split(raw: int, width: int, size: int) -> list[int]:
    return [raw >> shift & (1 << size) - 1 for shift in range(width - size, -1, -size)]


def _joined(codes: Sequence[int], size: int) -> int:
    return sum(code << size * place for place, code in enumerate(reversed(codes)))


class Coding:
    kind: ClassVar[type] = str  # of the values

    def decode(self, raw: int, width: int) -> Value:
        raise NotImplementedError

    def encode(self, value: Any, width: int) -> int:
        raise NotImplementedError

    def hint(self, width: int) -> str:
        """The values that it takes, in words."""
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Coding):
    """`zero` plus `step` for each count up to `top`. If `held`, others go to the nearest."""

    zero: int = 0
    step: int = 1
    top: int | None = None
    held: bool = False
    kind = int

    def _top(self, width: int) -> int:
        return (1 << width) - 1 if self.top is None else self.top

    def decode(self, raw: int, width: int) -> int:
        return self.zero + self.step * raw

    def encode(self, value: Any, width: int) -> int:
        raw = math.floor((float(value) - self.zero) / self.step + 0.5)
        nearest = min(max(raw, 0), self._top(width))
        if not self.held and self.decode(nearest, width) != value:
            raise ValueError
        return nearest

    def hint(self, width: int) -> str:
        return f"{self.zero} to {self.decode(self._top(width), width)}"


class Flag(Coding):
    kind = bool

    def decode(self, raw: int, width: int) -> bool:
        return bool(raw)

    def encode(self, value: Any, width: int) -> int:
        return (False, True).index(value)

    def hint(self, width: int) -> str:
        return "true or false"


class Hex(Coding):
    def decode(self, raw: int, width: int) -> str:
        return f"{raw:0{-(-width // 4)}X}"

    def encode(self, value: Any, width: int) -> int:
        if not 0 <= (raw := int(value, 16)) < 1 << width:
            raise ValueError
        return raw

    def hint(self, width: int) -> str:
        return f"hex up to {(1 << width) - 1:X}"


@dataclass(frozen=True)
class Digits(Coding):
    """A binary number that is written with its leading zeros."""

    count: int

    def decode(self, raw: int, width: int) -> str:
        return f"{raw:0{self.count}}"

    def encode(self, value: Any, width: int) -> int:
        if not re.fullmatch(f"[0-9]{{{self.count}}}", digits := typed.ungrouped(value)):
            raise ValueError
        return int(digits)

    def hint(self, width: int) -> str:
        return f"{self.count} digits"


class Choice(Coding):
    """Names for the codes from 0, or by code. The other codes are `spare-N`."""

    def __init__(self, names: str | Mapping[int, str]) -> None:
        self.names = dict(enumerate(names.split()) if isinstance(names, str) else names)

    def decode(self, raw: int, width: int) -> str:
        return self.names.get(raw, f"spare-{raw}")

    def encode(self, value: Any, width: int) -> int:
        return [self.decode(raw, width).lower() for raw in range(1 << width)].index(value.lower())

    def hint(self, width: int) -> str:
        *others, last = self.names.values()
        return f"{', '.join(others)} or {last}" if others else last


class Bands(Choice):
    """Each code reaches up to and including its limit, and with `beyond` the next has no limit."""

    def __init__(self, *limits: int, beyond: bool = True) -> None:
        names = [f"up to {limit}" for limit in limits] + [f"over {limits[-1]}"] * beyond
        super().__init__(dict(enumerate(names)))
        self._limits = limits

    def encode(self, value: Any, width: int) -> int:
        if not re.fullmatch(r"-?[0-9.]+", str(value)):
            return super().encode(value, width)
        return min(bisect_left(self._limits, float(value)), len(self.names) - 1)

    def hint(self, width: int) -> str:
        return "a number"


@dataclass(frozen=True)
class Baudot(Coding):
    """Modified Baudot, padded with spaces. A code that is no character reads as UNREADABLE."""

    pad_right: bool = False

    def decode(self, raw: int, width: int) -> str:
        text = "".join(_CHARACTERS.get(code, UNREADABLE) for code in _split(raw, width, 6))
        # Spaces on the other side are against the rules, but are part of the beacon's ID.
        return text.rstrip() if self.pad_right else text.lstrip()

    def encode(self, value: Any, width: int) -> int:
        text = (str.ljust if self.pad_right else str.rjust)(str(value).upper(), width // 6)
        if len(text) > width // 6 or not set(text) <= _BAUDOT.keys():
            raise ValueError
        return _joined([_BAUDOT[character] for character in text], 6)

    def hint(self, width: int) -> str:
        return f"up to {width // 6} of A-Z, 0-9, - and /"


class Designator(Coding):
    """An aircraft operator's three letters, at five bits each."""

    def decode(self, raw: int, width: int) -> str:
        return "".join(_CHARACTERS.get(code | _LETTER, UNREADABLE) for code in _split(raw, 15, 5))

    def encode(self, value: Any, width: int) -> int:
        if not re.fullmatch("[A-Za-z]{3}", value):
            raise ValueError
        return _joined([_BAUDOT[letter] ^ _LETTER for letter in value.upper()], 5)

    def hint(self, width: int) -> str:
        return "three letters"


class RadioCallSign(Coding):
    """Four Baudot characters and then three BCD digits, padded on the right."""

    def decode(self, raw: int, width: int) -> str:
        head = (_CHARACTERS.get(code, UNREADABLE) for code in _split(raw >> 12, 24, 6))
        tail = (_BCD[code] if code < len(_BCD) else UNREADABLE for code in _split(raw, 12, 4))
        return "".join([*head, *tail]).rstrip()

    def encode(self, value: Any, width: int) -> int:
        if len(text := str(value).ljust(7)) > 7:
            raise ValueError
        tail = _joined([_BCD.index(digit) for digit in text[4:]], 4)
        return Baudot().encode(text[:4], 24) << 12 | tail

    def hint(self, width: int) -> str:
        return "up to four characters and then up to three digits"
