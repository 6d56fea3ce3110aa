"""From symbols to a `Call`, however damaged they are and whatever their sender got wrong."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from enum import IntEnum
from typing import Any, TypeVar

from tocsin.dsc import fields
from tocsin.dsc.call import Call
from tocsin.dsc.commands import Nature, Remark, Telecommand
from tocsin.dsc.expansion import Topic, read_details
from tocsin.dsc.fields import ELEMENT_SYMBOLS, POSITION_SYMBOLS, Area, Symbols, Unreadable
from tocsin.dsc.identity import Identity
from tocsin.meaning.position import Position
from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.air import ADDRESS_SYMBOLS, NO_INFORMATION, Category, Eos, Format

E = TypeVar("E", bound=IntEnum)
_FIELDS_AT = 2
_DISTRESS_TELECOMMANDS = (Telecommand.DISTRESS_ACKNOWLEDGEMENT, Telecommand.DISTRESS_RELAY)


def find_eos(body: Symbols) -> int | None:
    """Where the EOS is. Real calls do not always have the length that their format prescribes."""
    fields = body[_FIELDS_AT:]
    is_acs = Category.ACS in fields[air.CATEGORY_AT : air.CATEGORY_AT + 1]
    for place, symbol in enumerate(fields):
        if symbol in list(Eos) and not (is_acs and place == air.SECOND_TELECOMMAND_AT):
            return _FIELDS_AT + place
    return None


class _Cursor:
    """Past the end of `symbols` it reads `filler`."""

    def __init__(self, symbols: Symbols, filler: int | None) -> None:
        self.rest, self._filler = list(symbols), filler

    def take(self, count: int) -> list[int | None]:
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken + [self._filler] * (count - len(taken))

    def command(self, table: type[E]) -> E | Unreadable:
        [symbol] = self.take(1)
        return next((member for member in table if member == symbol), Unreadable((symbol,)))

    def identity(self) -> Identity:
        return Identity.read(self.take(ADDRESS_SYMBOLS))


def read_call(body: Symbols, expansion: Sequence[int] = ()) -> Call:
    """`body` starts with both format specifiers. `expansion` must have passed its own check."""
    end = find_eos(body)
    # Of the two copies, take one that is a known format, or else one that was not lost.
    specifier = max(reversed(body[:_FIELDS_AT]), key=lambda s: (s in list(Format), s is not None))
    cursor = _Cursor([specifier, *body[_FIELDS_AT:end]], None if end is None else NO_INFORMATION)
    eos = None if end is None else Eos(body[end] or 0)
    format = cursor.command(Format)

    found: dict[str, Any] = {}
    if format is Format.DISTRESS:
        sender = cursor.identity()
        found = {"casualty": sender, **_distress(cursor)}
    elif format is Format.ATIS:
        sender = cursor.identity()
    elif isinstance(format, Unreadable):
        sender = Identity.read([None] * ADDRESS_SYMBOLS)
    else:
        if format is Format.AREA:
            found["to"] = Area.read(cursor.take(ADDRESS_SYMBOLS))
        elif format is not Format.ALL_SHIPS:
            found["to"] = cursor.identity()
        found["category"] = cursor.command(Category)
        sender = cursor.identity()
        found |= _message(cursor, format, found["category"], eos)
    return _expanded(Call(format, sender, eos=eos, **found), expansion)


def _message(cursor: _Cursor, format: Format, category: object, eos: Eos | None) -> dict[str, Any]:
    telecommand = cursor.command(Telecommand)
    found: dict[str, Any] = {"telecommand": telecommand}
    if category is Category.DISTRESS or telecommand in _DISTRESS_TELECOMMANDS:
        ship = cursor.take(ADDRESS_SYMBOLS)
        found["casualty"] = None if fields.is_unused(ship) else Identity.read(ship)
        return found | _distress(cursor)

    found["remark"] = cursor.command(Remark)
    if format is Format.AUTOMATIC:
        marks = (fields.ODD_NUMBER, fields.EVEN_NUMBER)
        start = next((n for n, symbol in enumerate(cursor.rest) if symbol in marks), None)
        if start is not None:
            found["number"] = fields.read_number(cursor.rest[start:])
            cursor = _Cursor(cursor.rest[:start], NO_INFORMATION)

    digits = fields.digits_of(cursor.rest[:ELEMENT_SYMBOLS])
    if telecommand is Telecommand.END_OF_CALL and eos is not Eos.RQ and digits.isdigit():
        hours, minutes, seconds = fields.symbols_of(digits.zfill(2 * ELEMENT_SYMBOLS))
        return found | {"duration": timedelta(hours=hours, minutes=minutes, seconds=seconds)}
    if cursor.rest[:1] == [fields.OWN_POSITION]:
        found["position"] = fields.read_position(cursor.take(1 + POSITION_SYMBOLS)[1:])
    elif telecommand is Telecommand.POSITION and eos is not Eos.RQ:
        found["position"] = fields.read_position(cursor.take(POSITION_SYMBOLS + 1)[:-1])
    else:
        return found | _frequencies(cursor)
    if telecommand is Telecommand.POSITION:
        found["utc"] = fields.read_time(cursor.take(fields.TIME_SYMBOLS))
    return found


def _distress(cursor: _Cursor) -> dict[str, Any]:
    return {
        "nature": cursor.command(Nature),
        "position": fields.read_position(cursor.take(POSITION_SYMBOLS)),
        "utc": fields.read_time(cursor.take(fields.TIME_SYMBOLS)),
        "follow_on": cursor.command(Telecommand),
    }


def _frequencies(cursor: _Cursor) -> dict[str, Any]:
    """Both elements have a fourth symbol if the first that is used begins with the digit 4."""
    size = ELEMENT_SYMBOLS + 1
    first, second = cursor.rest[:size], cursor.rest[size:]
    if not fields.digits_of(second if fields.is_unused(first) else first).startswith("4"):
        size = ELEMENT_SYMBOLS
    return {name: fields.read_element(cursor.take(size)) for name in ("rx", "tx")}


def _expanded(call: Call, expansion: Sequence[int]) -> Call:
    for detail in read_details(expansion[:-2]):
        if detail.topic is Topic.FRACTION and isinstance(call.position, Position):
            finer = fields.read_position(fields.position_symbols(call.position), detail.data)
            if isinstance(finer, Position):
                call = replace(call, position=finer)
                continue
        call = replace(call, details=(*call.details, detail))
    return call
