"""Which calls may be sent. Receiving is tolerant; sending keeps to ITU-R M.493-16."""

import dataclasses
import re
from collections.abc import Collection, Iterable
from datetime import timedelta
from enum import IntEnum
from typing import Any

from tocsin.dsc.call import Call, CallType
from tocsin.dsc.commands import COUNTDOWN, REASONS, TELEX, Nature, Remark, Telecommand, name_of
from tocsin.dsc.fields import Area, Channel, Frequency
from tocsin.dsc.identity import Identity, Station
from tocsin_rtl.dsc.air import Category, Eos, Format
from tocsin_rtl.dsc.interface import LONGEST
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band

VOICE = {Band.VHF: Telecommand.FM, Band.HF: Telecommand.SSB}
BAND_NAMES = {Band.VHF: "VHF", Band.HF: "MF/HF"}
PRIORITIES = [Category.SAFETY, Category.URGENCY]

_MODES = {
    Band.VHF: [Telecommand.FM, Telecommand.FM_DUPLEX, Telecommand.DATA],
    Band.HF: [Telecommand.SSB, *TELEX, Telecommand.DATA],
}
_VHF_CHANNELS = {*range(1, 29), *range(60, 89)} - {70}  # which carries nothing but DSC
_HERTZ = range(400_000, 30_000_000, 10)
_BROADCAST = {Band.VHF: Format.ALL_SHIPS, Band.HF: Format.AREA}

_ALWAYS = {"format", "sender", "eos", "details"}
_HEADING = {"to", "category", "telecommand"}
_DISTRESS = {"casualty", "nature", "position", "utc", "follow_on"}
# The types that are always individual calls with no working channel, and their category.
_ENQUIRIES = {
    CallType.TEST: [Category.SAFETY],
    CallType.POLL: [Category.ROUTINE],
    CallType.POSITION_REQUEST: [Category.SAFETY],
    # An answer keeps the category of its call, which real stations choose freely.
    CallType.TEST_ACKNOWLEDGEMENT: [Category.ROUTINE, *PRIORITIES],
    CallType.POLL_ACKNOWLEDGEMENT: [Category.ROUTINE, *PRIORITIES],
    CallType.POSITION_REPLY: [Category.ROUTINE, *PRIORITIES],
}


def check(call: Call, band: Band) -> Call:
    """`call`, if it may be sent on `band`. Otherwise the error names the field that is wrong."""
    rules = _Rules(call, band)
    rules.one_of("format", list(Format))
    if call.type is CallType.ATIS:
        rules.atis()
    else:
        rules.identities()
        if call.is_distress:
            rules.distress()
        elif call.type in _ENQUIRIES:
            rules.enquiry()
        else:
            rules.working_call()
    if len(call.expansion() or ()) > LONGEST:
        raise TocsinError(f"the expansion is over {LONGEST} symbols: give fewer details")
    call.symbols(band)  # refuses a damaged field that was copied from another call
    return call


