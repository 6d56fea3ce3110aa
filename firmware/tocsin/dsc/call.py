"""A call as its sender means it, and its symbols."""

from dataclasses import dataclass
from datetime import time, timedelta
from enum import StrEnum
from functools import reduce
from operator import xor

from tocsin.dsc import fields
from tocsin.dsc.commands import Nature, Remark, Telecommand
from tocsin.dsc.expansion import Detail, Topic
from tocsin.dsc.fields import Area, Element, Unreadable
from tocsin.dsc.identity import Identity
from tocsin.meaning.position import Position
from tocsin_rtl.dsc.air import ADDRESS_SYMBOLS, NO_INFORMATION, Category, Eos, Format
from tocsin_rtl.fsk.interface import Band


class CallType(StrEnum):
    """What a call is for, which no one of its symbols says."""

    ALERT = "distress alert"
    DISTRESS_ACKNOWLEDGEMENT = "distress acknowledgement"
    CANCEL = "distress cancel"
    RELAY = "distress relay"
    RELAY_ACKNOWLEDGEMENT = "distress relay acknowledgement"
    CALL = "call"
    ABLE = "able to comply"
    UNABLE = "unable to comply"
    TEST = "test"
    TEST_ACKNOWLEDGEMENT = "test acknowledgement"
    POLL = "poll"
    POLL_ACKNOWLEDGEMENT = "poll acknowledgement"
    POSITION_REQUEST = "position request"
    POSITION_REPLY = "position reply"
    END_REQUEST = "request to end the call"
    END = "end of call"
    ATIS = "ATIS identification"
    UNKNOWN = "call of unknown type"


# By the first telecommand, the type of a call and of its answer.
_TYPES: dict[object, tuple[CallType, CallType]] = {
    Telecommand.DISTRESS_RELAY: (CallType.RELAY, CallType.RELAY_ACKNOWLEDGEMENT),
    Telecommand.UNABLE: (CallType.UNABLE, CallType.UNABLE),
    Telecommand.TEST: (CallType.TEST, CallType.TEST_ACKNOWLEDGEMENT),
    Telecommand.POLLING: (CallType.POLL, CallType.POLL_ACKNOWLEDGEMENT),
    Telecommand.POSITION: (CallType.POSITION_REQUEST, CallType.POSITION_REPLY),
}


def ecc_of(symbols: list[int]) -> int:
    return reduce(xor, symbols, 0)


@dataclass(frozen=True)
class Call:
    """Any call of ITU-R M.493-16. A field that its format lacks, or that is unknown, is None.

    `compose` makes the usual ones, and `rules.check` says whether one may be sent.

    In the distress family, `casualty` is the ship in distress, `position` and `utc` are its own,
    and `follow_on` is the mode in which the distress goes on. In other calls the position is the
    sender's. `rx` and `tx` are where the called station, or the acknowledging one, receives and
    transmits. `number` and `duration` belong to the telephone service.
    """

    format: Format | Unreadable
    sender: Identity
    to: Identity | Area | Unreadable | None = None
    category: Category | Unreadable | None = None
    telecommand: Telecommand | Unreadable | None = None
    remark: Remark | Unreadable | None = None
    rx: Element = None
    tx: Element = None
    casualty: Identity | None = None
    nature: Nature | Unreadable | None = None
    position: Position | Unreadable | None = None
    utc: time | Unreadable | None = None
    follow_on: Telecommand | Unreadable | None = None
    number: str | None = None
    duration: timedelta | None = None
    eos: Eos | None = Eos.END
    details: tuple[Detail, ...] = ()

    @property
    def is_distress(self) -> bool:
        """Whether it is of the distress family: an alert, or any call that repeats one."""
        return self.format is Format.DISTRESS or self.nature is not None

    @property
    def is_readable(self) -> bool:
        """Whether every field holds something that the standard defines."""
        return not any(
            isinstance(value, Unreadable) or (isinstance(value, Identity) and "?" in value.digits)
            for value in vars(self).values()
        )

    @property
    def type(self) -> CallType:
        if self.format is Format.DISTRESS:
            return CallType.ALERT
        if self.format is Format.ATIS:
            return CallType.ATIS
        if self.telecommand is Telecommand.DISTRESS_ACKNOWLEDGEMENT:
            own = self.casualty is not None and self.casualty.mmsi == self.sender.mmsi
            known = "?" not in self.sender.mmsi
            return CallType.CANCEL if own and known else CallType.DISTRESS_ACKNOWLEDGEMENT
        if self.telecommand is Telecommand.END_OF_CALL:
            return CallType.END_REQUEST if self.eos is Eos.RQ else CallType.END
        if not isinstance(self.telecommand, Telecommand):
            return CallType.UNKNOWN
        return _TYPES.get(self.telecommand, (CallType.CALL, CallType.ABLE))[self.eos is Eos.BQ]

    def symbols(self, band: Band) -> list[int]:
        """The body: the format twice, the fields, the EOS and the ECC."""
        checked = [*_command(self.format), *self._fields(band), *_command(self.eos)]
        return [checked[0], *checked, ecc_of(checked)]

    def expansion(self) -> list[int] | None:
        """From the first specifier to the ECC, if there are details or a finer position to send."""
        checked = [s for detail in self.all_details() for s in (int(detail.topic), *detail.data)]
        if not checked:
            return None
        checked += _command(self.eos)
        return [*checked, ecc_of(checked)]

    def all_details(self) -> tuple[Detail, ...]:
        """`details`, behind the fraction of the position's minutes where the format sends that."""
        refined = self.is_distress or self.type is CallType.POSITION_REPLY
        if not refined or not isinstance(self.position, Position):
            return self.details
        fraction = Detail(Topic.FRACTION, tuple(fields.fraction_symbols(self.position)))
        return (fraction, *self.details) if any(fraction.data) else self.details

    def _fields(self, band: Band) -> list[int]:
        if self.format is Format.ATIS:
            return self.sender.symbols()
        if self.format is Format.DISTRESS:
            return self.sender.symbols() + self._distress()
        symbols = self.to.symbols() if self.to else []
        symbols += _command(self.category) + self.sender.symbols() + _command(self.telecommand)
        if self.is_distress:
            unknown = [NO_INFORMATION] * ADDRESS_SYMBOLS
            return (
                symbols + (self.casualty.symbols() if self.casualty else unknown) + self._distress()
            )
        symbols += _command(self.remark) + self._working_channel(band)
        return symbols + (fields.number_symbols(self.number) if self.number else [])

    def _distress(self) -> list[int]:
        place = fields.position_symbols(self.position) + fields.time_symbols(self.utc)
        return _command(self.nature) + place + _command(self.follow_on)

    def _working_channel(self, band: Band) -> list[int]:
        """The frequencies, or whatever stands in their place."""
        single = self.format is Format.AUTOMATIC and band is Band.VHF
        elements = fields.element_symbols(*([self.rx] if single else [self.rx, self.tx]))
        if self.type is CallType.POSITION_REPLY:
            if self.position:
                elements = [*fields.position_symbols(self.position), NO_INFORMATION]
            return elements + fields.time_symbols(self.utc)
        if self.position:
            return [fields.OWN_POSITION, *fields.position_symbols(self.position)]
        if self.duration is not None:
            minutes, seconds = divmod(int(self.duration.total_seconds()), 60)
            return [*divmod(minutes, 60), seconds, *elements[fields.ELEMENT_SYMBOLS :]]
        return elements


def _command(symbol: int | Unreadable | None) -> list[int]:
    if isinstance(symbol, Unreadable):
        return symbol.symbols()
    return [NO_INFORMATION if symbol is None else int(symbol)]
