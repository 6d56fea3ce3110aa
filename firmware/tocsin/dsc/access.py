"""The wait for a clear channel (ITU-R M.493-16)."""

from random import Random

from tocsin.dsc.call import CallType
from tocsin.dsc.sender import Transmission
from tocsin_rtl.dsc.air import Category
from tocsin_rtl.fsk.interface import Band

_ALERT_PATIENCE_SECONDS = {Band.HF: 10, Band.VHF: 1}
_UNIT_MS = {Band.HF: 100, Band.VHF: 50}
_UNITS: dict[object, int] = {Category.DISTRESS: 1, Category.URGENCY: 2, Category.SAFETY: 3}
_ROUTINE_UNITS = 4


class Access:
    """One transmission's turn, asked for at `now`. `deadline` is when it may next be granted.

    An alert goes as soon as the channel is clear, or when its patience runs out. Any other call
    needs the channel to stay clear for a time that is shorter the more urgent it is, and partly
    random so that two stations do not start together.
    """

    def __init__(self, transmission: Transmission, now: float, rng: Random) -> None:
        self.transmission, self._rng = transmission, rng
        self._is_alert = transmission.call.type is CallType.ALERT
        self.deadline = now + _ALERT_PATIENCE_SECONDS[transmission.band] if self._is_alert else None

    def is_granted(self, now: float, busy: bool) -> bool:
        if self._is_alert:
            return not busy or now >= (self.deadline or now)
        if busy:
            self.deadline = None
            return False
        if self.deadline is None:
            self.deadline = now + self._pause()
        return now >= self.deadline

    def _pause(self) -> float:
        call, unit = self.transmission.call, _UNIT_MS[self.transmission.band]
        is_test = call.type in (CallType.TEST, CallType.TEST_ACKNOWLEDGEMENT)
        units = _ROUTINE_UNITS if is_test else _UNITS.get(call.category, _ROUTINE_UNITS)
        return (units * unit + self._rng.randrange(unit)) / 1000
