"""What the console needs from each mode."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tocsin.link.driver import Driver
from tocsin.meaning.message import Message

ALERT_KEY = "d"


@dataclass(frozen=True)
class Action:
    """What one key does. `run` gets an answer to each of `questions`.

    If it `summons_help`, it is confirmed first, and on a real board needs `--live`.
    """

    key: str
    label: str
    run: Callable[..., object]
    questions: Sequence[str] = ()
    summons_help: Callable[[], bool] = lambda: False


class Desk(ABC):
    """One mode on one board. It tells the operator what happens through `note`."""

    title: str
    core: str
    alerts = False  # whether ALERT_KEY sends a distress alert

    def __init__(self, note: Callable[[str], None]) -> None:
        self.note = note

    @abstractmethod
    def start(self, driver: Driver) -> None: ...

    @abstractmethod
    def poll(self, seconds: float) -> None: ...

    @property
    def actions(self) -> Sequence[Action]:
        return ()

    @property
    def state(self) -> str:
        return "listening"

    @property
    def engagement(self) -> str | None:
        """What would be broken off by leaving this desk now."""
        return None

    def show(self, message: Message) -> None:
        self.note(f"{'' if message.ok else 'DAMAGED  '}{message.describe()}")
