"""What a station sends and when (ITU-R M.541). It does no input or output and keeps no clock.

`Procedures` only decides, and whoever has the board carries its decisions out. That caller passes
each received call to `heard`, and asks `due` what should go out next. When the channel is clear it
starts that transmission and calls `begun`, and when the transmission is over it calls `ended`.

An *attempt* is one round of a distress alert. Attempts are repeated at random intervals, each with
a fresh position, until the alert is acknowledged or cancelled. Other calls wait only while an
attempt is under way.
"""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import inf
from random import Random
from typing import Any

from tocsin.dsc import compose
from tocsin.dsc.call import Call, CallType
from tocsin.dsc.fix import Fix, place_of
from tocsin.dsc.identity import Identity, Station
from tocsin.dsc.received import ReceivedCall
from tocsin.dsc.sender import Transmission
from tocsin.meaning.clock import now_utc
from tocsin_rtl.dsc.air import Eos, Format
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band

log = logging.getLogger(__name__)

DISTRESS_KHZ = (2187.5, 4207.5, 6312.0, 8414.5, 12577.0, 16804.5)  # by the channel pins, on MF/HF
REPEAT_SECONDS = (210, 270)
RELAY_AFTER_SECONDS = 180

_ALWAYS_AMONG_SEVERAL = {DISTRESS_KHZ.index(2187.5), DISTRESS_KHZ.index(8414.5)}
_AUTOMATIC = (CallType.TEST, CallType.POLL, CallType.POSITION_REQUEST)
_MOST_WAITING = 8  # replies; a flood of requests must not keep the transmitter busy for ever


def attempt(alert: Call, band: Band, channels: Sequence[int]) -> list[Transmission]:
    """Five copies on one channel, or one on each of several."""
    if len(channels) == 1:
        return [Transmission(alert, band, channels[0])]
    if band is not Band.HF or not _ALWAYS_AMONG_SEVERAL.issubset(channels):
        raise TocsinError(
            "an alert on several frequencies is for MF/HF, and needs both 2187.5 and 8414.5 kHz"
        )
    return [Transmission(alert, band, channel, copies=1) for channel in channels]


def caution(call: Call, alert_age_seconds: float = inf) -> str | None:
    """What an operator should be told before sending `call`, if anything."""
    if call.type is CallType.DISTRESS_ACKNOWLEDGEMENT and call.sender.station is not Station.COAST:
        return "this stops the alert, so it is normally left to a coast station; answer by voice"
    if call.type is CallType.RELAY and alert_age_seconds < RELAY_AFTER_SECONDS:
        return "the alert is under 3 minutes old; a coast station may yet acknowledge it"
    if call.type is CallType.CANCEL:
        return "cancel by voice as well, on every band that the alert used"
    return None


@dataclass
class _Alert:
    call: Call
    channels: Sequence[int]
    waiting: deque[Transmission] = field(default_factory=deque)
    repeat_at: float | None = 0  # None during an attempt


@dataclass
class Procedures:
    """One station's waiting calls, its alert, and its automatic replies.

    Times are seconds on any one clock. `locate` gives the latest fix. With `answers`, tests, polls
    and, if `position_replies` is on, position requests are answered unasked.
    """

    identity: Identity
    band: Band
    locate: Callable[[], Fix | None] = lambda: None
    answers: bool = True
    position_replies: bool = True
    rng: Random = field(default_factory=Random)
    calendar: Callable[[], datetime] = now_utc

    def __post_init__(self) -> None:
        self.acknowledgement: Call | None = None  # of the last alert
        self.has_used_several_channels = False  # for an alert, whose cancel must follow it there
        self._outbox: deque[Transmission] = deque()
        self._alert: _Alert | None = None
        self._alerted: dict[int, Call] = {}  # the last alert that went out on each channel

    @property
    def is_alerting(self) -> bool:
        return self._alert is not None

    @property
    def is_idle(self) -> bool:
        return not self._outbox and not self.is_alerting

    def submit(self, call: Call, channel: int = 0) -> None:
        """Send `call` once, in its turn."""
        self._outbox.append(Transmission(call, self.band, channel))

    def raise_alert(self, edited: Call | None = None, channels: Sequence[int] = (0,)) -> None:
        """Send an alert ahead of all else, and repeat it until it is acknowledged or cancelled.

        It is the quick one unless `edited`. Each attempt takes any position that `locate` has.
        """
        call = edited or compose.alert(self.identity, self.band)
        attempt(call, self.band, channels)  # a refusal must come now, not from `due`
        self._alert, self.acknowledgement = _Alert(call, channels), None
        self.position_replies = True
        self.has_used_several_channels |= len(channels) > 1

    def cancel_alert(self) -> None:
        """Stop repeating, and cancel on every channel that was used."""
        for channel, call in reversed(self._alerted.items()):
            self._outbox.appendleft(Transmission(compose.cancel(call), self.band, channel))
        self._alert = None
        self._alerted.clear()

    def _place(self) -> dict[str, Any]:
        return place_of(self.locate(), self.calendar())

    def due(self, now: float) -> Transmission | None:
        """What should go out next. It is the same object until it has `begun` or is displaced."""
        if alert := self._alert:
            if alert.repeat_at is not None and now >= alert.repeat_at:
                fresh = replace(alert.call, **self._place()) if self.locate() else alert.call
                alert.waiting, alert.repeat_at = (
                    deque(attempt(fresh, self.band, alert.channels)),
                    None,
                )
            if alert.waiting:
                return alert.waiting[0]
        return self._outbox[0] if self._outbox else None

    def begun(self, transmission: Transmission) -> None:
        if self._alert and self._alert.waiting:
            self._alert.waiting.popleft()
            self._alerted[transmission.channel] = transmission.call
        else:
            self._outbox.popleft()

    def ended(self, now: float) -> None:
        if self._alert and self._alert.repeat_at is None and not self._alert.waiting:
            self._alert.repeat_at = now + self.rng.uniform(*REPEAT_SECONDS)

    def heard(self, received: ReceivedCall) -> None:
        """Nothing follows from a damaged call, or from the station's own."""
        call, own = received.call, self.identity.mmsi
        if not received.ok or call.sender.mmsi == own:
            return
        if call.type is CallType.DISTRESS_ACKNOWLEDGEMENT:
            if self._alert and self._alerted and call.casualty and call.casualty.mmsi == own:
                self._alert, self.acknowledgement = None, call
        elif self.answers and call.type in _AUTOMATIC and call.is_readable:
            to_us = isinstance(call.to, Identity) and call.to.mmsi == own
            if to_us and call.format is Format.INDIVIDUAL and call.eos is Eos.RQ:
                self._answer(call, received.channel)

    def _answer(self, call: Call, channel: int) -> None:
        locates = call.type is CallType.POSITION_REQUEST
        if locates and not self.position_replies:
            return
        try:
            reply = compose.acknowledge(call, self.identity, **(self._place() if locates else {}))
            transmission = Transmission(reply, self.band, channel)
        except TocsinError as error:
            log.warning("no automatic reply: %s", error)
            return
        if transmission not in self._outbox and len(self._outbox) < _MOST_WAITING:
            self._outbox.append(transmission)
