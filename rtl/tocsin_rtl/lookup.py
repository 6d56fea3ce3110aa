"""Small tables in logic."""

from collections.abc import Iterable

from amaranth import Cat, Const, Value


def table(values: Iterable[int], index: Value, width: int | None = None) -> Value:
    """`values[index]`, as one truth table for each bit. Beyond the last value it is zero."""
    words = list(values)
    bits = range(max(words).bit_length() if width is None else width)
    columns = (sum((w >> bit & 1) << n for n, w in enumerate(words)) for bit in bits)
    return Cat(Const(column, 1 << len(index)).bit_select(index, 1) for column in columns)
