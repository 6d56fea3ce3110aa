"""The usual calls, and the answers to them. Sending is what checks a call."""

from dataclasses import replace
from datetime import time
from typing import Any

from tocsin.dsc.call import Call, CallType
from tocsin.dsc.commands import Nature, Remark, Telecommand
from tocsin.dsc.fields import Area, Element
from tocsin.dsc.identity import Identity, Station
from tocsin.dsc.rules import VOICE
from tocsin.meaning.position import Position
from tocsin_rtl.dsc.air import Category, Eos, Format
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band

Address = Identity | Area | None  # None is all ships

ENQUIRIES = {
    Telecommand.TEST: Category.SAFETY,
    Telecommand.POLLING: Category.ROUTINE,
    Telecommand.POSITION: Category.SAFETY,
}


def _addressed(sender: Identity, to: Address, **fields: Any) -> Call:
    if not isinstance(to, Identity):
        return Call(Format.AREA if to else Format.ALL_SHIPS, sender, to, **fields)
    if to.station is Station.GROUP:
        return Call(Format.GROUP, sender, to, **fields)
    return Call(Format.INDIVIDUAL, sender, to, eos=Eos.RQ, **fields)


def alert(
    sender: Identity,
    band: Band,
    nature: Nature = Nature.UNDESIGNATED,
    position: Position | None = None,
    utc: time | None = None,
    follow_on: Telecommand | None = None,
) -> Call:
    """With nothing but a sender and a band, it is the quick alert."""
    info: dict[str, Any] = {"nature": nature, "position": position, "utc": utc}
    return Call(
        Format.DISTRESS, sender, casualty=sender, follow_on=follow_on or VOICE[band], **info
    )


def relay(distress: Call, sender: Identity, to: Address = None) -> Call:
    """Pass on an alert, or a relay of one."""
    return _repeating(distress, sender, to, Telecommand.DISTRESS_RELAY)


def cancel(own_alert: Call) -> Call:
    return _repeating(own_alert, own_alert.sender, None, Telecommand.DISTRESS_ACKNOWLEDGEMENT)


def _repeating(distress: Call, sender: Identity, to: Address, telecommand: Telecommand) -> Call:
    if not distress.is_distress:
        raise TocsinError(f"a {distress.type} tells of no distress: choose an alert or a relay")
    copied = ("casualty", "nature", "position", "utc", "follow_on")
    info = {name: getattr(distress, name) for name in copied}
    return _addressed(sender, to, category=Category.DISTRESS, telecommand=telecommand, **info)


def call(
    sender: Identity,
    to: Address,
    mode: Telecommand,
    rx: Element = None,
    tx: Element = None,
    category: Category | None = None,
    remark: Remark | None = None,
    position: Position | None = None,
) -> Call:
    """Ask a station, a group, an area or all ships to meet on a working channel.

    A call to a station or a group is routine, and the others safety, unless `category` says.
    """
    category = category or (Category.ROUTINE if isinstance(to, Identity) else Category.SAFETY)
    remark = remark or (Remark.LEFT_0 if category is Category.ACS else Remark.NONE)
    fields = {"rx": rx, "tx": tx, "category": category, "remark": remark, "position": position}
    return _addressed(sender, to, telecommand=mode, **fields)


def enquiry(sender: Identity, to: Identity, subject: Telecommand) -> Call:
    """A test call, a poll or a position request: one of ENQUIRIES."""
    return call(sender, to, subject, category=ENQUIRIES[subject])


def telephone(
    sender: Identity, to: Identity, mode: Telecommand, number: str, eos: Eos = Eos.RQ, **fields: Any
) -> Call:
    """A step of the automatic telephone service. `fields` are those of a `Call`."""
    return replace(
        call(sender, to, mode), format=Format.AUTOMATIC, number=number, eos=eos, **fields
    )


def atis(digits: str) -> Call:
    return Call(Format.ATIS, Identity(digits[:9], digits[9:]))


def acknowledge(heard: Call, sender: Identity, **changes: Any) -> Call:
    """The answer to an alert, a relay or a call that asks for one.

    `changes` are fields of a `Call`: another mode or channel, or the position that was asked for.
    """
    if heard.type is CallType.ALERT:
        answer = _repeating(heard, sender, None, Telecommand.DISTRESS_ACKNOWLEDGEMENT)
    elif heard.type is CallType.RELAY:
        group = (
            heard.to if heard.format is Format.GROUP and isinstance(heard.to, Identity) else None
        )
        to = heard.sender if heard.format is Format.INDIVIDUAL else group
        answer = replace(relay(heard, sender, to), eos=Eos.BQ)
    else:
        answer = _reply(heard, sender)
        if heard.telecommand in ENQUIRIES:
            answer = replace(answer, rx=None, tx=None)
        elif heard.telecommand is Telecommand.FM_DUPLEX and heard.format is Format.INDIVIDUAL:
            answer = replace(answer, telecommand=Telecommand.FM)
    return replace(answer, **changes)


def refuse(heard: Call, sender: Identity, reason: Remark = Remark.NO_REASON) -> Call:
    """Unable to comply. A position request is refused by a reply with no position."""
    if heard.type is CallType.POSITION_REQUEST:
        return acknowledge(heard, sender)
    answer = replace(_reply(heard, sender), telecommand=Telecommand.UNABLE, remark=reason)
    return replace(answer, rx=None, tx=None) if heard.category is Category.ACS else answer


def _reply(heard: Call, sender: Identity) -> Call:
    if heard.eos is not Eos.RQ or heard.is_distress:
        raise TocsinError(f"a {heard.type} takes no such answer: choose a call that asks for one")
    cleared: dict[str, Any] = {"remark": Remark.NONE, "position": None, "utc": None, "details": ()}
    return replace(heard, sender=sender, to=heard.sender, eos=Eos.BQ, **cleared)
