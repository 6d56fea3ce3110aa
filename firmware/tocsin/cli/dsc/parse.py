"""`tocsin dsc parse`."""

from collections.abc import Iterator
from itertools import chain

import click

from tocsin.cli import verbs
from tocsin.cli.dsc import options
from tocsin.cli.output import Printer, complain
from tocsin.dsc import received, sentence_reader
from tocsin.dsc.received import ReceivedCall
from tocsin.text import read_lines
from tocsin_rtl.errors import TocsinError

_EXPANSION_SECONDS = 0.5  # for which a call on a pipe waits for the `$CDDSE` that it promises


class _Explainer:
    """Prints each line's call. One whose `$CDDSE` comes late is printed again with it."""

    def __init__(self, printer: Printer) -> None:
        self._printer = printer
        self._last: ReceivedCall | None = None
        self._held = False

    def take(self, line: str, among_others: bool) -> None:
        if sentence_reader.is_expansion(line):
            if self._last is None:
                raise TocsinError("a $CDDSE adds to a call: give its $CDDSC first")
            self._last = sentence_reader.expanded(self._last, line)
        elif sentence_reader.is_sentence(line):
            if among_others and "DSC," not in line:
                return  # a ship's NMEA bus carries much else
            self.release()
            self._last = None
            self._last = sentence_reader.read_call(line)
        else:
            self.release()
            self._printer.show(received.parse(line))
            return
        self._held = True
        if not self._last.expansion_lost:
            self.release()

    def release(self) -> None:
        if self._held and self._last:
            self._printer.show(self._last)
        self._held = False


def _lines(name: str, encoding: str | None) -> Iterator[tuple[str, str | None]]:
    number = 0
    for line in read_lines(name, encoding, _EXPANSION_SECONDS):
        number += line is not None
        yield f"{name}, line {number}: ", line


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("calls", nargs=-1, metavar="CALL...")
@click.option("--file", metavar="FILE", help="Read one from each line; - is standard input.")
@verbs.encoding_option
@options.style_options
def parse(
    calls: tuple[str, ...], file: str | None, encoding: str | None, style: options.Style
) -> None:
    """Explain calls given as symbols, such as "120 120 23 ...", or as $CDDSC sentences."""
    if not calls and file is None:
        raise TocsinError("there is nothing to parse: give symbols, a sentence, or --file")
    if len(calls) > 1 and all(len(word) <= len("127,") for word in calls):
        calls = (" ".join(calls),)  # one call, typed with no quotes
    sources = [_lines("-", encoding) if text == "-" else [("", text)] for text in calls]
    explainer, failed = _Explainer(style.printer()), False
    try:
        for where, line in chain(*sources, _lines(file, encoding) if file else []):
            try:
                if line is None:
                    explainer.release()
                elif not where or line.partition("#")[0].strip():
                    explainer.take(line.partition("#")[0], among_others=bool(where))
            except TocsinError as error:
                complain(f"{where}{error}")
                failed = True
    finally:
        explainer.release()
    if failed:
        raise click.exceptions.Exit(1)
