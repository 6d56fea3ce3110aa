"""A message's bits, and the many ways in which they are written in hex."""

import logging
import re
from dataclasses import dataclass
from typing import Self

from tocsin.beacon import t001, t018
from tocsin.beacon.bits import Bits, ones
from tocsin.meaning import typed
from tocsin_rtl.beacon import air
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)

_LEAD = (1 - air.LEAD_BITS, 0)
_SELF_TEST_LEAD = 0b10
_SYNCS = {True: air.SELF_TEST_SYNC, False: air.NORMAL_SYNC}
_SYNC_TOLERANCE = 3  # wrong bits; the two words differ in eight
_TAIL = (air.SHORT_BITS + 1, air.LONG_BITS)
_ID_DIGITS = (15, 23)
# The bits that each count of digits stands for.
_FIRST_GENERATION = {
    (last - first + 1) // 4: (first, last)
    for first in (1, air.FORMAT_BIT)
    for last in (air.SHORT_BITS, air.LONG_BITS)
}
_SECOND_GENERATION = {
    (air.LEAD_BITS + last) // 4: (_LEAD[0], last)
    for last in (air.BCH_T018.code.data_bits, air.SPREAD_BITS)
}


@dataclass(frozen=True)
class Frame:
    """A whole message, or just the bits that an ID gives. `self_test` is None if nothing says."""

    generation: int
    bits: Bits
    self_test: bool | None = None

    @classmethod
    def from_hex(cls, text: str) -> Self:
        """Any length in circulation, in either case, with or without spaces."""
        digits = re.sub(r"[\s:_-]", "", typed.field(text)).upper().removeprefix("0X")
        shown = repr(text if len(text) <= 100 else f"{text[:100]}...")
        if not re.fullmatch("[0-9A-F]+", digits):
            raise TocsinError(f"{shown} is not hex: give a beacon's message or ID in 0-9 and A-F")
        value, count = int(digits, 16), len(digits)
        if count in _FIRST_GENERATION:
            bits = Bits().set(*_FIRST_GENERATION[count], value)
            return cls(1, without_filler(bits), _is_self_test(bits, shown))
        if count in _SECOND_GENERATION:
            bits = _aligned(value, *_SECOND_GENERATION[count])
            return cls(2, bits, bits.get(*_LEAD) == _SELF_TEST_LEAD)
        if count not in _ID_DIGITS:
            *others, last = sorted([*_ID_DIGITS, *_FIRST_GENERATION, *_SECOND_GENERATION])
            raise TocsinError(
                f"{shown} has {count} digits: give {', '.join(map(str, others))} or {last}"
            )
        if identity := t018.from_hex_id(digits):
            return cls(2, identity)
        if count > min(_ID_DIGITS):
            raise TocsinError(f"{shown} is not a second-generation ID: check its first four digits")
        return cls(1, Bits().set(*t001.ID_SPAN, value))

    @property
    def is_message(self) -> bool:
        word = air.BCH_1 if self.generation == 1 else air.BCH_T018
        return self.bits.has(word.first, word.first_parity - 1)

    @property
    def words(self) -> list[air.Protected]:
        """The codewords that it should hold, whether or not their parity is here."""
        if not self.is_message:
            return []
        if self.generation == 2:
            return [air.BCH_T018]
        return [air.BCH_1, air.BCH_2] if t001.has_bch_2(self.bits) else [air.BCH_1]

    @property
    def is_short(self) -> bool:
        return self.generation == 1 and not self.bits.has(*_TAIL)

    @property
    def on_air(self) -> Bits:
        """With T.001's sync word, or with zeros for T.018's lead bits."""
        if self.generation == 1:
            return self.bits.set(1, air.SYNC_BITS, _SYNCS[bool(self.self_test)])
        return self.bits.set(*_LEAD, 0)

    @property
    def hex(self) -> str | None:
        """T.001 from bit 1, or T.018 with its lead bits and parity. An ID has none."""
        if not self.is_message:
            return None
        bits = self.on_air
        if self.generation == 1:
            first, last = 1, air.SHORT_BITS if self.is_short else air.LONG_BITS
        else:
            first, last = _LEAD[0], air.SPREAD_BITS
            bits = bits.set(*_LEAD, self.bits.get(*_LEAD))
            bits = bits if bits.has(last, last) else bits.with_parity(air.BCH_T018)
        return f"{bits.get(first, last):0{(last - first + 1) // 4}X}"

    @property
    def hex_id(self) -> str:
        return (t001 if self.generation == 1 else t018).hex_id(self.bits)


def without_filler(bits: Bits) -> Bits:
    """A T.001 message without whatever stands in for bits 113 to 144 when it has none."""
    if not t001.is_long(bits):
        is_filler = bits.holds(air.BCH_1) or not bits.get(*_TAIL)
    elif bits.get(*_TAIL) == ones(*_TAIL):
        is_filler = not bits.holds(air.BCH_2)
    else:
        is_filler = t001.has_bch_2(bits) and not bits.get(*_TAIL)
    return bits.until(air.SHORT_BITS) if is_filler else bits


def _is_self_test(bits: Bits, shown: str) -> bool | None:
    if not bits.has(1, air.SYNC_BITS):
        return None
    for self_test, sync in _SYNCS.items():
        if (bits.get(1, air.SYNC_BITS) ^ sync).bit_count() <= _SYNC_TOLERANCE:
            return self_test
    raise TocsinError(
        f"{shown} has no sync word: start it with {air.NORMAL_SYNC:X} or {air.SELF_TEST_SYNC:X},"
        " or leave out the first six digits"
    )


def _aligned(value: int, first: int, last: int) -> Bits:
    """Some programs put T.018's two extra bits at the end, which would shift every field."""

    def is_filled(bits: Bits) -> bool:
        return bits.get(*t018.FILL_SPAN) in (0, ones(*t018.FILL_SPAN))

    rest, padding = divmod(value, 1 << air.LEAD_BITS)
    usual, shifted = (Bits().set(first, last, number) for number in (value, rest))
    # Parity alone cannot tell: the code is cyclic, so a shifted codeword may be another.
    is_sound = last < air.SPREAD_BITS or shifted.holds(air.BCH_T018)
    if not padding and is_sound and is_filled(shifted) and not is_filled(usual):
        log.warning("the hex is padded on the right, and was read accordingly")
        return shifted
    return usual
