"""Options and numbers on the command line, as people type them."""

import math
import sys
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import click

from tocsin.meaning import typed
from tocsin_rtl.errors import TocsinError

KHZ, MHZ = 10**3, 10**6


class Number(click.FloatRange):
    """A finite number, with a point or a comma."""

    name = "number"

    def read(self, text: str) -> float:
        return float(typed.number(text))

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        try:
            number = self.read(value) if isinstance(value, str) else value
        except TocsinError as error:
            self.fail(str(error), param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return float(super().convert(number, param, ctx))

    def _describe_range(self) -> str:
        return "" if self.min is self.max is None else super()._describe_range()


class Hertz(Number):
    """A frequency that may name its unit. Both its value and a bare number are in `unit` Hz."""

    name = "frequency"

    def __init__(self, min: float | None = None, max: float | None = None, unit: int = 1) -> None:
        super().__init__(min, max)
        self._unit = unit

    def read(self, text: str) -> float:
        return float(typed.hertz(text, self._unit) / self._unit)


class Grouped(click.types.IntParamType):
    """A whole number that may be typed in groups, as in `1 234 567`."""

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        digits: Any = typed.ungrouped(str(value))
        return int(super().convert(digits, param, ctx))


def with_plain_options(command: click.Command, arguments: Sequence[str] | None) -> list[str]:
    """The arguments, with hyphens again where a word processor made dashes of an option's."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if all(word.isascii() for word in words):
        return words
    for at, word in enumerate(takewhile(lambda word: word != "--", words)):
        if isinstance(command, click.Group):
            command = command.get_command(click.Context(command), word) or command
        name, equals, value = word.partition("=")
        if not name.isascii() and (plain := typed.plain(name)).startswith("-"):
            flags = (
                flag for option in command.params for flag in option.opts + option.secondary_opts
            )
            meant = (
                flag for flag in flags if flag[0] == "-" and flag.strip("-") == plain.strip("-")
            )
            words[at] = next(meant, name) + equals + value
    return words
