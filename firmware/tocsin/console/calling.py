"""The console's DSC desk."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tocsin.console.desk import ALERT_KEY, Action, Desk
from tocsin.dsc import compose, settings
from tocsin.dsc.call import Call
from tocsin.dsc.commands import Nature, Telecommand, name_of
from tocsin.dsc.controller import Controller
from tocsin.dsc.fields import Channel, Frequency
from tocsin.dsc.fix import Fix, newest, typed_fix
from tocsin.dsc.identity import Identity
from tocsin.dsc.logbook import Logbook
from tocsin.dsc.procedures import Procedures, caution
from tocsin.dsc.rules import BAND_NAMES, VOICE
from tocsin.dsc.sender import Transmission
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band

_NATURES = {name_of(nature): nature for nature in Nature}


class DscDesk(Desk):
    """With no `identity` it only listens. With `obliging` it acknowledges all that it is sent."""

    core, alerts = Controller.core, True

    def __init__(
        self,
        note: Callable[[str], None],
        band: Band,
        identity: Identity | None,
        locate: Callable[[], Fix | None] = lambda: None,
        logbook: Logbook | None = None,
        obliging: bool = False,
    ) -> None:
        super().__init__(note)
        self.title = f"DSC {BAND_NAMES[band]}"
        self._band, self._obliging, self._locate = band, obliging, locate
        self._typed: Fix | None = None
        self._last: Call | None = None
        procedures = None
        if identity:
            replies = not obliging and settings.load().position_replies
            procedures = Procedures(identity, band, self._fix, position_replies=replies)
        self._controller = Controller(
            Tuning(band),
            procedures=procedures,
            locate=self._fix,
            logbook=logbook,
            on_sent=self._sent,
        )

    def _fix(self) -> Fix | None:
        return newest(self._typed, self._locate())

    @property
    def _procedures(self) -> Procedures:
        if self._controller.procedures is None:
            raise TocsinError("this station has no MMSI: set one with `tocsin dsc station --mmsi`")
        return self._controller.procedures

    def start(self, driver: Driver) -> None:
        self._controller.start(driver)

    def poll(self, seconds: float) -> None:
        for received in self._controller.poll(seconds):
            self.show(received)
            if received.ok:
                self._last = received.call
                if self._obliging:
                    self._oblige(received.call)

    def _oblige(self, call: Call) -> None:
        # An alert comes five times over, and tests and polls have been answered already.
        if self._procedures.is_idle and not self._controller.sending:
            try:
                self._procedures.submit(compose.acknowledge(call, self._procedures.identity))
            except TocsinError:
                return

    @property
    def state(self) -> str:
        procedures = self._controller.procedures
        if self._controller.sending:
            return "sending"
        if procedures and procedures.is_alerting:
            return "ALERT SENT, waiting for an acknowledgement"
        return f"listening as {procedures.identity.mmsi}" if procedures else "listening"

    @property
    def engagement(self) -> str | None:
        procedures = self._controller.procedures
        busy = self._controller.sending or (procedures and not procedures.is_idle)
        return "a call or an alert is under way" if busy else None

    @property
    def actions(self) -> Sequence[Action]:
        working = "Working channel" if self._band is Band.VHF else "Working frequency in kHz"
        nature = f"Nature ({', '.join(_NATURES)}), or nothing"
        return [
            Action("c", "call", self._call, ["MMSI", working]),
            Action("t", "test call", self._test, ["MMSI"]),
            Action("k", "acknowledge the last", self._acknowledge, (), self._last_is_distress),
            Action("p", "set position", self._position, ["Position"]),
            Action(ALERT_KEY, "DISTRESS alert", self._alert, [nature], lambda: True),
            Action("x", "cancel alert", lambda: self._procedures.cancel_alert()),
        ]

    def _last_is_distress(self) -> bool:
        return bool(self._last and self._last.is_distress)

    def _call(self, mmsi: str, working: str) -> None:
        where = (Channel if self._band is Band.VHF else Frequency).parse(working)
        own, voice = self._procedures.identity, VOICE[self._band]
        tx = where if self._band is Band.HF else None
        self._procedures.submit(compose.call(own, Identity.parse(mmsi), voice, where, tx))

    def _test(self, mmsi: str) -> None:
        own = self._procedures.identity
        self._procedures.submit(compose.enquiry(own, Identity.parse(mmsi), Telecommand.TEST))

    def _acknowledge(self) -> None:
        if self._last is None:
            raise TocsinError("no call has been heard: there is nothing to acknowledge")
        self._procedures.submit(compose.acknowledge(self._last, self._procedures.identity))

    def _position(self, text: str) -> None:
        self._typed = typed_fix(text, None)
        self.note(f"position set to {self._typed.position}")

    def _alert(self, nature: str) -> None:
        if nature and nature.lower() not in _NATURES:
            raise TocsinError(f"{nature!r} is no nature of distress; the alert was NOT sent")
        quick = compose.alert(self._procedures.identity, self._band)
        self._procedures.raise_alert(
            replace(quick, nature=_NATURES.get(nature.lower(), quick.nature))
        )

    def _sent(self, transmission: Transmission, whole: bool) -> None:
        self.note(transmission.report(whole))
        if warning := caution(transmission.call):
            self.note(warning)
