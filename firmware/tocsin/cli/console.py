"""`tocsin console`."""

import logging
import sys
from contextlib import ExitStack, closing
from dataclasses import replace

import click

from tocsin.cli import verbs
from tocsin.cli.dsc import options as dsc_options
from tocsin.cli.output import complain
from tocsin.cli.systems import posix_only
from tocsin.console.menu import Menu, Traffic
from tocsin.console.stations import Practice, desks
from tocsin.dsc import settings
from tocsin.link.discover import find_port
from tocsin.link.transport import LinkError
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import CORES
from tocsin_sim.ether import Conditions, Ether

_PRACTICE = Conditions(cn0=48)


class _ToTraffic(logging.Handler):
    def __init__(self, traffic: Traffic) -> None:
        super().__init__()
        self._traffic = traffic

    def emit(self, record: logging.LogRecord) -> None:
        self._traffic.note(record.getMessage())


def _attached_board() -> str | None:
    try:
        return find_port()
    except LinkError as error:
        complain(f"{error}; this is for practice")
        return None


@click.command("console")
@verbs.station_options
@click.option(
    "--practice", is_flag=True, help="Use two virtual boards, even if a real one is there."
)
@click.option("--live", is_flag=True, help="Allow distress calls on the air.")
@dsc_options.whereabouts_options
def command(
    station: verbs.Station, practice: bool, live: bool, whereabouts: dsc_options.Whereabouts
) -> None:
    """Watch and send in any mode, from a one-key menu. With no board or radio, it is practice."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise TocsinError("the console needs a terminal: in a script, use `listen` and `send`")
    screen = posix_only("tocsin.console.screen", "the console")
    locate = whereabouts.locator()
    with ExitStack() as stack:
        station.check(station.port)
        if not (practice or station.port or station.radio):
            station = replace(station, port=_attached_board())
        if not practice and (station.port or station.radio):
            traffic = Traffic()
            ours = desks(traffic.note, settings.load().identity, locate, keep_logs=True)
            driver = stack.enter_context(station.driver(list(CORES), stays=True, arq=True))
            menu = Menu(driver, ours, traffic, guarded=not live)
            attend = lambda: None  # noqa: E731
        else:
            pair = Practice(stack.enter_context(closing(Ether(",".join(CORES), _PRACTICE))), locate)
            menu, attend = pair.menu, pair.attend
        logging.getLogger("tocsin").handlers = [_ToTraffic(menu.traffic)]
        screen.run(menu, attend)
