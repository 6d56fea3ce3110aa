"""`tocsin dsc send`: a command for each kind of call."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from math import inf
from pathlib import Path
from typing import Any

import click

from tocsin.cli import verbs
from tocsin.cli.dsc import options
from tocsin.cli.dsc.options import Whereabouts, choice_option, identity_option
from tocsin.cli.dsc.outlet import Outlet, outlet_options
from tocsin.cli.values import KHZ, MHZ, Number
from tocsin.dsc import compose, received, settings
from tocsin.dsc.call import Call, CallType
from tocsin.dsc.commands import COUNTDOWN, REASONS, TELEX, Nature, Remark, Telecommand
from tocsin.dsc.expansion import Detail, Topic
from tocsin.dsc.fields import Area, Channel, Element, Frequency
from tocsin.dsc.fix import place_of
from tocsin.dsc.identity import Identity, Station
from tocsin.dsc.logbook import Logbook
from tocsin.dsc.procedures import DISTRESS_KHZ
from tocsin.dsc.rules import PRIORITIES, VOICE
from tocsin.meaning import typed
from tocsin.meaning.clock import now_utc
from tocsin.meaning.position import parse_position
from tocsin_rtl.dsc.air import Category, Eos, Format
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band

_MODES = [*VOICE.values(), Telecommand.FM_DUPLEX, Telecommand.DATA, *TELEX]


def _area(text: str) -> Area:
    text = typed.field(text.replace("\N{MULTIPLICATION SIGN}", "x").replace("\u00ba", "°"))
    if found := re.fullmatch(r"(.+)[ ,]([0-9]{1,4}) ?nm", text.strip(), re.IGNORECASE):
        return Area.around(parse_position(found[1].strip(" ,")), int(found[2]))
    if found := re.fullmatch(r"(.+)[ ,]([0-9]{1,3}) ?x ?([0-9]{1,3})", text.strip(), re.IGNORECASE):
        corner = parse_position(found[1].strip(" ,"))
        if corner.latitude % 1 == corner.longitude % 1 == 0:
            return Area(int(corner.latitude), int(corner.longitude), int(found[2]), int(found[3]))
    raise TocsinError(
        f"cannot read the area {text!r}: give its north-west corner and size in whole degrees,"
        " as in '44N 3E 5x8', or its centre and radius, as in '41 30 N 7 E 150nm'"
    )


def _distress_channel(text: str) -> int:
    """A distress frequency may be given by its first digits, as in `8` for 8414.5 kHz."""
    hertz = typed.hertz(text, KHZ)
    for channel, khz in enumerate(DISTRESS_KHZ):
        if hertz in (khz * KHZ, khz // 1000 * KHZ, khz // 1000 * MHZ):
            return channel
    raise TocsinError(
        f"{text!r} is no distress frequency: give {', '.join(f'{k:g}' for k in DISTRESS_KHZ)}"
    )


@dataclass(frozen=True)
class _Working:
    mode: Telecommand | None
    channel: Channel | None
    frequency: Frequency | None
    tx_frequency: Frequency | None

    def fields(self) -> dict[str, Any]:
        """Those of a `Call` that were given."""
        if self.channel is not None and (self.frequency or self.tx_frequency):
            raise TocsinError("--channel is for VHF and --frequency for MF/HF: give only one")
        rx: Element = self.channel or self.frequency
        tx = self.tx_frequency or self.frequency
        mode = {"telecommand": self.mode} if self.mode else {}
        return mode | ({"rx": rx, "tx": tx} if rx or tx else {})

    def call(self, outlet: Outlet, to: compose.Address, **fields: Any) -> Call:
        call = compose.call(outlet.identity, to, VOICE[outlet.band], **fields)
        return replace(call, **self.fields())


_working_options = verbs.bundled(
    "working",
    _Working,
    choice_option("--mode", among=_MODES, help="[default: voice]"),
    click.option("--channel", type=Channel.parse, metavar="N", help="The VHF working channel."),
    click.option("--frequency", type=Frequency.parse, metavar="KHZ", help="The MF/HF one."),
    click.option(
        "--tx-frequency",
        type=Frequency.parse,
        metavar="KHZ",
        help="Where the far end sends, if apart.",
    ),
)


@dataclass(frozen=True)
class _Distress:
    nature: Nature
    mode: Telecommand | None

    def alert(self, ship: Identity, band: Band, place: dict[str, Any]) -> Call:
        is_device = ship.station in (Station.MAN_OVERBOARD, Station.EPIRB)
        voiceless = is_device and self.nature in (Nature.MAN_OVERBOARD, Nature.EPIRB)
        mode = self.mode or (Telecommand.NONE if voiceless else None)
        return compose.alert(ship, band, self.nature, follow_on=mode, **place)


_distress_options = verbs.bundled(
    "distress",
    _Distress,
    choice_option("--nature", among=Nature, default="undesignated"),
    choice_option("--mode", among=[*VOICE.values(), Telecommand.FEC], help="[default: voice]"),
)
_on_option = click.option(
    "--on",
    "channels",
    type=_distress_channel,
    multiple=True,
    metavar="KHZ",
    help="An MF/HF distress frequency for the channel pins; repeat it for several.",
)
_to_option = identity_option("--to", required=True)
_remark_option = choice_option("--remark", among=[Remark.NEUTRAL, Remark.MEDICAL])
_priority_option = choice_option("--category", among=PRIORITIES, default="safety")


def _heard(text: str, log: Path | None) -> tuple[Call, int | None, float]:
    """The call that `text` names; and from the log, its channel and its age in seconds."""
    if text != "last" and not re.fullmatch("[0-9]{1,9}", text):
        heard, channel, age = received.parse(text), None, inf
    else:
        logbook = Logbook(log)
        number = logbook.last_number() if text == "last" else int(text)
        entries = [entry for entry in logbook.latest(1, number) if entry.number == number]
        if not entries:
            raise TocsinError(
                f"the log has no call {text!r} that can be read: see `tocsin dsc log`"
            )
        heard, channel = entries[0].received, entries[0].received.channel
        age = (now_utc() - entries[0].time).total_seconds()
    if not heard.ok:
        raise TocsinError("that call is damaged, so the answer could be wrong: wait for a repeat")
    return heard.call, channel, age


@click.group()
def send() -> None:
    """Write a call to a file with -o, or transmit it from a board or a sound card."""


@send.command()
@_distress_options
@options.whereabouts_options
@_on_option
@click.option("--once", is_flag=True, help="On a board, do not repeat it.")
@outlet_options
def distress(
    distress: _Distress,
    whereabouts: Whereabouts,
    channels: tuple[int, ...],
    once: bool,
    outlet: Outlet,
) -> None:
    """A distress alert. With no details it is the quick one."""
    locate = whereabouts.locator()
    call = distress.alert(outlet.identity, outlet.band, place_of(locate()))
    outlet.alert(call, locate, channels, once)


@send.command()
@_distress_options
@options.whereabouts_options
@_on_option
@outlet_options
def cancel(
    distress: _Distress, whereabouts: Whereabouts, channels: tuple[int, ...], outlet: Outlet
) -> None:
    """Cancel this station's false alert. Give the details that it had."""
    alert = distress.alert(outlet.identity, outlet.band, place_of(whereabouts.locator()()))
    outlet.send(compose.cancel(alert), channels)


