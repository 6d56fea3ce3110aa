"""`tocsin beacon parse`."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from tocsin.beacon import receiver
from tocsin.beacon.message import Beacon
from tocsin.cli import verbs
from tocsin.cli.beacon.receive import printer, verbose_option
from tocsin.cli.output import complain
from tocsin.text import read_lines
from tocsin_rtl.errors import TocsinError


@click.command()
@click.argument("texts", nargs=-1, metavar="HEX...")
@click.option("--file", metavar="FILE", help="Read one from each line; - is standard input.")
@verbs.encoding_option
@click.option("--correct", is_flag=True, help="Mend wrong bits with the gateware's BCH decoder.")
@verbose_option
@verbs.json_option
def parse(
    texts: tuple[str, ...],
    file: str | None,
    encoding: str | None,
    correct: bool,
    verbose: bool,
    as_json: bool,
) -> None:
    """Explain messages, or 15- and 23-digit IDs."""
    if not texts and file is None:
        raise TocsinError("there is nothing to parse: give hex, or --file")
    failures = []

    def lines() -> Iterator[tuple[str, str]]:
        yield from (("", text) for text in _regrouped(texts) if text != "-")
        for name in [*["-"] * ("-" in texts and file != "-"), *[file] * bool(file)]:
            for number, line in enumerate(read_lines(str(name), encoding), 1):
                if text := str(line).partition("#")[0].strip():
                    yield f"{name}, line {number}: ", text

    def parsed() -> Iterator[Beacon]:
        for where, text in lines():
            try:
                yield Beacon.parse(text)
            except TocsinError as error:
                is_path = "." in text and len(text) < 200 and Path(text).exists()
                complain(
                    f"{where}{text} is a file: give it with --file"
                    if is_path
                    else f"{where}{error}"
                )
                failures.append(text)

    for beacon in receiver.corrected(parsed()) if correct else parsed():
        printer(as_json, verbose).show(beacon)
    if failures:
        raise click.exceptions.Exit(1)


def _regrouped(texts: tuple[str, ...]) -> Iterable[str]:
    """Hex in groups, typed without quotes, reaches us as many short arguments."""
    return [" ".join(texts)] if texts and max(map(len, texts)) <= 12 else texts
