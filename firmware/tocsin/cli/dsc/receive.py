"""`tocsin dsc decode`, `listen` and `log`."""

from pathlib import Path

import click

from tocsin.cli import verbs
from tocsin.cli.dsc import options
from tocsin.cli.dsc.outlet import tell_sent
from tocsin.dsc import settings
from tocsin.dsc.controller import Controller
from tocsin.dsc.identity import Identity
from tocsin.dsc.logbook import Logbook
from tocsin.dsc.procedures import Procedures
from tocsin.dsc.receiver import Monitor
from tocsin.fsk.tuning import Tuning
from tocsin.link import dds
from tocsin_rtl.dsc.interface import CHANNELS
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import CENTRE_HZ, Band, Input

_own_option = click.option(
    "--own", is_flag=True, help="Leave out calls to stations and groups other than this one's."
)


_mmsi_option = options.identity_option("--mmsi", help="This station's, if not the stored one.")


def _addresses(own: bool, mmsi: Identity | None) -> list[Identity]:
    if not own:
        return []
    stored = settings.load()
    return [mmsi or stored.own_identity(), *stored.groups]


@click.command()
@verbs.decode_options
@options.band_option
@verbs.centres_option
@_own_option
@_mmsi_option
@options.style_options
def decode(
    files: verbs.Files,
    band: Band,
    centres: tuple[float, ...],
    own: bool,
    mmsi: Identity | None,
    style: options.Style,
) -> None:
    """Print the calls in recordings."""
    if band is Band.VHF and len(centres) > 1:
        raise TocsinError("VHF audio holds one signal: give --centre once, or not at all")
    tuning = Tuning(band, centres[0] if centres and band is Band.VHF else CENTRE_HZ)
    addresses = _addresses(own or bool(mmsi), mmsi)
    files.decode(lambda: Monitor(tuning, addresses), style.printer(), centres=centres)


@click.command()
@verbs.listen_options
@options.band_option
@verbs.centre_option
@options.choice_option("--input", among=Input, default="audio", help="Which pins to listen to.")
@options.select_option
@click.option("--scan", type=click.IntRange(1, CHANNELS), metavar="N", help="Scan N channels.")
@_own_option
@_mmsi_option
@click.option("--answer", is_flag=True, help="Answer tests, polls and position requests.")
@verbs.lsb_option
@options.whereabouts_options
@verbs.log_option
@click.option("--no-log", is_flag=True, help="Keep no log.")
@options.style_options
def listen(
    watch: verbs.Watch,
    band: Band,
    centre: float | None,
    input: Input,
    select: int | None,
    scan: int | None,
    own: bool,
    mmsi: Identity | None,
    answer: bool,
    lsb: bool,
    whereabouts: options.Whereabouts,
    log: Path | None,
    no_log: bool,
    style: options.Style,
) -> None:
    """Print and log the calls that a board or a radio hears. It transmits only with --answer."""
    first, count = select or 0, scan or 1
    if count > 1 and band is Band.VHF:
        raise TocsinError("VHF calls are too short to be found by scanning: leave out --scan")
    printer, locate, procedures = style.printer(), whereabouts.locator(), None
    if answer:
        watch.check(watch.port, transmits=True)
        stored = settings.load()
        identity, replies = mmsi or stored.own_identity(), stored.position_replies
        procedures = Procedures(identity, band, locate, position_replies=replies)
    controller = Controller(
        Tuning(band, CENTRE_HZ if centre is None else centre, input, lsb),
        _addresses(own or (bool(mmsi) and not answer), mmsi),
        range(first, first + count),
        find_centre=centre is None,
        procedures=procedures,
        locate=locate,
        logbook=None if no_log else Logbook(log),
        on_sent=tell_sent,
        dds_setting=dds.remembered() if answer else None,
    )
    watch.listen(controller, printer)


@click.command("log")
@verbs.last_option
@verbs.log_option
@options.style_options
def show_log(last: int, log: Path | None, style: options.Style) -> None:
    """Print the latest logged calls, with the numbers by which they are answered."""
    if log and not log.exists():
        raise TocsinError(f"there is no log at {log}: check the path")
    for entry in Logbook(log).latest(last):
        prefix = f"{entry.number:4}  {entry.time:%Y-%m-%d %H:%M:%S}Z  "
        keys = {"entry": entry.number, "received": entry.time.isoformat()}
        style.printer().show(entry.received, prefix, **keys, band=entry.band.name.lower())