@send.command()
@click.argument("call", required=False)
@identity_option("--to", help="A station or group.  [default: all ships]")
@click.option("--area", type=_area, metavar="AREA", help="As for `send area`.")
@identity_option("--casualty", help="With no CALL: the ship in distress, if it is known.")
@_distress_options
@options.whereabouts_options
@verbs.log_option
@outlet_options
def relay(
    call: str | None,
    to: Identity | None,
    area: Area | None,
    casualty: Identity | None,
    distress: _Distress,
    whereabouts: Whereabouts,
    log: Path | None,
    outlet: Outlet,
) -> None:
    """Relay a distress: CALL (a log number, `last`, or symbols), or the one that you describe."""
    if to and area:
        raise TocsinError("a relay has one address: give --to or --area")
    if outlet.band is Band.HF and not (to or area):
        raise TocsinError("an MF/HF relay needs an address: give --to or --area")
    place, age = place_of(whereabouts.locator()()), inf
    if call is None:
        alert = distress.alert(casualty or outlet.identity, outlet.band, place)
        alert = replace(alert, casualty=casualty)
    elif casualty or place["position"] or distress != _Distress(Nature.UNDESIGNATED, None):
        raise TocsinError("a relay repeats CALL as it came: leave out CALL or the details")
    else:
        alert, _, age = _heard(call, log)
    outlet.send(compose.relay(alert, outlet.identity, to or area), alert_age_seconds=age)


@send.command()
@click.argument("call", default="last")
@choice_option("--unable", among=REASONS, help="Refuse, for this reason.")
@_working_options
@options.whereabouts_options
@click.option("--speed", type=Number(), metavar="KNOTS", help="With a position.")
@click.option("--course", type=Number(), metavar="DEGREES", help="With a position.")
@verbs.log_option
@outlet_options
def acknowledge(
    call: str,
    unable: Remark | None,
    working: _Working,
    whereabouts: Whereabouts,
    speed: float | None,
    course: float | None,
    log: Path | None,
    outlet: Outlet,
) -> None:
    """Answer CALL: a log number, its symbols, or by default the last call in the log."""
    heard, channel, _ = _heard(call, log)
    to = heard.to if heard.format is not Format.GROUP else None
    if isinstance(to, Identity) and to.mmsi != outlet.identity.mmsi:
        raise TocsinError(f"that call is to {to.mmsi}, not to this MMSI: choose another")
    changes = working.fields()
    if fix := whereabouts.locator()():
        changes |= place_of(fix)
        changes |= {} if heard.type is CallType.POSITION_REQUEST else {"utc": None}
    if heard.is_distress and changes:
        raise TocsinError("a distress acknowledgement repeats the call: leave out the details")
    motion = {Topic.SPEED: speed, Topic.COURSE: course}
    changes["details"] = tuple(Detail.number(k, v) for k, v in motion.items() if v is not None)
    if unable:
        answer = replace(compose.refuse(heard, outlet.identity, unable), **changes)
    else:
        answer = compose.acknowledge(heard, outlet.identity, **changes)
    # A station that does not scan logs every call as on channel 0, so that names no frequency.
    select = (channel or None) if outlet.select is None else outlet.select
    replace(outlet, select=select).send(answer)


