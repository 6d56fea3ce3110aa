"""Which of the log's entries are wanted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from tocsin.meaning import typed
from tocsin.meaning.clock import now_utc, parse_age, parse_moment
from tocsin.watch.entry import HEALTH, MODES, Address, Addresses, stamp
from tocsin_rtl.errors import TocsinError

ADDRESS_COLUMNS = ("address", "address_2", "address_3")
_MOST_TERMS = 200


def parse_modes(names: Iterable[str]) -> list[str]:
    """`dsc` stands for both of its bands."""
    modes = []
    for name in (part.strip().lower() for text in names for part in text.split(",")):
        if name not in ("dsc", *MODES, HEALTH):
            raise TocsinError(f"{name!r} is no mode: give dsc, {', '.join(MODES)} or {HEALTH}")
        modes += [mode for mode in (*MODES, HEALTH) if mode.startswith(name)]
    return modes


def parse_when(text: str) -> datetime:
    """A date, a time of day, both, or how long ago, as in `2h`."""
    plain = typed.field(text)
    is_date = len(plain) == len("2030-01-31") and plain.count("-") == 2
    try:
        return now_utc() - parse_age(plain.removesuffix(" ago"))
    except (TocsinError, OverflowError):
        pass
    try:
        return parse_moment(f"{plain}T00:00" if is_date else plain)
    except TocsinError as error:
        if "could be" in str(error):
            raise
        raise TocsinError(
            f"cannot read the time {text!r}: give UTC as 2030-01-31, 12:00 or both, or an age as 2h"
        ) from error


def folded(text: str) -> str:
    return " ".join(typed.field(f" {text} .")[:-1].casefold().split())


@dataclass(frozen=True)
class Search:
    """An entry must meet every part that is given.

    `text` is sought in any case; an entry for one of the addresses in `named` counts as having it.
    What the watch says of its channels' health is left out unless `modes` or `alarms` asks for it.
    """

    modes: Sequence[str] = ()
    channels: Sequence[str] = ()
    since: datetime | None = None
    until: datetime | None = None
    addresses: Addresses = field(default_factory=Addresses)
    text: str = ""
    named: Sequence[Address] = ()
    alarms: bool = False
    positions: bool = False

    def sql(self) -> tuple[str, list[Any]]:
        """The condition, in which nothing that was typed stands, and the values for it."""
        parts: list[list[tuple[Any, ...]]] = [
            [("mode = ?", mode) for mode in dict.fromkeys(self.modes)],
            [("instr(channels, ?)", f"\n{name}\n") for name in self.channels],
            [("received >= ?", stamp(self.since))] if self.since else [],
            [("received < ?", stamp(self.until))] if self.until else [],
            _for_addresses(self.addresses),
            [("alarm IS NOT NULL",)] * self.alarms,
            [("placed",)] * self.positions,
            [("mode != ?", HEALTH)] * (not self.modes and not self.alarms),
        ]
        if text := folded(self.text):
            named = Addresses(others=frozenset(self.named[: _MOST_TERMS * 10]))
            parts.append([("instr(folded, ?)", text), *_for_addresses(named)])
        if sum(map(len, parts)) > 3 * _MOST_TERMS:
            raise TocsinError(f"a search may name {_MOST_TERMS} ranges or channels: give fewer")
        conditions = (" OR ".join(term[0] for term in part) for part in parts if part)
        values = [value for part in parts for term in part for value in term[1:]]
        return " AND ".join(f"({condition})" for condition in conditions), values


def _for_addresses(addresses: Addresses) -> list[tuple[Any, ...]]:
    single = [*addresses.others, *(span[0] for span in addresses.numbers if len(span) == 1)]
    terms: list[tuple[Any, ...]] = []
    for column in ADDRESS_COLUMNS:
        terms += [(f"{column} IN ({','.join('?' * len(single))})", *single)] * bool(single)
        terms += [
            (f"{column} BETWEEN ? AND ?", span[0], span[-1])
            for span in addresses.numbers
            if len(span) > 1
        ]
    return terms
