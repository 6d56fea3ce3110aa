"""`tocsin watch`."""

import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from tocsin.audio.stderr import python_only
from tocsin.cli import verbs
from tocsin.cli.output import say
from tocsin_rtl.errors import TocsinError

_DEMO_WEB = "127.0.0.1:8406"


@contextmanager
def _stopped_by_signals() -> Iterator[threading.Event]:
    """The first of them asks the watch to finish. Another Ctrl-C does not wait for that."""
    stop, numbers = threading.Event(), (signal.SIGINT, signal.SIGTERM)
    got: list[int] = []

    def on_signal(number: int, frame: object) -> None:
        got.append(number)
        if len(got) > 1 and number == signal.SIGINT:
            raise KeyboardInterrupt
        threading.Thread(target=stop.set).start()  # this thread may be holding the event's lock

    before = [signal.signal(number, on_signal) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
    if signal.SIGINT in got:
        raise KeyboardInterrupt


@click.command("watch")
@click.argument("file", type=verbs.FILE, required=False)
@click.option("--demo", is_flag=True, help="In place of FILE, show traffic of Tocsin's own making.")
@click.option(
    "--web", metavar="HOST:PORT", help=f"The demonstration's page.  [default: {_DEMO_WEB}]"
)
@click.option("--check", is_flag=True, help="Read the file, and start nothing.")
@click.option("--quiet", is_flag=True, help="Do not print the messages.")
@verbs.json_option
def command(
    file: Path | None, demo: bool, web: str | None, check: bool, quiet: bool, as_json: bool
) -> None:
    """Run an unattended station: many channels, one log, a page and feeds. It cannot transmit.

    It is not for safety of life, and listening to pages is restricted in many countries.
    """
    if demo == (file is not None):
        raise TocsinError("give either the watch's FILE, or --demo")
    if web and not demo:
        raise TocsinError('--web is for --demo: in the file, write web = "HOST:PORT"')
    try:
        from tocsin.cli.watch import listening, terminal
        from tocsin.watch import demo as demonstration
        from tocsin.watch.config import parse_web
        from tocsin.watch.page import coast
        from tocsin.watch.station import Station

        coast.folder()
    except ModuleNotFoundError as error:
        raise TocsinError(
            f"the watch needs {error.name}: install Tocsin as `pip install '.[watch]'`"
        ) from error

    with tempfile.TemporaryDirectory() as scratch:
        if file:
            plan = listening.read_plan(file)
        else:
            plan = demonstration.plan(Path(scratch), parse_web(web or _DEMO_WEB, None))
        if check:
            counts = len(plan.channels), len(plan.feeds), len(plan.sites)
            say("no mistakes in {} channel(s), {} output(s) and {} site(s)".format(*counts))
            return
        plan.feeds = [*plan.feeds, *[terminal.feed(as_json)] * (not quiet)]
        with python_only(), _stopped_by_signals() as stop:
            Station(plan).run(stop)
