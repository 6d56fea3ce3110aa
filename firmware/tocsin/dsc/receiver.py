"""Calls from the core's events.

The core reports a call as a SYMBOL for each of its symbols, and then CALL with the verdict of its
check. Then come the symbols of any expansion, and always an EXPANSION, so a call is held until that
event. The core gives the format specifier once, and it is doubled here to make the standard's body.

A symbol does not say its place in the call. So after events have been lost, symbols are ignored
until an event shows that the core is between calls again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tocsin.audio.recording import Recording
from tocsin.dsc.identity import Identity
from tocsin.dsc.received import ReceivedCall
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver, Event
from tocsin.link.fields import from_bits
from tocsin.radio import modes, shapes
from tocsin.radio.base import Radio
from tocsin.radio.signals import NARROW_FSK, VHF_DSC
from tocsin.receiver import Receiver
from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.interface import CHANNELS, MAX_ADDRESSES, Kind, Setting, Symbol, Verdict
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.link.protocol import Address, Mode

_FLUSH_BITS = 200  # after the signal ends, enough silence for the core to give the call up
_FLUSH_LINK_SECONDS = 0.4
_LATE_BITS, _LATE_LINK_SECONDS = 34, 0.1  # for which the core listens for an expansion, and reports
# A damaged call is told from noise by its format and by the symbols that are beyond doubt.
_FEWEST_SURE = 7


def start_core(
    driver: Driver, tuning: Tuning, channels: range = range(1), addresses: Sequence[Identity] = ()
) -> None:
    if not channels or channels[0] < 0 or channels[-1] >= CHANNELS:
        raise TocsinError(f"the channel pins select 0 to {CHANNELS - 1}: give one of those")
    if len(addresses) > MAX_ADDRESSES:
        raise TocsinError(f"the filter holds {MAX_ADDRESSES} identities: give fewer groups")
    symbols = [s for address in addresses for s in Identity(address.mmsi).symbols()]
    settings = [channels[0], channels[-1], Setting.ADDRESSES + len(symbols), *symbols]
    tuning.write(driver)
    driver.write(Address.SETTINGS, bytes(settings))
    driver.start(Mode.DSC)


@dataclass
class Monitor(Receiver[ReceivedCall]):
    """Every call; or, given `addresses`, those to one of them or to no one in particular.

    With several `channels` it scans them. With `find_centre` it searches all of an MF/HF
    recording. `busy` says whether DSC is being heard now.
    """

    tuning: Tuning
    addresses: Sequence[Identity] = ()
    channels: range = range(1)
    find_centre: bool = True
    core = Mode.DSC.core

    def __post_init__(self) -> None:
        self.flush_seconds = _FLUSH_BITS / self.tuning.band.baud + _FLUSH_LINK_SECONDS
        self.signals = (VHF_DSC if self.tuning.band is Band.VHF else NARROW_FSK,)
        self.lateness = _LATE_BITS / self.tuning.band.baud + _LATE_LINK_SECONDS
        if self.tuning.band is Band.HF:
            self.bandwidth_hz = 2 * shapes.NARROW_FSK.half_width
        self.busy = False
        self._channel = 0
        self._symbols: list[Any] = []
        self._call: ReceivedCall | None = None  # while it waits for its expansion
        self._in_step = True

    def start(self, driver: Driver) -> None:
        self.restart(driver, self.channels)

    def restart(self, driver: Driver, channels: range) -> None:
        start_core(driver, self.tuning, channels, self.addresses)
        self.busy, self._in_step = False, True

    def radio(self, source: Recording) -> Radio:
        if self.tuning.band is Band.VHF:
            return modes.fm_tones(source, self.tuning.centre_hz)
        return modes.narrow_fsk(source, self.tuning.centre_hz, self.find_centre)

    def feed(self, event: Event) -> Iterator[ReceivedCall]:
        if event.kind in (Kind.BUSY, Kind.CLEAR):
            self.busy, self._in_step = event.kind == Kind.BUSY, True
            self._channel = event.data if self.busy else self._channel
        elif event.kind == Kind.SYMBOL and self._in_step:
            self._symbols.append(from_bits(Symbol, event.data))
        elif event.kind == Kind.CALL:
            self._call = self._close(Verdict(event.data))
        elif event.kind == Kind.EXPANSION:
            self._in_step = True
            yield from self._expanded(Verdict(event.data))

    def interrupt(self) -> Iterator[ReceivedCall]:
        # Whatever follows a gap belongs to an unknown place in its call. The channel is taken to
        # be clear, or the loss of one event could hold back every transmission.
        self._in_step = self.busy = False
        self._call = self._call or self._close(Verdict.CUT)
        return self._expanded(Verdict.CUT)

    def _close(self, verdict: Verdict) -> ReceivedCall | None:
        symbols, self._symbols = self._symbols[:1] + self._symbols, []
        doubtful = frozenset(place for place, symbol in enumerate(symbols) if symbol.doubt)
        values = [symbol.value for symbol in symbols]
        if verdict is Verdict.CUT:
            del values[_length_before_noise(len(values), doubtful) :]
            doubtful &= set(range(len(values)))
        call = ReceivedCall(tuple(values), verdict, doubtful, channel=self._channel)
        if len(values) - len(doubtful) < _FEWEST_SURE:
            return None
        return call if call.ok or values[0] in list(air.Format) else None

    def _expanded(self, verdict: Verdict) -> Iterator[ReceivedCall]:
        values = tuple(symbol.value for symbol in self._symbols)
        call, self._call, self._symbols = self._call, None, []
        if call is None:
            return
        if not values:
            yield call
        elif verdict in (Verdict.GOOD, Verdict.REPAIRED):
            yield replace(call, expansion=values)
        else:
            yield replace(call, expansion_lost=True)


def _length_before_noise(length: int, doubtful: frozenset[int]) -> int:
    """Where a call that was cut most likely ended: before the stretch that is mostly doubtful."""

    def fit(end: int) -> int:
        return end - 3 * sum(place < end for place in doubtful)

    return max(range(length + 1), key=fit)
