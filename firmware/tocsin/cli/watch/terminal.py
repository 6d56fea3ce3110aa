"""Standard output, as one more follower of the log. If nobody reads it, only it waits."""

import os
import select
import sys
from contextlib import suppress

import click

from tocsin.cli.log import show
from tocsin.cli.output import Printer
from tocsin.watch.entry import Entry
from tocsin.watch.outputs.feed import Feed, Filter, Output
from tocsin_rtl.errors import TocsinError

_WAIT_SECONDS = 2


class _Terminal(Output):
    label = identity = "standard output"
    folds_channels = False

    def __init__(self, printer: Printer) -> None:
        self._printer = printer

    def send(self, entry: Entry) -> None:
        # A write that blocked would hold the lock that every warning needs.
        if os.name == "posix" and not select.select([], [sys.stdout], [], _WAIT_SECONDS)[1]:
            raise TocsinError("nothing reads it")
        with suppress(click.exceptions.Exit):  # its reader has gone, which must not end the watch
            show(self._printer, entry)


def feed(as_json: bool) -> Feed:
    return Feed(_Terminal.label, None, _Terminal(Printer(as_json)), Filter(), fold_seconds=0)