@send.command()
@_to_option
@choice_option("--category", among=[Category.ROUTINE, *PRIORITIES, Category.ACS])
@_working_options
@click.option("--position", type=parse_position, metavar="TEXT", help="In place of a frequency.")
@click.option("--left", type=click.IntRange(0, len(COUNTDOWN) - 1), help="ACS: calls to come.")
@outlet_options
def individual(
    to: Identity, left: int | None, working: _Working, outlet: Outlet, **fields: Any
) -> None:
    """Call one station."""
    call = working.call(outlet, to, remark=None if left is None else COUNTDOWN[left], **fields)
    outlet.send(replace(call, format=Format.INDIVIDUAL, eos=Eos.RQ))


@send.command()
@_to_option
@_working_options
@outlet_options
def group(to: Identity, working: _Working, outlet: Outlet) -> None:
    """Call a group."""
    outlet.send(replace(working.call(outlet, to), format=Format.GROUP, eos=Eos.END))


@send.command("all-ships")
@_priority_option
@_remark_option
@_working_options
@outlet_options
def all_ships(working: _Working, outlet: Outlet, **fields: Any) -> None:
    """A safety or urgency call to all ships, on VHF."""
    outlet.send(working.call(outlet, None, **fields))


@send.command()
@click.argument("area", type=_area)
@_priority_option
@_remark_option
@_working_options
@outlet_options
def area(area: Area, working: _Working, outlet: Outlet, **fields: Any) -> None:
    """A safety or urgency call to an area, on MF/HF.

    AREA is the north-west corner and the degrees south and east, as in "44N 3E 5x8"; or a centre
    and a radius, as in "41 30 N 7 E 150nm".
    """
    outlet.send(working.call(outlet, area, **fields))


def _add_enquiry(name: str, subject: Telecommand, help: str) -> None:
    @send.command(name, help=help)
    @_to_option
    @outlet_options
    def enquiry(to: Identity, outlet: Outlet) -> None:
        call = compose.enquiry(outlet.identity, to, subject)
        outlet.send(replace(call, format=Format.INDIVIDUAL, eos=Eos.RQ))


_add_enquiry("test", Telecommand.TEST, "A test call.")
_add_enquiry("poll", Telecommand.POLLING, "Ask whether a station is in range.")
_add_enquiry("position", Telecommand.POSITION, "Ask a ship for its position.")


@send.command()
@click.argument("number")
@_to_option
@_working_options
@click.option("--step", type=click.Choice(["request", "start", "end"]), default="request")
@click.option("--duration", type=click.IntRange(0, 10**6), metavar="SECONDS", help="Of the call.")
@outlet_options
def telephone(
    number: str, to: Identity, working: _Working, step: str, duration: int | None, outlet: Outlet
) -> None:
    """Ask a coast station for a telephone call to NUMBER, or start or end one."""
    fields = working.fields() | ({"telecommand": Telecommand.END_OF_CALL} if step == "end" else {})
    if duration is not None:
        fields["duration"] = timedelta(seconds=duration)
    eos = Eos.END if step == "start" or duration is not None else Eos.RQ
    digits = re.sub(r"[ ()-]", "", typed.field(number))
    outlet.send(compose.telephone(outlet.identity, to, VOICE[outlet.band], digits, eos, **fields))


@send.command()
@click.argument("identity", required=False)
@outlet_options
def atis(identity: str | None, outlet: Outlet) -> None:
    """The inland-waterway identification: ten digits, by default 9 and the MMSI."""
    outlet.send(compose.atis(typed.ungrouped(identity or f"9{outlet.identity.mmsi}")))


@send.command()
@click.argument("name")
@outlet_options
def saved(name: str, outlet: Outlet) -> None:
    """A call that was kept with --save."""
    stored = settings.load()
    if name not in stored.calls:
        raise TocsinError(f"no call is saved as {name!r}: see `tocsin dsc station`")
    _, call = stored.calls[name]
    if call.type is not CallType.ATIS:
        call = replace(call, sender=outlet.mmsi or stored.identity or call.sender)
    outlet.send(call)
