"""A message of any mode as the log holds it, which is its JSON."""

import hashlib
import json
import math
import re
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from tocsin.meaning import typed
from tocsin.meaning.clock import now_utc
from tocsin.meaning.message import Message
from tocsin.meaning.typed import Numbers

Address = int | str  # a RIC or an MMSI; or a beacon's ID, or a NAVTEX station's letter
HEALTH = "health"  # the mode of what the watch itself says of a channel

# For each mode: the keys that hold addresses, its main one first; and those that say what a message
# is, wherever and however well it was heard.
_DSC = ("from", "to", "casualty"), ("symbols", "expansion")
_KEYS = {
    "pocsag": (("address",), ("address", "function", "payload")),
    "dsc-vhf": _DSC,
    "dsc-hf": _DSC,
    "nbdp": (("station", "from", "to"), ()),
    "beacon": (("hex_id", "mmsi"), ("hex_id", "hex")),
}
MODES = tuple(_KEYS)


def stamp(moment: datetime) -> str:
    """Such times sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def address_of(value: object) -> Address:
    """The same for every way of writing one: a RIC or an MMSI is a number."""
    text = typed.ungrouped(str(value)).upper()
    return int(text) if re.fullmatch("[0-9]{1,10}", text) else text


@dataclass(frozen=True)
class Entry:
    """`fields` has at least `uid`, `received`, `site`, `channel`, `mode`, `ok` and `words`."""

    fields: dict[str, Any]

    @classmethod
    def new(cls, channel: str, mode: str, words: str, fields: dict[str, Any]) -> Self:
        heading = {"received": stamp(now_utc()), "site": None, "channel": channel, "mode": mode}
        own = {"words": words, "uid": uuid.uuid4().hex}
        return cls(heading | {"alarm": None} | fields | own)

    @classmethod
    def of(cls, channel: str, mode: str, message: Message, **more: Any) -> Self:
        fields = more | message.to_json()
        if "mode" in fields:
            fields["telex_mode"] = fields.pop("mode")
        return cls.new(channel, mode, message.describe().removeprefix("ALARM  "), fields)

    @property
    def ok(self) -> bool:
        return bool(self.fields["ok"])

    @property
    def mode(self) -> str:
        return str(self.fields["mode"])

    @property
    def received(self) -> datetime:
        return datetime.fromisoformat(self.fields["received"])

    @property
    def source(self) -> str:
        """The channel, behind its site if it is another watch's."""
        return "/".join(filter(None, [self.fields["site"], self.fields["channel"]]))

    @property
    def source_names(self) -> set[str]:
        """Each name by which a filter may ask for its channel."""
        return {self.source, self.fields["channel"], self.fields["site"] or self.source}

    @property
    def addresses(self) -> list[Address]:
        values = map(self.fields.get, _KEYS.get(self.mode, ((), ()))[0])
        return [address_of(value) for value in values if isinstance(value, int | str)]

    @property
    def subject(self) -> str:
        """Whom it is about, which in a relay is not the sender."""
        keys = ("casualty", *_KEYS.get(self.mode, ((), ()))[0])
        values = (self.fields.get(key) for key in keys)
        return str(next((value for value in values if value is not None), self.source))

    @property
    def position(self) -> tuple[float, float] | None:
        north, east = (self.fields.get(key) for key in ("latitude", "longitude"))
        if isinstance(north, int | float) and isinstance(east, int | float):
            is_real = abs(north) <= 90 and abs(east) <= 180 and math.isfinite(north + east)
            return (north, east) if is_real else None
        return None

    @property
    def fingerprint(self) -> str:
        """Equal for two copies of one message."""
        keys = _KEYS.get(self.mode, ((), ("site", "channel")))[1]
        content = [self.fields.get(key) for key in keys]
        if not keys or None in content or self.mode == HEALTH:
            content.append(str(self.fields.get("text")).split())
        return hashlib.sha256(json.dumps([self.mode, self.ok, content]).encode()).hexdigest()[:20]

    def to_json(self) -> dict[str, Any]:
        return self.fields

    def describe(self) -> str:
        return str(self.fields["words"])


@dataclass(frozen=True)
class Addresses:
    """Those that a filter names. With none, it names all."""

    numbers: tuple[range, ...] = ()
    others: frozenset[Address] = frozenset()

    @classmethod
    def parse(cls, texts: Iterable[str]) -> Self:
        """From lists and ranges of numbers, MMSIs in groups, beacon IDs and NAVTEX letters."""
        lists, others = [], set()
        for text in map(typed.field, texts):
            if re.fullmatch(r"[0-9]{3}([ .-])[0-9]{3}\1[0-9]{3}", text):
                others.add(address_of(text))
            elif re.search("[A-Za-z]|[0-9]{11}", text):
                others |= {address_of(part) for part in text.split(",")}
            else:
                lists.append(text)
        return cls(Numbers.parse(lists, "address").ranges, frozenset(others))

    def __bool__(self) -> bool:
        return bool(self.numbers or self.others)

    def __contains__(self, address: Address) -> bool:
        return address in self.others or (
            isinstance(address, int) and address in Numbers(self.numbers)
        )
