"""Standard output, as one more follower of the log. If nobody reads it, only it waits."""

from contextlib import suppress

import click

from tocsin.cli.log import show
from tocsin.cli.output import Printer
from tocsin.watch.entry import Entry
from tocsin.watch.outputs.feed import Feed, Filter, Output


class _Terminal(Output):
    label = identity = "standard output"
    folds_channels = False

    def __init__(self, printer: Printer) -> None:
        self._printer = printer

    def send(self, entry: Entry) -> None:
        with suppress(click.exceptions.Exit):  # its reader has gone, which must not end the watch
            show(self._printer, entry)


def feed(as_json: bool) -> Feed:
    return Feed(_Terminal.label, None, _Terminal(Printer(as_json)), Filter(), fold_seconds=0)
