"""A call as the receiver got it, or as someone wrote its symbols down."""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from tocsin.dsc import words
from tocsin.dsc.call import Call, ecc_of
from tocsin.dsc.fields import Symbols
from tocsin.dsc.reader import find_eos, read_call
from tocsin.meaning import typed
from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.interface import Verdict
from tocsin_rtl.errors import TocsinError

_FAULTS = {
    Verdict.REPAIRED: "it passed its check only when repaired, and makes no sense",
    Verdict.UNSURE: "too weak to be sure of",
    Verdict.WRONG: "it fails its check",
    Verdict.CUT: "incomplete",
}
_EOS_REPEATS = 2
_LOST = re.compile(r"-1|\?+|[_~*xX]+|-+")


class Alarm(StrEnum):
    DISTRESS = "distress"
    URGENCY = "urgency"
    ACKNOWLEDGEMENT = "acknowledgement"  # of either


@dataclass(frozen=True)
class ReceivedCall:
    """`symbols` is the body, and `doubtful` indexes those that could well be something else.

    A damaged expansion is left out and does not spoil the call. `channel` is what the channel
    pins showed, and `alarm` is set by a `Controller`.
    """

    symbols: tuple[int | None, ...]
    verdict: Verdict = Verdict.GOOD
    doubtful: frozenset[int] = frozenset()
    expansion: tuple[int, ...] | None = None
    expansion_lost: bool = False
    channel: int = 0
    alarm: Alarm | None = None

    @cached_property
    def ok(self) -> bool:
        if self.verdict is Verdict.REPAIRED:
            # A repair spends part of the ECC, so the call must also make sense.
            call = read_call(self.symbols)
            return call.is_readable and call.eos is not None
        return self.verdict is Verdict.GOOD

    @cached_property
    def call(self) -> Call:
        """Unless it is `ok`, its doubtful symbols count as lost."""
        marked = set() if self.ok else self.doubtful - {0, 1, find_eos(self.symbols)}
        body = [None if place in marked else symbol for place, symbol in enumerate(self.symbols)]
        return read_call(body, self.expansion or ())

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "ReceivedCall":
        """The call that `to_json` was of, less its alarm."""
        return cls(
            tuple(fields["symbols"]),
            Verdict[fields["check"].upper()],
            frozenset(fields["doubtful"]),
            fields["expansion"] and tuple(fields["expansion"]),
            fields["expansion_lost"],
            fields["channel_select"],
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "check": self.verdict.name.lower(),
            **words.to_json(self.call),
            "symbols": list(self.symbols),
            "doubtful": sorted(self.doubtful),
            "expansion": self.expansion and list(self.expansion),
            "expansion_lost": self.expansion_lost,
            "channel_select": self.channel,
            "alarm": self.alarm,
            "text": self.describe(),
        }

    def describe(self) -> str:
        notes = [] if self.ok else [_FAULTS[self.verdict]]
        notes += ["its expansion was damaged or lost"] * self.expansion_lost
        alarm = "ALARM  " if self.alarm else ""
        return alarm + words.describe(self.call) + "".join(f" ({note})" for note in notes)


def parse(text: str) -> ReceivedCall:
    """Read decimal symbols: a body from both format specifiers to the ECC, then any expansion.

    `-1` or `??` stands for a lost symbol.
    """
    symbols = [_symbol(word) for word in re.split(r"[\s,;\[\]]+", typed.field(text)) if word]
    first = [symbol for symbol in symbols[:2] if symbol is not None]
    if len(symbols) < 3 or not any(symbol in air.SPECIFIERS for symbol in first):
        raise TocsinError(
            f"{text[:40]!r} is not a call: start with the format specifier twice, as in 120 120"
        )
    end = find_eos(symbols)
    length = len(symbols) if end is None else end + 2
    body, rest = symbols[:length], symbols[length:]
    rest = rest if end is None else _without_fillers(rest, symbols[end])
    verdict = Verdict.CUT if end is None or len(body) < length else _checked([first[-1], *body[2:]])
    if len(set(first)) > 1 or (len(first) < 2 and first[0] in air.NEEDED_TWICE):
        verdict = Verdict.UNSURE if verdict is Verdict.GOOD else verdict
    whole = len(rest) > 2 and rest[-2] in list(air.Eos) and _checked(rest) is Verdict.GOOD
    return ReceivedCall(
        tuple(body),
        verdict,
        frozenset(place for place, symbol in enumerate(body) if symbol is None),
        tuple(symbol for symbol in rest if symbol is not None) if whole else None,
        expansion_lost=bool(rest) and not whole,
    )


def _without_fillers(rest: list[int | None], eos: int | None) -> list[int | None]:
    """Logs often keep, or mark as lost, the repeats of the EOS that follow each ECC."""
    fillers = (eos, None, air.NO_INFORMATION)
    start = next((at for at, symbol in enumerate(rest) if symbol not in fillers), len(rest))
    if start == len(rest) and rest.count(None) > _EOS_REPEATS:
        return rest  # more was lost than the repeats
    rest = rest[start:]
    end = next((at + 2 for at, symbol in enumerate(rest) if symbol in list(air.Eos)), len(rest))
    return rest[:end] if all(symbol in fillers for symbol in rest[end:]) else rest


def _symbol(word: str) -> int | None:
    if _LOST.fullmatch(word):
        return None
    if not re.fullmatch("[0-9]{1,3}", word) or int(word) >= air.VALUES:
        raise TocsinError(f"{word[:20]!r} is not a symbol: give 0 to 127, or -1 for a lost one")
    return int(word)


def _checked(symbols: Symbols) -> Verdict:
    known = [symbol for symbol in symbols if symbol is not None]
    if len(known) < len(symbols):
        return Verdict.CUT
    return Verdict.WRONG if ecc_of(known) else Verdict.GOOD
