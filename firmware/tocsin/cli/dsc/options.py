"""The options that the `tocsin dsc` commands share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import click

from tocsin.cli import verbs
from tocsin.cli.output import Printer, complain
from tocsin.dsc import sentences
from tocsin.dsc.commands import name_of
from tocsin.dsc.fix import GPS_BAUD, Fix, Gps, typed_fix
from tocsin.dsc.identity import Identity
from tocsin_rtl.dsc.interface import CHANNELS
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band


def choice_option(*names: str, among: Iterable[IntEnum], **settings: Any) -> verbs.Decorator:
    """An option whose value is one of the members `among`, typed by its name."""
    members = {name_of(member): member for member in among}
    return click.option(
        *names,
        type=click.Choice(list(members), case_sensitive=False),
        callback=lambda context, option, name: members.get(name),
        **settings,
    )


def identity_option(*names: str, **settings: Any) -> verbs.Decorator:
    def parse(text: str) -> Identity:
        return Identity.parse(text, f"the MMSI in {names[0]}")

    return click.option(*names, type=parse, metavar="MMSI", **settings)


BANDS = {"hf": Band.HF, "mf": Band.HF, "mf/hf": Band.HF, "vhf": Band.VHF}
band_option = click.option(
    "--band",
    type=click.Choice(list(BANDS), case_sensitive=False),
    callback=lambda context, option, name: BANDS.get(name),
    required=True,
    help="MF and HF are the same.",
)
select_option = click.option(
    "--select", type=click.IntRange(0, CHANNELS - 1), help="What the channel pins show."
)


@dataclass(frozen=True)
class Style:
    format: str
    as_json: bool

    def printer(self) -> Printer:
        return Printer(self.as_json, sentences.lines if self.format == "nmea" else None)


style_options = verbs.bundled(
    "style",
    Style,
    click.option("--format", type=click.Choice(["text", "nmea"]), default="text"),
    verbs.json_option,
)


@dataclass(frozen=True)
class Whereabouts:
    position: str | None
    time: str | None
    gps: str | None
    gps_baud: int

    def locator(self) -> Callable[[], Fix | None]:
        """What gives the latest fix. A GPS that has none yet is only warned of."""
        if self.gps and (self.position or self.time):
            raise TocsinError("--gps gives the position and time: leave out --position and --time")
        if self.gps:
            gps = Gps(self.gps, self.gps_baud)
            if trouble := gps.trouble():
                complain(f"{trouble}, so the position is unknown")
            return gps.fix
        if self.position is None and self.time:
            raise TocsinError("--time says when the position was valid: give --position too")
        typed = None if self.position is None else typed_fix(self.position, self.time)
        return lambda: typed


whereabouts_options = verbs.bundled(
    "whereabouts",
    Whereabouts,
    click.option("--position", help="Such as '34 50.5 N 129 00 E' or 34.84,129."),
    click.option("--time", metavar="HH:MM", help="UTC of the position.  [default: now]"),
    click.option("--gps", metavar="PATH", help="A GPS's serial port, or a file of its sentences."),
    click.option("--gps-baud", type=click.IntRange(300), default=GPS_BAUD, metavar="N"),
)
