"""The gateware's struct layouts to and from bytes."""

from enum import EnumMeta
from functools import cache
from types import SimpleNamespace
from typing import Any, Literal

from amaranth import Shape
from amaranth.lib.data import Layout


@cache
def _places(layout: Any) -> list[tuple[str, int, int, Any]]:
    return [(name, f.offset, (1 << f.width) - 1, f.shape) for name, f in Layout.cast(layout)]


@cache
def _blank(layout: Any) -> tuple[int, int]:
    """Its initial bits, and its size in bytes."""
    return int(layout.const({}).as_bits()), -(-Shape.cast(layout).width // 8)


def to_bytes(layout: Any, order: Literal["little", "big"] = "little", /, **fields: Any) -> bytes:
    bits, size = _blank(layout)
    numbers = [place for place in _places(layout) if isinstance(fields.get(place[0]), int)]
    if len(numbers) < len(fields):  # Amaranth knows every other kind, but is far slower
        return int(layout.const(fields).as_bits()).to_bytes(size, order)
    for name, offset, mask, _ in numbers:
        bits = bits & ~(mask << offset) | (fields[name] & mask) << offset
    return bits.to_bytes(size, order)


def from_bits(layout: Any, bits: int) -> Any:
    """As `layout.from_bits` for unsigned and enumerated fields, and a hundred times quicker."""
    fields = SimpleNamespace()
    for name, offset, mask, shape in _places(layout):
        value = bits >> offset & mask
        is_member = isinstance(shape, EnumMeta) and value in shape._value2member_map_
        setattr(fields, name, shape(value) if is_member else value)
    return fields
