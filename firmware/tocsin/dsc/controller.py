"""A whole station on one board: it listens, sounds alarms, logs, and carries out the procedures."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from tocsin.dsc.access import Access
from tocsin.dsc.alarms import Alarms
from tocsin.dsc.fix import Fix, place_of
from tocsin.dsc.logbook import Logbook
from tocsin.dsc.procedures import DISTRESS_KHZ, Procedures
from tocsin.dsc.received import ReceivedCall
from tocsin.dsc.receiver import Monitor
from tocsin.dsc.sender import GRACE_SECONDS, Transmission, went_out_whole
from tocsin.link import dds
from tocsin.link.driver import STEP_SECONDS, BoardReset, Driver, Event
from tocsin_rtl.dsc.interface import SENSING_BITS, Kind
from tocsin_rtl.fsk.interface import Band

log = logging.getLogger(__name__)


@dataclass
class Controller(Monitor):
    """After `start`, call `poll` often; or give it to `tocsin.receiver.listen`.

    With no `procedures` it never transmits. `on_sent` is told of each transmission when it is over,
    and whether the board confirmed that it went out whole. Nothing is ever sent twice for want of
    that. `sending` is what is on the air now.

    A DDS that has been tuned goes to the distress frequency that the channel pins name, and back,
    for an alert on several frequencies and for a reply while scanning; with `on_distress_channels`,
    for every MF/HF call.
    """

    procedures: Procedures | None = None
    locate: Callable[[], Fix | None] = lambda: None
    logbook: Logbook | None = None
    on_sent: Callable[[Transmission, bool], None] = lambda transmission, whole: None
    on_distress_channels: bool = False
    dds_setting: dds.Setting | None = None  # if the DDS was tuned before this driver was opened

    def __post_init__(self) -> None:
        super().__post_init__()
        self.sending: Transmission | None = None
        self._alarms = Alarms(self.tuning.band, self.addresses)
        self._access: Access | None = None
        self._dds_moved = False

    def __getstate__(self) -> dict[str, object]:
        """A copy, which looks ahead when a source pauses, must leave no trace."""
        locate = self.locate
        return vars(self) | {"procedures": None, "logbook": None, "locate": lambda: locate()}

    def start(self, driver: Driver) -> None:
        self._driver, driver.dds = driver, driver.dds or self.dds_setting
        self._finish(whole=False)
        self._tune(self.channels)

    def poll(self, seconds: float = STEP_SECONDS) -> list[ReceivedCall]:
        """Work for at most `seconds`, and return the calls heard. It survives a board's reset."""
        if self._access and self._access.deadline is not None:
            seconds = min(seconds, max(0.001, self._access.deadline - self._driver.now()))
        try:
            return list(self.messages(self._driver.poll(seconds)))
        except BoardReset as error:
            log.warning("%s", error)
            unfinished = list(self.interrupt())
            self.start(self._driver)
            return unfinished

    def messages(self, events: Iterable[Event]) -> Iterator[ReceivedCall]:
        yield from super().messages(events)
        self.locate()  # keeps up with a GPS, whose port would otherwise fill with old fixes
        if self.sending and self._driver.now() > self._overdue_at:
            self._finish(whole=False)
        if self.procedures and not self.sending:
            yield from self._take_turn(self.procedures)

    def feed(self, event: Event) -> Iterator[ReceivedCall]:
        if event.kind == Kind.SENT:
            self._finish(went_out_whole(event))
        return map(self._noted, super().feed(event))

    def interrupt(self) -> Iterator[ReceivedCall]:
        return map(self._noted, super().interrupt())

    def _noted(self, received: ReceivedCall) -> ReceivedCall:
        here = place_of(self.locate())["position"]
        received = replace(received, alarm=self._alarms.judge(received, here, self._driver.now()))
        if self.procedures:
            self.procedures.heard(received)
        if self.logbook:
            self.logbook.add(received, self.tuning.band)
        return received

    def _tune(self, channels: range) -> None:
        self.restart(self._driver, channels)
        self._tuned = channels
        self._sensed_at = self._driver.now() + SENSING_BITS / self.tuning.band.baud

    def _take_turn(self, procedures: Procedures) -> Iterator[ReceivedCall]:
        now = self._driver.now()
        due = procedures.due(now)
        if due is None:
            self._access = None
        elif self._access is None or self._access.transmission is not due:
            self._access = Access(due, now, procedures.rng)

        wanted = range(due.channel, due.channel + 1) if due else self.channels
        if wanted != self._tuned:
            # Tuning restarts the core, so let a call that is coming in finish, if there is time.
            if not self.busy or (self._access and self._access.is_granted(now, busy=True)):
                yield from self.interrupt()
                self._tune(wanted)
        elif (
            due
            and self._access
            and self._access.is_granted(now, self.busy or now < self._sensed_at)
        ):
            self._move_dds(due, procedures)
            procedures.begun(due)
            self.sending, self._access = due, None
            self._overdue_at = now + due.seconds + GRACE_SECONDS
            self._driver.enqueue(due.orders())

    def _move_dds(self, due: Transmission, procedures: Procedures) -> None:
        several = len(self.channels) > 1 or procedures.has_used_several_channels
        if due.band is Band.HF and (several or self.on_distress_channels):
            dds.move(self._driver, DISTRESS_KHZ[due.channel] * 1e3)
            self._dds_moved = True

    def _finish(self, whole: bool) -> None:
        sent, self.sending = self.sending, None
        if self._dds_moved:
            self._dds_moved = False
            dds.move_back(self._driver)
        if sent:
            if self.procedures:
                self.procedures.ended(self._driver.now())
            self.on_sent(sent, whole)
