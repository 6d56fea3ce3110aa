"""A received text."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from tocsin.nbdp.identity import Identity
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.text import LOST_MARK


class TelexMode(StrEnum):
    FEC = "fec"
    SELECTIVE = "selective"
    NAVTEX = "navtex"
    ARQ = "arq"


@dataclass(frozen=True)
class Telex:
    """One broadcast, NAVTEX message or turn of a link. `*` stands for each lost character.

    `complete` says that its end was heard. `in_doubt` says that a block of a link's turn may be
    missing or doubled, which leaves no mark. Nor do a broadcast's `unsure` signals, which were read
    with little margin and may be wrong. With `case_unknown` it was joined after its last shift, so
    its first letters may stand for figures.
    """

    mode: TelexMode
    text: str
    complete: bool = True
    to: Identity | None = None
    sender: Identity | None = None
    header: Header | None = None
    in_doubt: bool = False
    unsure: int = 0
    case_unknown: bool = False

    @property
    def lost(self) -> int:
        return self.text.count(LOST_MARK)

    @property
    def error_rate(self) -> float:
        return self.lost / max(1, len(self.text))

    @property
    def ok(self) -> bool:
        return self.complete and not (
            self.lost or self.in_doubt or self.unsure or self.case_unknown
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "mode": self.mode.value,
            "text": self.text,
            "complete": self.complete,
            "lost": self.lost,
            "in_doubt": self.in_doubt,
            "unsure": self.unsure,
            "case_unknown": self.case_unknown,
            "from": self.sender and str(self.sender),
            "to": self.to and str(self.to),
            **(self.header.to_json() if self.header else {}),
        }

    def describe(self) -> str:
        heading = [self.mode.upper() if self.mode is not TelexMode.SELECTIVE else "FEC, selective"]
        heading += [self.header.describe()] if self.header else []
        heading += [f"from {self.sender}"] if self.sender else []
        heading += [f"to {self.to}"] if self.to else []
        heading += [] if self.complete else ["(its end was not heard)"]
        heading += ["(a block may be missing or doubled)"] * self.in_doubt
        heading += [f"({self.unsure} of its characters may be wrong)"] * bool(self.unsure)
        heading += ["(its first letters may be figures)"] * self.case_unknown
        # Indented, a line of received text cannot pass for a heading.
        lines = self.text.replace("\r", "").strip("\n").split("\n")
        return "\n".join([" ".join(heading), *(f"    {line}" for line in lines)])
