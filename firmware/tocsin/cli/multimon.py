"""`tocsin-multimon`: takes multimon-ng's place in a POCSAG pipeline."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import click

from tocsin.cli.decoding import Files
from tocsin.cli.main import run
from tocsin.cli.output import Printer, complain, say
from tocsin.pocsag import multimon
from tocsin.pocsag.charsets import CHARSETS
from tocsin.pocsag.page import PageType, Reading, ReceivedPage
from tocsin.pocsag.receiver import Monitor
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.pocsag.air import BAUDS

_DEMODULATORS = {f"POCSAG{baud}": baud for baud in BAUDS}
_STANDARD_INPUT = ("-", "/dev/stdin")


@dataclass(frozen=True)
class _Lines:
    bauds: list[int]
    form: str | None
    corrections: int
    hide_tones: bool
    hide_unlikely: bool
    as_json: bool
    timestamp: bool
    iso8601: bool
    label: str | None

    def __call__(self, received: ReceivedPage) -> list[str]:
        if (
            not received.ok
            or received.baud not in self.bauds
            or (received.corrected and not self.corrections)
            or (self.hide_tones and received.type is PageType.TONE)
            or (self.hide_unlikely and multimon.is_unlikely(received.page))
        ):
            return []
        skyper, stamp = self.form == "skyper", self._stamp()
        if self.as_json:
            fields = multimon.fields(received, skyper) | ({"timestamp": stamp} if stamp else {})
            return [json.dumps(fields, separators=(",", ":"), ensure_ascii=False)]
        prefix = "".join(f"{part}: " for part in (self.label, stamp) if part)
        return [prefix + multimon.line(received, skyper)]

    def _stamp(self) -> str | None:
        if not self.timestamp:
            return None
        return f"{datetime.now(UTC):%FT%T.%f}" if self.iso8601 else f"{datetime.now():%F %T}"


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("files", nargs=-1, metavar="[FILE]...")
@click.option("-a", "added", multiple=True, metavar="NAME", help=", ".join(_DEMODULATORS) + ".")
@click.option("-s", "removed", multiple=True, metavar="NAME", help="Leave this one out.")
@click.option("-c", "cleared", is_flag=True, help="Start with none.")
@click.option("-t", "file_type", metavar="TYPE", help="raw is signed 16-bit at 22,050 Hz.")
@click.option("-f", "form", type=click.Choice(["alpha", "numeric", "skyper", "auto"]))
@click.option("-b", "corrections", type=click.IntRange(0, 2), default=2, help="0: no correction.")
@click.option("-C", "--charset", type=click.Choice(list(CHARSETS), False), default="US")
@click.option("-e", "hide_tones", is_flag=True, help="Hide tone pages.")
@click.option("-u", "hide_unlikely", is_flag=True, help="Hide pages that are unlikely to be text.")
@click.option("-q", "quiet", is_flag=True, help="Print pages and nothing else.")
@click.option("--json", "as_json", is_flag=True)
@click.option("--timestamp", is_flag=True)
@click.option("--iso8601", is_flag=True, help="Stamp in UTC, to the microsecond.")
@click.option("--label")
@click.option(
    "-i", "-m", "-p", "-n", "-r", is_flag=True, expose_value=False, help="Accepted and ignored."
)
@click.option("-v", "-P", multiple=True, expose_value=False, metavar="X", help="Likewise.")
def command(
    files: tuple[str, ...],
    added: tuple[str, ...],
    removed: tuple[str, ...],
    cleared: bool,
    file_type: str | None,
    charset: str,
    quiet: bool,
    **style: object,
) -> None:
    """Decode POCSAG on the virtual board, with multimon-ng's flags and output."""
    for name in added:
        if name.upper() not in _DEMODULATORS:
            complain(f"{name} is not POCSAG, and will not be decoded")
    chosen = set(map(str.upper, added)) if added or cleared else set(_DEMODULATORS)
    names = [name for name in _DEMODULATORS if name in chosen - set(map(str.upper, removed))]
    if not names:
        raise TocsinError(
            f"there is nothing to decode: add -a and one of {', '.join(_DEMODULATORS)}"
        )
    lines = _Lines([_DEMODULATORS[name] for name in names], **style)  # type: ignore[arg-type]
    if not quiet and not lines.as_json:
        say(f"Enabled demodulators: {' '.join(names)}")

    forced = {"numeric": PageType.NUMERIC, "alpha": PageType.ALPHA, "skyper": PageType.ALPHA}
    reading = Reading(
        forced.get(lines.form or ""), CHARSETS[charset.upper()], guess=lines.form == "auto"
    )
    baud = lines.bauds[0] if len(lines.bauds) == 1 else None
    # Some scripts name standard input twice.
    inputs = dict.fromkeys("-" if name in _STANDARD_INPUT else name for name in files or ["-"])
    raw = file_type == "raw" or (file_type is None and not any(Path(n).suffix for n in inputs))
    Files(tuple(inputs)).decode(lambda: Monitor(baud, reading=reading), Printer(lines=lines), raw)


def main(arguments: Sequence[str] | None = None) -> int:
    return run(command, arguments)
