"""Option types that read numbers as people type them."""

import math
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
