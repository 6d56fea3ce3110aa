"""The options that the `tocsin nbdp` commands share."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import click

from tocsin.cli import verbs
from tocsin.cli.output import Printer
from tocsin.cli.values import KHZ, Hertz
from tocsin.fsk.tuning import Tuning
from tocsin.meaning import typed
from tocsin.nbdp import nrx
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.navtex import Exclusions
from tocsin.nbdp.telex import Telex
from tocsin.nbdp.text import ThirdShift
from tocsin_rtl.fsk.interface import CENTRE_HZ

IDENTITY = {"type": Identity.parse, "metavar": "ID"}


third_shift_option = click.option(
    "--third-shift",
    type=click.Choice([shift.value for shift in ThirdShift], case_sensitive=False),
    callback=lambda context, option, name: name and ThirdShift(name),
    help="What combination 32 shifts to.  [default: Hangul, unless it is plainly not]",
)


@dataclass(frozen=True)
class Tones:
    centre: float | None
    lsb: bool

    def tuning(self) -> Tuning:
        return Tuning(centre_hz=CENTRE_HZ if self.centre is None else self.centre, swapped=self.lsb)


tone_options = verbs.bundled("tones", Tones, verbs.centre_option, verbs.lsb_option)


class _Khz(click.Choice[str]):
    def convert(self, value: Any, param: Any, ctx: Any) -> str:
        return super().convert(f"{Hertz(unit=KHZ).convert(value, param, ctx):g}", param, ctx)


@dataclass(frozen=True)
class Style:
    exclude_stations: str
    exclude_subjects: str
    format: str
    khz: str
    as_json: bool

    def exclusions(self) -> Exclusions:
        letters = (self.exclude_stations, self.exclude_subjects)
        return Exclusions(*(re.sub("[, ]", "", typed.field(each).upper()) for each in letters))

    def printer(self, clock: Callable[[], datetime | None] = lambda: None) -> Printer:
        sequence = itertools.count()

        def sentences(telex: Telex) -> list[str]:
            number = next(sequence) if telex.header else 0
            return nrx.sentences(telex, number, float(self.khz), clock())

        return Printer(self.as_json, sentences if self.format == "nmea" else None)


style_options = verbs.bundled(
    "style",
    Style,
    click.option("--exclude-stations", default="", metavar="LETTERS", help="NAVTEX: hide these."),
    click.option("--exclude-subjects", default="", metavar="LETTERS", help="NAVTEX: hide these."),
    click.option("--format", type=click.Choice(["text", "nmea"]), default="text"),
    click.option(
        "--khz",
        type=_Khz([f"{khz:g}" for khz in nrx.FREQUENCY_INDEX]),
        default="518",
        help="The NAVTEX frequency that NMEA sentences name.",
    ),
    verbs.json_option,
)


@dataclass(frozen=True)
class Own:
    own: tuple[Identity, ...]
    answer_back: str
    no_rephase: bool


own_options = verbs.bundled(
    "own",
    Own,
    click.option("--id", "--from", "own", multiple=True, help="Our identity.", **IDENTITY),  # type: ignore[arg-type]
    click.option(
        "--answer-back", default="", metavar="TEXT", help="Sent when we are asked for it."
    ),
    click.option("--no-rephase", is_flag=True, help="Give a link up when its signal is lost."),
)
