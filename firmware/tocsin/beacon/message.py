"""A beacon's message as named values, both ways."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, Self

from tocsin.beacon import layout, t001, t018
from tocsin.beacon.bits import Bits
from tocsin.beacon.codings import Digits, Value
from tocsin.beacon.frame import Frame, without_filler
from tocsin.beacon.layout import Field, Layout, Mark, Values
from tocsin.beacon.places import AXES, COARSE, GRID_AXES
from tocsin.meaning.countries import country_name
from tocsin.meaning.position import Position
from tocsin_rtl.bch.code import remainder
from tocsin_rtl.beacon import air
from tocsin_rtl.errors import TocsinError

# Each protocol's title and fields, by name.
PROTOCOLS: dict[str, tuple[str, Layout]] = {
    **{name: (s.title, [t001.COUNTRY, *s.layout]) for name, s in t001.SCHEMES.items()},
    t018.PROTOCOL: (t018.TITLE, [t018.COUNTRY, *t018.LAYOUT]),
}
MMSI = Field("mmsi", 1, 30, Digits(9))  # T.001 carries it in two parts
_PLACE = (*AXES, *GRID_AXES, COARSE)
_REPLY_CRC = 0x18005


class Status(StrEnum):
    GOOD = "good"
    CORRECTED = "corrected"
    DOUBTFUL = "doubtful"  # it decoded, but noise might well have done so too
    FAILED = "failed"
    ABSENT = "absent"  # its parity was not sent, or not given


@dataclass(frozen=True)
class Check:
    """What one BCH code says of a message."""

    word: air.Protected
    status: Status
    corrected: int = 0

    @classmethod
    def of(cls, word: air.Protected, bits: Bits) -> Self:
        """Without correction. All zeros is a codeword, but is what silence gives."""
        if not bits.has(word.first, word.last):
            return cls(word, Status.ABSENT)
        holds = bits.holds(word) and bits.get(word.first, word.last)
        return cls(word, Status.GOOD if holds else Status.FAILED)

    @property
    def passed(self) -> bool:
        return self.status not in (Status.DOUBTFUL, Status.FAILED)

    def __str__(self) -> str:
        count = f" ({self.corrected} bit{'s' * (self.corrected > 1)})" if self.corrected else ""
        return f"{self.word.name} {self.status}{count}"


@dataclass(frozen=True)
class Beacon:
    """A message or an ID of either generation, with the verdict of each of its codes."""

    frame: Frame
    checks: tuple[Check, ...]

    @classmethod
    def of(cls, frame: Frame) -> Self:
        return cls(frame, tuple(Check.of(word, frame.bits) for word in frame.words))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Check hex without correcting it."""
        return cls.of(Frame.from_hex(text))

    @classmethod
    def make(cls, protocol: str, self_test: bool = True, **fields: Value) -> Self:
        """The message with these `fields`. Those left out, or None, take their defaults."""
        if protocol not in PROTOCOLS:
            raise TocsinError(f"there is no protocol {protocol!r}: give {', '.join(PROTOCOLS)}")
        parts = PROTOCOLS[protocol][1]
        marks = {part.name for part in layout.fields(parts) if isinstance(part, Mark)}
        values: Values = {
            name: value
            for name, value in fields.items()
            if value is not None and (value or name not in marks)
        }
        usable = set(layout.names(parts))
        _take_country(values, "mmsi_last6" in usable)
        if protocol == t018.PROTOCOL and "latitude" in values:
            values = t018.with_fix(values)
        bits = layout.write(parts, Bits(), values)
        unused = [name for name in values if name not in _PLACE]
        if "latitude" in values and "latitude" not in _read(parts, bits):
            unused.append("a position")
        if unused:
            raise TocsinError(
                f"this {protocol} message has no room for {unused[0]}: leave it out, or the fields"
                " that rule it out"
            )

        if protocol == t018.PROTOCOL:
            return cls.of(Frame(2, bits.with_parity(air.BCH_T018), self_test))
        bits = t001.SCHEMES[protocol].marked(bits).with_parity(air.BCH_1)
        if not t001.is_long(bits):
            bits = bits.until(air.SHORT_BITS)
        elif t001.has_bch_2(bits):
            bits = bits.with_parity(air.BCH_2)
        return cls.of(Frame(1, without_filler(bits), self_test))

    @property
    def ok(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def protocol(self) -> str:
        return t018.PROTOCOL if self.frame.generation == 2 else t001.protocol_of(self.frame.bits)

    @cached_property
    def fields(self) -> Mapping[str, Value]:
        """What `make` needs to build it again, less a second field that failed its check."""
        bits = self.frame.bits
        if any(check.word is air.BCH_2 and not check.passed for check in self.checks):
            bits = bits.until(air.BCH_1.last)
        values = _read(PROTOCOLS[self.protocol][1], bits)
        if "mmsi_last6" in values:
            values["mmsi"] = f"{values['country']:03}{values['mmsi_last6']}"
        return values

    @property
    def position(self) -> Position | None:
        """`fields["coarse"]` says whether it is only the nearest point of a grid."""
        angles: list[Any] = [self.fields.get(axis) for axis in AXES]
        return None if None in angles else Position(*angles)

    @property
    def is_cancellation(self) -> bool:
        return "cancellation" in (*self.fields, self.fields.get("rotating_field"))

    def _derived(self) -> Values:
        values: Values = {}
        if self.frame.generation == 1:
            values["test_protocol"] = t001.is_test(self.frame.bits)
        if self.protocol == "rls" or self.fields.get("return_link"):
            values["reply_minute"] = (
                remainder(int(self.frame.hex_id[:15], 16) << 16, _REPLY_CRC) % 60
            )
        return values

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = dict.fromkeys(AXES) | dict(self.fields)
        # Adding zero drops the sign of -0.0.
        angles = {name: round(v, 6) + 0 for name, v in fields.items() if isinstance(v, float)}
        return {
            "ok": self.ok,
            "generation": self.frame.generation,
            "hex": self.frame.hex,
            "hex_id": self.frame.hex_id,
            "self_test": self.frame.self_test,
            "cancellation": self.is_cancellation,
            "protocol": self.protocol,
            "country_name": country_name(fields["country"]),
            **fields,
            **angles,
            **self._derived(),
            "checks": {check.word.name: check.status.value for check in self.checks},
            "corrected": sum(check.corrected for check in self.checks),
        }

    def describe(self) -> str:
        """What kind of message, from whom, and where: what a watchkeeper needs, on one line."""
        fields: dict[str, Any] = dict(self.fields)
        country = country_name(fields["country"]) or f"unknown country {fields['country']}"
        kind = str(fields.get("beacon_type") or PROTOCOLS[self.protocol][0].split(", ")[-1])
        parts = [kind.partition(" by ")[0].replace("-EPIRB", " EPIRB")]
        parts += [
            f"{words}{fields[name]}"
            for name, words in _SUMMARY.items()
            if fields.get(name) is not None
        ]
        if self.position:
            parts.append(f"position {self.position}{' (coarse)' * fields[COARSE]}")
        elif self.frame.is_message:
            parts.append("position unknown")
        parts += [str(check) for check in self.checks if check.corrected or not check.passed]
        return f"{self._heading()} {self.frame.hex_id} ({country}): {'; '.join(parts)}"

    def _heading(self) -> str:
        if not self.frame.is_message:
            return "Beacon"
        is_test = self._derived().get("test_protocol") or self.fields.get("test_protocol")
        title = "test message" if is_test else "DISTRESS ALERT"
        title = "system message" if self.protocol == "orbitography" else title
        title = "message" if self.frame.self_test is None and title.isupper() else title
        title = "CANCELLATION" if self.is_cancellation else title
        if self.frame.self_test:
            title = f"SELF-TEST{' CANCELLATION' * self.is_cancellation}"
        return f"{title} from beacon"

    def in_full(self) -> str:
        """Every field, each code's verdict and the hex."""
        fields: dict[str, Any] = {**self.fields, **self._derived()}
        country = fields.pop("country")
        kinds = {"SELF-TEST": self.frame.self_test, "CANCELLATION": self.is_cancellation}
        place = f"{self.position}{' (coarse)' * fields[COARSE]}" if self.position else "no position"
        details = (
            name.replace("_5", ".5").replace("_", " ") + ("" if value is True else f" {value}")
            for name, value in fields.items()
            if not name.startswith((*_PLACE, *_UNSPOKEN))
            and value is not None
            and value is not False
        )
        return "  ".join(
            filter(
                None,
                [
                    f"Beacon {self.frame.hex_id}",
                    *(kind for kind, applies in kinds.items() if applies),
                    f"{country_name(country) or 'unknown country'} ({country})",
                    place * self.frame.is_message,
                    f"{PROTOCOLS[self.protocol][0]}: {', '.join(details)}",
                    ", ".join(map(str, self.checks)),
                    self.frame.hex,
                ],
            )
        )


# The fields of the summary, and the words before each.
_SUMMARY = {
    "mmsi": "MMSI ",
    "call_sign": "call sign ",
    "registration": "registration ",
    "aircraft_address": "aircraft address ",
    "operator": "operator ",
    "serial": "serial ",
    "nature": "",
}
# How those fields begin that are raw bits, only say which others follow, or are told another way.
_UNSPOKEN = ("bits_", "has_", "by_mmsi", "identified_by", "mmsi_last6", "cancellation")


def _read(parts: Layout, bits: Bits) -> Values:
    values: Values = {}
    layout.read(parts, bits, values)
    return values


def _take_country(values: Values, splits_mmsi: bool) -> None:
    """Make sure of a country, which an MMSI can supply."""
    if MMSI.name in values:
        mid, rest = divmod(MMSI.write(Bits(), dict(values)).get(MMSI.first, MMSI.last), 10**6)
        if values.setdefault("country", mid) != mid and splits_mmsi:
            raise TocsinError("the MMSI begins with another country's code: leave out the country")
        if splits_mmsi:
            del values[MMSI.name]
            values["mmsi_last6"] = f"{rest:06}"
    if "country" not in values:
        raise TocsinError("a beacon needs a country: give its three-digit code (MID), such as 440")
