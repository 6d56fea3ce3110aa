"""The console's POCSAG and beacon desks."""

from collections.abc import Sequence
from typing import Any

from tocsin.beacon.receiver import BeaconReceiver
from tocsin.console.desk import Action, Desk
from tocsin.link.driver import Driver
from tocsin.pocsag.page import Page, parse_ric
from tocsin.pocsag.receiver import Monitor
from tocsin.pocsag.sender import send
from tocsin.receiver import Receiver


class _Listening(Desk):
    receiver: type[Receiver[Any]]

    def start(self, driver: Driver) -> None:
        self._driver, self._receiver = driver, self.receiver()
        self._receiver.start(driver)

    def poll(self, seconds: float) -> None:
        for message in self._receiver.messages(self._driver.poll(seconds)):
            self.show(message)


class BeaconDesk(_Listening):
    title, core, receiver = "Beacons", BeaconReceiver.core, BeaconReceiver


class PocsagDesk(_Listening):
    title, core, receiver = "POCSAG", Monitor.core, Monitor

    @property
    def actions(self) -> Sequence[Action]:
        return [Action("p", "send a page", self._page, ["RIC", "Text, or nothing for a tone"])]

    def _page(self, ric: str, text: str) -> None:
        page = Page.alpha(parse_ric(ric), text) if text else Page.tone(parse_ric(ric))
        try:
            send(self._driver, [page])
        finally:
            self.start(self._driver)
        self.note(f"sent: a page to {ric}")
