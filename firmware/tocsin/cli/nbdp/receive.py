"""`tocsin nbdp decode`, `listen` and `log`."""

from datetime import UTC, datetime
from pathlib import Path

import click

from tocsin.cli import verbs
from tocsin.cli.nbdp.chat import Chat
from tocsin.cli.nbdp.options import (
    Own,
    Style,
    Tones,
    own_options,
    style_options,
    third_shift_option,
    tone_options,
)
from tocsin.cli.output import complain
from tocsin.nbdp.arq import Station
from tocsin.nbdp.inbox import Inbox, Store
from tocsin.nbdp.navtex import Exclusions
from tocsin.nbdp.receiver import Listener
from tocsin.nbdp.text import ThirdShift
from tocsin_rtl.errors import TocsinError


@click.command()
@verbs.decode_options
@verbs.centres_option
@third_shift_option
@style_options
def decode(
    files: verbs.Files, centres: tuple[float, ...], third_shift: ThirdShift | None, style: Style
) -> None:
    """Print mode B, NAVTEX, and both sides of mode A links in recordings."""
    inbox = Inbox(style.exclusions())
    files.decode(lambda: Listener(None, (), inbox, third_shift), style.printer(), centres=centres)


@click.command()
@verbs.listen_options
@tone_options
@own_options
@verbs.log_option
@click.option("--no-log", is_flag=True, help="Keep no log, and so show every copy of a message.")
@third_shift_option
@style_options
def listen(
    watch: verbs.Watch,
    tones: Tones,
    own: Own,
    log: Path | None,
    no_log: bool,
    third_shift: ThirdShift | None,
    style: Style,
) -> None:
    """Print what a board or a radio hears. With --id it answers calls, or else monitors links."""
    exclusions, tuning = style.exclusions(), tones.tuning()
    if exclusions != Exclusions():
        complain(
            f"excluding NAVTEX stations [{exclusions.stations}], subjects [{exclusions.subjects}]"
        )
    inbox = Inbox(exclusions, None if no_log else Store(log))
    printer = style.printer(lambda: datetime.now(UTC))
    if not own.own:
        watch.listen(Listener(tuning, (), inbox, third_shift, tones.centre is None), printer)
        return
    with watch.driver([Listener.core], stays=True, arq=True) as driver:
        station = Station(
            driver, own.own, tuning, own.answer_back, not own.no_rephase, inbox, third_shift
        )
        Chat(station, printer, has_keyboard=watch.radio != "-").answer(watch.count)


@click.command("log")
@verbs.log_option
@verbs.last_option
@style_options
def show_log(log: Path | None, last: int, style: Style) -> None:
    """Print the last NAVTEX messages that `listen` stored."""
    if log and not log.exists():
        raise TocsinError(f"there is no log at {log}: check the path")
    inbox, when = Inbox(style.exclusions()), datetime.now(UTC)
    printer = style.printer(lambda: when)
    for when, telex in Store(log).latest(last):
        if not inbox.objection(telex):
            printer.show(telex, f"{when:%F %T}Z  ", received=when.isoformat())
