"""Which received calls must wake the watchkeeper (ITU-R M.493-16)."""

from collections.abc import Collection

from tocsin.dsc.call import Call, CallType
from tocsin.dsc.fields import Area, Unreadable
from tocsin.dsc.identity import Identity
from tocsin.dsc.received import Alarm, ReceivedCall
from tocsin.meaning.position import Position
from tocsin_rtl.dsc.air import Category, Eos, Format
from tocsin_rtl.fsk.interface import Band

_RANGE_MILES = 500
_POLAR_LATITUDE = 70
_RELAY_QUIET_SECONDS = 3600
_COPY_QUIET_SECONDS = 60  # the five copies of an alert make one alarm, and each repeat another
_ANSWERS = (CallType.DISTRESS_ACKNOWLEDGEMENT, CallType.CANCEL)


class Alarms:
    """For a station with these own and group `addresses`. With none, every call concerns it."""

    def __init__(self, band: Band, addresses: Collection[Identity] = ()) -> None:
        self._band = band
        self._mmsis = {address.mmsi for address in addresses}
        self._quiet_until: dict[tuple[int | None, ...], float] = {}

    def judge(self, heard: ReceivedCall, here: Position | None, now: float) -> Alarm | None:
        """A damaged distress call still sounds; any other must be `ok`."""
        call = heard.call
        if heard.ok and isinstance(call.category, Unreadable):
            return None  # it belongs to another service
        urgent = heard.ok and call.category is Category.URGENCY
        if not (call.is_distress or urgent) or not self._concerns_us(call, here):
            return None
        self._quiet_until = {key: end for key, end in self._quiet_until.items() if end > now}
        if heard.symbols in self._quiet_until:
            return None
        broadcast = call.format is not Format.INDIVIDUAL
        relayed = broadcast and call.type in (CallType.RELAY, CallType.RELAY_ACKNOWLEDGEMENT)
        quiet = _RELAY_QUIET_SECONDS if relayed else _COPY_QUIET_SECONDS
        self._quiet_until[heard.symbols] = now + quiet
        if call.type in _ANSWERS or call.eos is Eos.BQ:
            return Alarm.ACKNOWLEDGEMENT
        return Alarm.DISTRESS if call.is_distress else Alarm.URGENCY

    def _concerns_us(self, call: Call, here: Position | None) -> bool:
        if isinstance(call.to, Identity) and self._mmsis:
            return call.to.mmsi in self._mmsis or "?" in call.to.mmsi
        if here is None:
            return True
        if isinstance(call.to, Area):
            return here in call.to
        there = call.position if call.type is CallType.ALERT else None
        if self._band is Band.HF and isinstance(there, Position):
            return abs(there.latitude) > _POLAR_LATITUDE or here.miles_to(there) <= _RANGE_MILES
        return True
