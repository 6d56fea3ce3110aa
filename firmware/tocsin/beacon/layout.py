"""What field tables are made of. One table both reads a message and writes it.

A layout is a list of parts. Most are a `Field`, which is a name, a span of bits and a coding.
Reading goes through the parts and fills a dictionary of values. Writing goes through the same parts
and takes values out of one, so whatever is left over had no place in the message.

The meaning of some bits depends on others. A `Branch` chooses by a field's code, and an `Either` by
a test of the bits. Someone who makes a message seldom names that choice, so writing takes the
layout that uses most of the values given: a position, for one, makes a user protocol long.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from tocsin.beacon.bits import Bits
from tocsin.beacon.codings import Choice, Coding, Flag, Hex, Number, Value
from tocsin_rtl.errors import TocsinError

Values = dict[str, Value]


class Part(Protocol):
    def read(self, bits: Bits, values: Values) -> None:
        """Add what `bits` say to `values`; nothing, if they are not known."""

    def write(self, bits: Bits, values: Values) -> Bits:
        """Set this part's bits, taking out of `values` what it uses."""

    def names(self) -> Iterator[str]:
        """Every name that it might use."""


Layout = Sequence[Part]


def read(layout: Layout, bits: Bits, values: Values) -> None:
    for part in layout:
        part.read(bits, values)


def write(layout: Layout, bits: Bits, values: Values) -> Bits:
    for part in layout:
        bits = part.write(bits, values)
    return bits


def names(layout: Layout) -> Iterator[str]:
    for part in layout:
        yield from part.names()


def _most_suited(choices: Mapping[Any, Layout], values: Values) -> list[Any]:
    """The keys of those `choices` that use the most of `values`."""
    used = {key: len(values.keys() & set(names(layout))) for key, layout in choices.items()}
    return [key for key in choices if used[key] == max(used.values())]


def _fits(layout: Layout, bits: Bits, values: Values) -> bool:
    try:
        write(layout, bits, dict(values))
    except TocsinError:
        return False
    return True


@dataclass(frozen=True)
class Field:
    """A named span of bits. Given no value, it is written as `default`.

    With no default either, it gets the code `absent`, which means "unknown" and reads back as None.
    """

    name: str
    first: int
    last: int
    coding: Coding = Number()  # noqa: RUF009 (it is frozen)
    default: Value = None
    absent: int | None = None

    @property
    def width(self) -> int:
        return self.last - self.first + 1

    def read(self, bits: Bits, values: Values) -> None:
        if bits.has(self.first, self.last):
            raw = bits.get(self.first, self.last)
            values[self.name] = None if raw == self.absent else self.coding.decode(raw, self.width)

    def write(self, bits: Bits, values: Values) -> Bits:
        value = values.pop(self.name, self.default)
        try:
            raw = (self.absent or 0) if value is None else self.coding.encode(value, self.width)
        except (ValueError, TypeError, AttributeError, OverflowError) as error:
            raise TocsinError(
                f"{self.name} cannot be {value!r}: give {self.coding.hint(self.width)}"
            ) from error
        return bits.set(self.first, self.last, raw)

    def names(self) -> Iterator[str]:
        yield self.name


def flag(name: str, bit: int, default: bool = False) -> Field:
    return Field(name, bit, bit, Flag(), default)


class Spare(Field):
    """Bits that are fixed, or for national use. They show only when they are not as `usual`."""

    def __init__(self, first: int, last: int, usual: int = 0) -> None:
        super().__init__(f"bits_{first}_{last}", first, last, Hex(), absent=usual)

    def read(self, bits: Bits, values: Values) -> None:
        if bits.get(self.first, self.last) != self.absent:
            super().read(bits, values)


@dataclass(frozen=True)
class Branch:
    """A field whose code chooses what follows. Left out, it is whatever suits the other values."""

    field: Field
    cases: Mapping[int, Layout]
    otherwise: Layout = ()

    def _chosen(self, bits: Bits) -> Layout:
        return self.cases.get(bits.get(self.field.first, self.field.last), self.otherwise)

    def read(self, bits: Bits, values: Values) -> None:
        if bits.has(self.field.first, self.field.last):
            read([self.field, *self._chosen(bits)], bits, values)

    def write(self, bits: Bits, values: Values) -> Bits:
        if self.field.name in values:
            bits = self.field.write(bits, values)
            return write(self._chosen(bits), bits, values)
        span, codes = (self.field.first, self.field.last), _most_suited(self.cases, values)
        code = next((code for code in codes if _fits(self.cases[code], bits, values)), codes[0])
        return write(self.cases[code], bits.set(*span, code), values)

    def names(self) -> Iterator[str]:
        for layout in ([self.field], *self.cases.values(), self.otherwise):
            yield from names(layout)


def named_cases(
    name: str, first: int, last: int, cases: Mapping[int, tuple[str, Layout]], otherwise: Layout
) -> Branch:
    """A branch from each code's name and layout."""
    field = Field(name, first, last, Choice({code: case[0] for code, case in cases.items()}))
    return Branch(field, {code: case[1] for code, case in cases.items()}, otherwise)


@dataclass(frozen=True)
class Either:
    """Two layouts that no field tells apart: `special` applies where `test` recognises it."""

    test: Callable[[Bits], bool]
    special: Layout
    usual: Layout

    def read(self, bits: Bits, values: Values) -> None:
        read(self.special if self.test(bits) else self.usual, bits, values)

    def write(self, bits: Bits, values: Values) -> Bits:
        special = _most_suited({False: self.usual, True: self.special}, values)[0]
        return write(self.special if special else self.usual, bits, values)

    def names(self) -> Iterator[str]:
        return names([*self.usual, *self.special])


@dataclass(frozen=True)
class Mark:
    """A pattern that means something by being there."""

    name: str
    first: int
    last: int
    pattern: int

    def is_in(self, bits: Bits) -> bool:
        return bits.has(self.first, self.last) and bits.get(self.first, self.last) == self.pattern

    def read(self, bits: Bits, values: Values) -> None:
        values[self.name] = True

    def write(self, bits: Bits, values: Values) -> Bits:
        values.pop(self.name, None)
        return bits.set(self.first, self.last, self.pattern)

    def names(self) -> Iterator[str]:
        yield self.name

    def choose(self, special: Layout, usual: Layout) -> Either:
        return Either(self.is_in, [self, *special], usual)


def fields(layout: Layout) -> Iterator[Field | Mark]:
    """Every field and mark in `layout`, whichever branches are taken."""
    for part in layout:
        if isinstance(part, Field | Mark):
            yield part
        elif isinstance(part, Either):
            yield from fields([*part.usual, *part.special])
        elif isinstance(part, Branch):
            for case in ([part.field], *part.cases.values(), part.otherwise):
                yield from fields(case)
