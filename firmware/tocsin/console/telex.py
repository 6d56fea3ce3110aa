"""The console's NBDP desk."""

from collections.abc import Callable, Sequence

from tocsin.console.desk import Action, Desk
from tocsin.link.driver import Driver
from tocsin.nbdp.arq import Doubt, Ended, Linked, Station, Text
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.inbox import Inbox
from tocsin.nbdp.receiver import Listener
from tocsin.nbdp.sender import orders
from tocsin.nbdp.telex import Telex
from tocsin_rtl.errors import TocsinError

_SHOWN_CHARACTERS = 40


class NbdpDesk(Desk):
    """Each line typed goes out as one turn. With `obliging`, each turn heard is sent back."""

    title, core = "Telex", Listener.core

    def __init__(
        self,
        note: Callable[[str], None],
        own: Sequence[Identity],
        inbox: Inbox | None = None,
        obliging: bool = False,
    ) -> None:
        super().__init__(note)
        self._own, self._inbox, self._obliging = own, inbox, obliging
        self._arriving = ""

    def start(self, driver: Driver) -> None:
        self._station = Station(driver, self._own, inbox=self._inbox)

    def poll(self, seconds: float) -> None:
        station = self._station
        for update in station.poll(seconds):
            match update:
                case Text(text):
                    self._arriving = (self._arriving + text)[-_SHOWN_CHARACTERS:]
                case Telex():
                    self._arriving = ""
                    self.show(update)
                    if self._obliging and station.linked and update.ok:
                        self._say(f"ROGER {update.text}")
                case Linked() | Ended() | Doubt():
                    self.note(update.describe())

    @property
    def state(self) -> str:
        station = self._station
        if not station.linked:
            return f"calling {station.peer}" if station.peer else "listening"
        doing = "our turn" if station.sending else f"their turn: {' '.join(self._arriving.split())}"
        return f"linked with {station.peer or 'a caller'}, {doing}"

    @property
    def engagement(self) -> str | None:
        return "a link is open" if self._station.linked else None

    @property
    def actions(self) -> Sequence[Action]:
        if self._station.linked or self._station.peer:
            return [
                Action("s", "say", self._say, ["Text, in Korean or English"]),
                Action("b", "break in", self._station.break_in),
                Action("w", "who are you?", self._station.ask_identity),
                Action("e", "end the link", self._end),
            ]
        return [
            Action("c", "call (ARQ)", self._call, ["Station's number"]),
            Action("f", "broadcast (FEC)", self._broadcast, ["Text, in Korean or English"]),
        ]

    def _need_identity(self) -> None:
        if not self._own:
            raise TocsinError(
                "this station has no number: set one with `tocsin dsc station --mmsi`"
            )

    def _call(self, called: str) -> None:
        self._need_identity()
        self._station.call(Identity.parse(called))

    def _say(self, text: str) -> None:
        self._station.write(text)
        self._station.over()
        self.note(f"to send: {text}")

    def _end(self) -> None:
        self._station.end()
        self._station.break_in()

    def _broadcast(self, text: str) -> None:
        self._need_identity()
        self._station.driver.enqueue(orders(text))
        self.note(f"broadcasting: {text}")
