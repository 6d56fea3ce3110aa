"""What every `tocsin dsc send` does once it has its call: save it, write it, or transmit it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

import click

from tocsin.cli import verbs
from tocsin.cli.dsc import options
from tocsin.cli.output import Printer, complain, say_json
from tocsin.cli.values import Number
from tocsin.dsc import rules, sender, settings, words
from tocsin.dsc.call import Call, CallType
from tocsin.dsc.controller import Controller
from tocsin.dsc.fix import Fix
from tocsin.dsc.identity import Identity
from tocsin.dsc.logbook import Logbook
from tocsin.dsc.procedures import DISTRESS_KHZ, Procedures, attempt, caution
from tocsin.dsc.received import ReceivedCall
from tocsin.dsc.receiver import Monitor
from tocsin.dsc.sender import Transmission
from tocsin.fsk.tuning import Tuning
from tocsin.link import dds
from tocsin.link.driver import Driver
from tocsin_rtl.dsc.air import Eos
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import CENTRE_HZ, Band

_BUSY_LIMIT_SECONDS = 120


def tell_sent(transmission: Transmission, whole: bool) -> None:
    complain(transmission.report(whole))


@dataclass(frozen=True)
class Outlet:
    band: Band
    mmsi: Identity | None
    centre: float | None
    lsb: bool
    select: int | None
    live: bool
    wait: float
    save: str | None
    as_json: bool
    target: verbs.Target

    @cached_property
    def identity(self) -> Identity:
        return self.mmsi or settings.load().own_identity()

    @cached_property
    def tuning(self) -> Tuning:
        return Tuning(
            self.band, CENTRE_HZ if self.centre is None else self.centre, swapped=self.lsb
        )

    def send(
        self, call: Call, channels: Sequence[int] = (), alert_age_seconds: float = inf
    ) -> None:
        """Send `call` once on each of `channels`, or on the one that --select names."""
        rules.check(call, self.band)
        named, channels = self._names_frequencies(call, channels), self._channels(channels)
        if self.save is not None:
            self._keep(call, self.save)
            return
        if warning := caution(call, alert_age_seconds):
            complain(warning)
        if call.is_distress:
            self.target.confirm_live(self.live, f"this {call.type}")
        procedures = Procedures(call.sender, self.band, answers=False)
        with self.target.open(Monitor.core) as driver:
            if not self.target.on_air:
                for channel in channels:
                    sender.send(driver, call, self.tuning, channel)
                    self._show_sent(Transmission(call, self.band, channel), whole=True)
                return
            for channel in channels:
                procedures.submit(call, channel)
            self._see_through(driver, procedures, call, channels[-1], named)

    def alert(
        self, call: Call, locate: Callable[[], Fix | None], channels: Sequence[int], once: bool
    ) -> None:
        """Write one attempt to the file; or on a board, repeat it until it is acknowledged."""
        named, channels = self._names_frequencies(call, channels), self._channels(channels)
        transmissions = attempt(call, self.band, channels)
        if self.save is not None:
            self._keep(call, self.save)
        self.target.confirm_live(self.live, f"a {words.describe(call)}")
        with self.target.open(Monitor.core) as driver:
            if not self.target.on_air:
                for one in transmissions:
                    sender.send(driver, call, self.tuning, one.channel, one.copies)
                    self._show_sent(one, whole=True)
                return
            procedures = Procedures(call.sender, self.band, locate)
            procedures.raise_alert(call, channels)
            self._repeat(driver, procedures, channels, len(transmissions) if once else None, named)

    def _channels(self, channels: Sequence[int]) -> list[int]:
        if channels and (self.band is Band.VHF or self.select is not None):
            raise TocsinError("--on names MF/HF frequencies: leave it out on VHF or with --select")
        return list(dict.fromkeys(channels)) or [self.select or 0]

    def _names_frequencies(self, call: Call, on: Sequence[int]) -> bool:
        """Whether the channel pins stand for distress frequencies, which a DDS must then reach."""
        if self.band is Band.VHF or not self.target.on_air:
            return False
        channels = on or ([self.select] if call.is_distress and self.select is not None else [])
        if setting := dds.remembered():
            for channel in channels:
                dds.Setting(DISTRESS_KHZ[channel] * 1e3, setting.reference_hz)
        elif len(channels) > 1:
            complain("the radio must follow the channel pins: `tocsin dds` has tuned no DDS")
        return bool(channels)

    def _show_sent(self, transmission: Transmission, whole: bool) -> None:
        if self.as_json:
            call, expansion = transmission.call, transmission.call.expansion()
            sent = ReceivedCall(
                tuple(call.symbols(self.band)),
                expansion=tuple(expansion) if expansion else None,
                channel=transmission.channel,
            )
            say_json({"sent": True} | sent.to_json() | {"ok": whole})

    def _keep(self, call: Call, name: str) -> None:
        if call.is_distress or call.position:
            raise TocsinError("a distress call or a position would go stale: leave out --save")
        if self.target.port or self.target.radio or self.target.output:
            raise TocsinError("--save keeps the call for later: leave out --port, --radio and -o")
        with settings.editing() as stored:
            stored.calls[name] = self.band, call

    def _controller(
        self,
        driver: Driver,
        procedures: Procedures,
        channels: range,
        outcomes: list[bool],
        named: bool,
    ) -> Controller:
        def on_sent(transmission: Transmission, whole: bool) -> None:
            outcomes.append(whole)
            tell_sent(transmission, whole)
            self._show_sent(transmission, whole)

        controller = Controller(self.tuning, [procedures.identity], channels, on_sent=on_sent)
        controller.procedures, controller.locate = procedures, procedures.locate
        controller.on_distress_channels, controller.dds_setting = named, dds.remembered()
        try:
            controller.logbook = Logbook()
        except TocsinError as error:
            complain(str(error))  # no reason to hold a call back
        controller.start(driver)
        return controller

    def _see_through(
        self, driver: Driver, procedures: Procedures, call: Call, channel: int, named: bool
    ) -> None:
        outcomes: list[bool] = []
        controller = self._controller(
            driver, procedures, range(channel, channel + 1), outcomes, named
        )
        deadline = driver.now() + _BUSY_LIMIT_SECONDS
        while controller.sending or not procedures.is_idle:
            self._show(controller)
            if driver.now() > deadline and not controller.sending:
                raise TocsinError("the channel stayed busy, so the call was not sent: try again")
        if not all(outcomes):
            raise TocsinError("the board did not confirm the call: check it, and send again")
        deadline = driver.now() + self.wait
        while driver.now() < deadline:
            if any(_answers(heard, call) for heard in self._show(controller)):
                return
        if self.wait:
            raise TocsinError(f"no answer came within {self.wait:g} s: call again in 5 minutes")

    def _repeat(
        self,
        driver: Driver,
        procedures: Procedures,
        channels: Sequence[int],
        limit: int | None,
        named: bool,
    ) -> None:
        outcomes: list[bool] = []
        watched = range(min(channels), max(channels) + 1)
        controller = self._controller(driver, procedures, watched, outcomes, named)
        if limit is None:
            complain("the alert repeats until it is acknowledged; Ctrl-C stops it")
        try:
            while controller.sending or (procedures.is_alerting and len(outcomes) != limit):
                self._show(controller)
        except KeyboardInterrupt:
            complain("the alert will not repeat; if it was false, run `tocsin dsc send cancel`")
            controller.procedures = None
            while controller.sending:  # an alert that has begun is finished
                self._show(controller)
            raise

    def _show(self, controller: Controller) -> list[Call]:
        heard = controller.poll()
        for received in heard:
            Printer(self.as_json).show(received)
        return [received.call for received in heard if received.ok]


def _answers(heard: Call, call: Call) -> bool:
    if call.type is CallType.RELAY:
        return heard.casualty == call.casualty and heard.type is not CallType.RELAY
    asked = call.to.mmsi if isinstance(call.to, Identity) else None
    return heard.eos is Eos.BQ and heard.sender.mmsi == asked


_own_options = verbs.bundled(
    "outlet",
    Outlet,
    options.band_option,
    options.identity_option("--mmsi", help="This station's, if not the stored one."),
    verbs.centre_option,
    verbs.lsb_option,
    options.select_option,
    click.option("--live", is_flag=True, help="Allow a distress call to go on the air."),
    click.option("--wait", type=Number(0), default=0, metavar="SECONDS", help="For the answer."),
    click.option("--save", metavar="NAME", help="Keep the call for `send saved` instead."),
    verbs.json_option,
)


def outlet_options(function: Callable[..., Any]) -> Callable[..., Any]:
    return verbs.send_options(_own_options(function))
