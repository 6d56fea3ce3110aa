"""A call in words for a watchkeeper, and as JSON for a program."""

import re
from collections.abc import Iterator
from datetime import time
from enum import IntEnum
from string import ascii_uppercase
from typing import Any

from tocsin.dsc.call import Call, CallType
from tocsin.dsc.commands import Command, Remark, Telecommand, name_of
from tocsin.dsc.fields import Area, Unreadable
from tocsin.dsc.identity import Identity
from tocsin.meaning.countries import country_name
from tocsin.meaning.position import Position
from tocsin_rtl.dsc.air import NO_INFORMATION, Category, Eos, Format

_MODE_TYPES = (CallType.CALL, CallType.ABLE)


def describe(call: Call) -> str:
    """Who calls whom, what is wanted and where, on one line. Damaged parts are in brackets."""
    if call.type is CallType.ATIS:
        return f"{call.type} from {_atis(call.sender.digits)}"
    if isinstance(call.format, Unreadable):
        return f"call in format [{call.format}], which is not for general equipment"
    to = "all ships" if call.to is None else _said(call.to)
    area = "the area " * (call.format is Format.AREA)
    heading = f"{_title(call)} from {call.sender}"
    heading += "" if call.type is CallType.ALERT else f" to {area}{to}"
    parts = [*(_distress(call) if call.is_distress else _wanted(call)), *map(str, call.details)]
    if call.eos is Eos.RQ:
        parts.append("acknowledgement requested")
    return f"{heading}: {'; '.join(parts)}" if parts else heading


def _title(call: Call) -> str:
    if call.is_distress:
        return ("distress call" if call.type is CallType.UNKNOWN else call.type).upper()
    category = _said(call.category) if _shows(call.category) else ""
    category = category.upper() if call.category in (Category.ACS, Category.URGENCY) else category
    service = " telephone" * (call.format is Format.AUTOMATIC)
    answer = " reply," * (call.type in (CallType.ABLE, CallType.UNABLE))
    return f"{category}{service}{answer} {call.type}".lstrip()


def _said(value: object) -> str:
    if isinstance(value, Unreadable):
        return f"[{value}]"
    if isinstance(value, IntEnum):
        return value.words if isinstance(value, Command) else name_of(value)
    return f"{value:%H:%M} UTC" if isinstance(value, time) else str(value)


def _shows(value: object) -> bool:
    """Whether a field is there, and enough of it is left to be worth showing."""
    if isinstance(value, Unreadable):
        return not set(value.received) <= {None, NO_INFORMATION}
    return value is not None


def _where(call: Call) -> str:
    place = "position unknown" if call.position is None else f"position {_said(call.position)}"
    return place if call.utc is None else f"{place} at {_said(call.utc)}"


def _distress(call: Call) -> Iterator[str]:
    if call.type not in (CallType.ALERT, CallType.CANCEL):
        yield f"in distress: {call.casualty or 'an unknown ship'}"
    yield "nature " * isinstance(call.nature, Unreadable) + _said(call.nature)
    yield _where(call)
    if isinstance(call.follow_on, Unreadable):
        yield f"mode {_said(call.follow_on)}, so assume voice"
    elif call.follow_on is not Telecommand.NONE:
        yield f"follow on by {_said(call.follow_on)}"


def _wanted(call: Call) -> Iterator[str]:
    if call.type in _MODE_TYPES:
        yield _said(call.telecommand)
    elif _shows(call.telecommand) and isinstance(call.telecommand, Unreadable):
        yield f"telecommand {_said(call.telecommand)}"
    if _shows(call.remark) and call.remark is not Remark.NONE:
        yield _said(call.remark)
    if _shows(call.rx) and (call.tx == call.rx or not _shows(call.tx)):
        yield f"on {_said(call.rx)}"
    elif _shows(call.tx):
        who = "it" if call.eos is Eos.BQ else "the called station"
        receives = f" receives on {_said(call.rx)} and" if call.rx else ""
        yield f"{who}{receives} transmits on {_said(call.tx)}"
    if call.position or call.type is CallType.POSITION_REPLY:
        yield _where(call)
    if call.number:
        yield f"number {call.number}"
    if call.duration is not None:
        yield f"it lasted {call.duration}"


def _atis(digits: str) -> str:
    found = re.fullmatch(r"9(\d{3})(\d\d)(\d{4})", digits)
    if not found:
        return digits
    notes = [country_name(int(found[1])) or "unknown country"]
    if 1 <= int(found[2]) <= len(ascii_uppercase):
        notes.append(f"call sign ending {ascii_uppercase[int(found[2]) - 1]}{found[3]}")
    return f"{digits} ({', '.join(notes)})"


def to_json(call: Call) -> dict[str, Any]:
    """Every key is always there, and null when it does not apply or cannot be read."""

    def plain(value: object) -> str | None:
        if isinstance(value, IntEnum):
            return name_of(value)
        if isinstance(value, Identity):
            return value.mmsi
        if isinstance(value, time):
            return f"{value:%H:%M}"
        return None if value is None or isinstance(value, Unreadable) else str(value)

    is_atis = call.type is CallType.ATIS
    sender = Identity(call.sender.digits[1:]) if is_atis else call.sender
    position = call.position if isinstance(call.position, Position) else None
    names = ("category", "telecommand", "remark", "rx", "tx", "casualty", "nature", "utc")
    return {
        "type": call.type.value,
        "format": plain(call.format),
        "from": sender.mmsi,
        "from_country": sender.country,
        "to": plain(call.to) if isinstance(call.to, Identity) else None,
        "to_country": call.to.country if isinstance(call.to, Identity) else None,
        "area": vars(call.to) if isinstance(call.to, Area) else None,
        **{name: plain(getattr(call, name)) for name in (*names, "follow_on", "number", "eos")},
        "latitude": position and round(position.latitude, 7),
        "longitude": position and round(position.longitude, 7),
        "duration": None if call.duration is None else call.duration.total_seconds(),
        "details": {name_of(detail.topic): detail.value for detail in call.details},
        "unreadable": {k: str(v) for k, v in vars(call).items() if isinstance(v, Unreadable)},
    }