@dataclasses.dataclass(frozen=True)
class _Rules:
    call: Call
    band: Band

    def refuse(self, problem: str) -> TocsinError:
        return TocsinError(
            f"this {BAND_NAMES[self.band]} {self.call.type} cannot be sent: {problem}"
        )

    def one_of(self, field: str, allowed: Collection[IntEnum]) -> None:
        if (value := getattr(self.call, field)) not in allowed:
            label = "mode" if field in ("telecommand", "follow_on") else field
            given = name_of(value) if isinstance(value, IntEnum) else value
            choices = " or ".join(map(name_of, allowed))
            raise self.refuse(f"its {label} is {given}; give {choices}")

    def only(self, names: Iterable[str]) -> None:
        for name in sorted(vars(self.call).keys() - _ALWAYS - set(names)):
            if getattr(self.call, name) is not None:
                label = "channel or frequency" if name in ("rx", "tx") else name
                raise self.refuse(f"it has no place for the {label}; leave that out")

    def atis(self) -> None:
        self.only([])
        self.one_of("eos", [Eos.END])
        if self.band is not Band.VHF:
            raise self.refuse("its band must be VHF")
        if not re.fullmatch("9[2-7][0-9]{8}", self.call.sender.digits):
            raise self.refuse("its identity must be ten digits: 9, the MID and six more")

    def identities(self) -> None:
        call, to = self.call, self.call.to
        for identity, field in ((call.sender, "own MMSI"), (call.casualty, "MMSI in distress")):
            if identity and identity.checked(f"the {field}").station is Station.GROUP:
                raise self.refuse(f"the {field} is a group's; give one station's")
        if call.format is Format.AREA:
            if not isinstance(to, Area) or abs(to.north) > 90 or abs(to.west) > 180:
                raise self.refuse("its area needs a corner within 90° and 180°")
            if not (0 < to.height <= min(99, to.north + 90) and 0 < to.width <= 99):
                raise self.refuse("its area must be 1° to 99° each way, and stop at the pole")
        elif call.format in (Format.DISTRESS, Format.ALL_SHIPS):
            if to is not None:
                raise self.refuse("it goes to everyone; leave out the address")
        elif not isinstance(to, Identity):
            raise self.refuse("it has no address; give the MMSI to call")
        elif (to.checked("the address").station is Station.GROUP) != (call.format is Format.GROUP):
            wanted = "a group's, 0 and a MID" if call.format is Format.GROUP else "one station's"
            raise self.refuse(f"its address is a {to.station}'s MMSI; give {wanted}")

    def distress(self) -> None:
        call = self.call
        if call.type is CallType.ALERT:
            self.only(_DISTRESS)
            self.one_of("eos", [Eos.END])
            self.one_of("nature", [nature for nature in Nature if nature is not Nature.EPIRB])
            modes = [VOICE[self.band]] + [Telecommand.FEC] * (self.band is Band.HF)
            self.one_of(
                "follow_on", modes + [Telecommand.NONE] * (call.nature is Nature.MAN_OVERBOARD)
            )
            return
        self.only(_HEADING | _DISTRESS)
        self.one_of("category", [Category.DISTRESS])
        self.one_of("nature", list(Nature))
        self.one_of("follow_on", [*VOICE.values(), Telecommand.FEC, Telecommand.NONE])
        if call.type is CallType.RELAY:
            self.one_of("format", [_BROADCAST[self.band], Format.INDIVIDUAL, Format.GROUP])
            self.one_of("eos", [Eos.RQ if call.format is Format.INDIVIDUAL else Eos.END])
        elif call.type is CallType.RELAY_ACKNOWLEDGEMENT:
            self.one_of("format", [Format.ALL_SHIPS, Format.INDIVIDUAL, Format.GROUP])
        else:
            self.one_of("telecommand", [Telecommand.DISTRESS_ACKNOWLEDGEMENT])
            self.one_of("format", [Format.ALL_SHIPS])
            self.one_of("eos", [Eos.END])

    def enquiry(self) -> None:
        is_report = self.call.type is CallType.POSITION_REPLY
        self.only(_HEADING | {"remark"} | ({"position", "utc"} if is_report else set()))
        self.one_of("format", [Format.INDIVIDUAL])
        self.one_of("category", _ENQUIRIES[self.call.type])
        self.one_of("remark", [Remark.NONE])
        self.one_of("eos", [Eos.RQ, Eos.BQ])

    def working_call(self) -> None:
        """A call that proposes, accepts or refuses a working channel."""
        call, on_hf = self.call, self.band is Band.HF
        fields, modes = _HEADING | {"remark", "rx", "tx"}, _MODES[self.band]
        remarks = [Remark.NONE]
        if call.category in PRIORITIES:
            modes = [mode for mode in modes if mode is not Telecommand.DATA]
        if call.format is Format.AUTOMATIC:
            self.telephone()
            fields |= {"number", "duration"} if call.type is CallType.END else {"number"}
            fields = fields | {"position"} if on_hf else fields - {"tx"}
            modes = [*modes, Telecommand.UNABLE, Telecommand.END_OF_CALL]
            remarks += [Remark.PAY_PHONE, Remark.FAX]
        elif call.format is Format.INDIVIDUAL:
            self.one_of("category", [Category.ROUTINE, *PRIORITIES] + [Category.ACS] * on_hf)
            self.one_of("eos", [Eos.RQ, Eos.BQ])
            fields |= {"position"} if on_hf else set()
            modes = modes + [Telecommand.UNABLE] * (call.eos is Eos.BQ)
            remarks = COUNTDOWN if (call.category, call.eos) == (Category.ACS, Eos.RQ) else remarks
        else:
            self.one_of("format", [_BROADCAST[self.band], Format.GROUP])
            self.one_of(
                "category", [Category.ROUTINE] if call.format is Format.GROUP else PRIORITIES
            )
            self.one_of("eos", [Eos.END])
            modes = [VOICE[self.band]] + [Telecommand.FEC] * on_hf
            remarks += [Remark.NEUTRAL, Remark.MEDICAL] * (call.category is Category.URGENCY)
        self.only(fields)
        self.one_of("telecommand", modes)
        self.one_of("remark", REASONS if call.type is CallType.UNABLE else remarks)
        self.working_channel()

    def telephone(self) -> None:
        call = self.call
        self.one_of("category", [Category.ROUTINE])
        self.one_of("eos", [Eos.BQ] if call.type is CallType.UNABLE else list(Eos))
        if not re.fullmatch("[0-9]{1,16}", call.number or ""):
            raise self.refuse(f"its number is {call.number!r}; give 1 to 16 digits")
        if not timedelta() <= (call.duration or timedelta()) < timedelta(hours=100):
            raise self.refuse("its duration must be under 100 hours")

    def working_channel(self) -> None:
        call = self.call
        elements: list[Any] = [element for element in (call.rx, call.tx) if element]
        if elements and (call.position or call.duration is not None):
            other = "position" if call.position else "duration"
            raise self.refuse(f"the {other} takes the place of the frequency; give only one")
        # A coast station chooses the channel, and needs none proposed.
        to_coast = isinstance(call.to, Identity) and call.to.station is Station.COAST
        proposes = call.type is CallType.CALL and call.format is not Format.AUTOMATIC
        needed = call.type is CallType.ABLE or (proposes and not to_coast and not call.position)
        if needed and not elements:
            wanted = "frequency" if self.band is Band.HF else "channel"
            raise self.refuse(f"it names no working {wanted}; give one")
        if call.type is CallType.UNABLE:
            return  # it may repeat whatever was proposed
        for element in elements:
            if self.band is Band.VHF:
                self.channel(element)
            else:
                self.frequency(element)

    def channel(self, element: object) -> None:
        if not isinstance(element, Channel) or not element.is_vhf:
            raise self.refuse(f"{element} is not a VHF channel; give a channel's number")
        if element.number not in range(3000) or element.number % 1000 not in _VHF_CHANNELS:
            raise self.refuse(f"{element} is no working channel; give 1 to 28 or 60 to 88, not 70")

    def frequency(self, element: object) -> None:
        if not isinstance(element, Frequency):
            raise self.refuse(f"it needs a frequency, not {element}; give one in kHz")
        if element.hertz not in _HERTZ:
            raise self.refuse(f"its frequency is {element}; give 400 to 29999.99 kHz")
        if element.is_fine and self.call.telecommand not in TELEX:
            raise self.refuse(f"its frequency is {element}; only telex takes steps below 0.1 kHz")
