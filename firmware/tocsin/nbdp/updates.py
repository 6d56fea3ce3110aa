"""What a mode A station tells its user."""

from dataclasses import dataclass

from tocsin.nbdp.identity import Identity
from tocsin.nbdp.telex import Telex
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import Outcome

REASONS = {
    Outcome.CLOSED: "we ended the link",
    Outcome.CLOSED_BY_OTHER: "the other station ended the link",
    Outcome.NO_ANSWER: f"there was no answer in {air.CALL_CYCLES} cycles",
    Outcome.BUSY: "the station is busy with another link",
    Outcome.WRONG_STATION: "the wrong station answered",
    Outcome.NOT_IDENTIFIED: "identification failed",
    Outcome.TIMED_OUT: f"nothing got through for {air.REPEAT_CYCLES} cycles",
    Outcome.NOT_REPHASED: "the signal was lost and the link could not be set up again",
    Outcome.FORGOTTEN: "the signal was lost and the other station gave the link up",
    Outcome.CALLED_FIRST: "another station called us before our call went out",
}


@dataclass(frozen=True)
class Linked:
    peer: Identity | None  # a 4-signal call does not say who makes it

    def describe(self) -> str:
        return f"linked with {self.peer or 'a station that called with 4 signals'}"


@dataclass(frozen=True)
class Text:
    """Characters as they arrive. The whole turn follows as a `Telex`."""

    text: str


@dataclass(frozen=True)
class Role:
    sending: bool


@dataclass(frozen=True)
class Doubt:
    """A block may have been lost or doubled: in `text`, or if that is empty, just `after` this."""

    sent: bool
    cause: str
    text: str
    after: str = ""

    def describe(self) -> str:
        place = f"after {self.after!r}" if self.after else "at the start of the turn"
        what = f"{self.text!r}" if self.text else f"text {place}"
        whose = "our" if self.sent else "their"
        return f"{whose} {what} may have been lost or doubled, as {self.cause}"


@dataclass(frozen=True)
class Ended:
    outcome: Outcome
    unacknowledged: str
    doubts: tuple[Doubt, ...] = ()

    @property
    def closed(self) -> bool:
        return self.outcome in (Outcome.CLOSED, Outcome.CLOSED_BY_OTHER)

    @property
    def ok(self) -> bool:
        return self.closed and not self.unacknowledged and not self.doubts

    def describe(self) -> str:
        rest = f"; not acknowledged: {self.unacknowledged!r}" if self.unacknowledged else ""
        return "; ".join(
            [REASONS[self.outcome] + rest, *(doubt.describe() for doubt in self.doubts)]
        )


Update = Linked | Text | Role | Doubt | Telex | Ended
