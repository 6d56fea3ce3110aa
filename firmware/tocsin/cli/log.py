"""`tocsin log`."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from tocsin.cli.output import Printer, say
from tocsin.storage.home import home
from tocsin.text import printable
from tocsin.watch.entry import Addresses, Entry
from tocsin.watch.log import NAME, Log
from tocsin.watch.search import Search, parse_modes, parse_when
from tocsin_rtl.errors import TocsinError

_COLUMNS = (
    *("entry", "received", "site", "channel", "mode", "ok", "alarm", "address"),
    *("latitude", "longitude", "text", "words"),
)
# Where a formula could start, in either width of its mark. A spreadsheet that parts its columns at
# `;` starts a cell after each one, and on each line.
_FORMULA = re.compile(r'(?:^|(?<=[;\n]))(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])')


def show(printer: Printer, entry: Entry) -> None:
    sources = ", ".join(entry.fields["heard_by"]) or entry.source
    marked = "ALARM  " * bool(entry.fields["alarm"] and "ALARM" not in entry.describe())
    printer.show(entry, f"{entry.received:%Y-%m-%d %H:%M:%S}Z  {sources}  {marked}")


def _cell(value: Any) -> Any:
    """A spreadsheet takes text that starts with an apostrophe for text, whatever follows."""
    if value is None or isinstance(value, int | float):
        return value
    text = printable(str(value).replace("\r\n", "\n"), keep="\n")
    return _FORMULA.sub("'", text)


def _say_row(cells: Iterable[Any]) -> None:
    row = io.StringIO()
    csv.writer(row, lineterminator="\n").writerow(map(_cell, cells))
    say(row.getvalue().removesuffix("\n"))


@click.command("log")
@click.option(
    "--log",
    "path",
    type=click.Path(dir_okay=False, path_type=Path),
    help=f"[default: {NAME}, here or in Tocsin's home folder]",
)
@click.option("--last", type=click.IntRange(1, 10**9), default=20, metavar="N", show_default=True)
@click.option("--all", "everything", is_flag=True, help="Every entry that matches.")
@click.option("--mode", multiple=True, help="pocsag, dsc, dsc-vhf, dsc-hf, nbdp, beacon or health.")
@click.option("--channel", multiple=True, help="A channel, a site, or SITE/CHANNEL.")
@click.option("--since", type=parse_when, metavar="TIME", help="2030-01-31, 12:00, both, or 2h.")
@click.option("--until", type=parse_when, metavar="TIME", help="Likewise; not itself included.")
@click.option("--address", multiple=True, help="RICs, MMSIs, beacon IDs; lists and ranges too.")
@click.option("--text", default="", help="In any case.")
@click.option("--alarms", is_flag=True, help="Only alarms.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
@click.option("--csv", "as_csv", is_flag=True, help="Print a table for a spreadsheet.")
def command(
    path: Path | None,
    last: int,
    everything: bool,
    mode: tuple[str, ...],
    channel: tuple[str, ...],
    since: datetime | None,
    until: datetime | None,
    address: tuple[str, ...],
    text: str,
    alarms: bool,
    as_json: bool,
    as_csv: bool,
) -> None:
    """Search the log that `tocsin watch` keeps. The oldest is printed first."""
    if as_json and as_csv:
        raise TocsinError("--json and --csv are two formats: give only one")
    modes, addresses = parse_modes(mode), Addresses.parse(address)
    search = Search(modes, channel, since, until, addresses, text, alarms=alarms)
    path = path or (Path(NAME) if Path(NAME).exists() else home() / NAME)
    if not path.exists():
        raise TocsinError(f"there is no log at {path}: name the watch's with --log")
    entries = Log(path).find(search, None if everything else last, oldest_first=True)
    if as_csv:
        _say_row(_COLUMNS)
    for entry in entries:
        if as_csv:
            fields = entry.fields | {"address": entry.subject if entry.addresses else None}
            _say_row(map(fields.get, _COLUMNS))
        else:
            show(Printer(as_json), entry)
