"""`tocsin build`."""

from pathlib import Path
from typing import Any

import click

from tocsin.cli.output import say, say_json
from tocsin.cli.verbs import json_option
from tocsin_platforms import board as boards
from tocsin_platforms.build import Build, build
from tocsin_platforms.flash import flash, programmers
from tocsin_platforms.image import AudioIn
from tocsin_rtl import catalogue
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import CORES


def _progress(text: str) -> None:
    click.echo(text, err=True)


def _facts(built: Build) -> dict[str, Any]:
    return {
        "bitstream": str(built.bitstream),
        **{kind.lower().replace(" ", "_"): use.used for kind, use in built.cells.items()},
        "rom_words": [bank.used for bank in built.rom],
        "timing_met": built.timing_met,
        "max_hz": {name: clock.reached_hz for name, clock in built.clocks.items()},
    }


def _describe(built: Build) -> None:
    say(f"bitstream: {built.bitstream}")
    for kind, use in built.cells.items():
        if use.available:
            say(f"{kind}: {use.used:,} of {use.available:,}")
    for number, bank in enumerate(built.rom, 1):
        say(f"microcode ROM, bank {number}: {bank.used:,} of {bank.available:,} words")
    for name, clock in built.clocks.items():
        say(
            f"{name} clock: reaches {clock.reached_hz / 1e6:g} MHz, needs {clock.needed_hz / 1e6:g}"
        )
    say(f"timing: {'met' if built.timing_met else 'NOT MET'}")


@click.command("build")
@click.option(
    "--board",
    "name",
    type=click.Choice(boards.names(), case_sensitive=False),
    default="icebreaker",
    show_default=True,
    help="The board to build for.",
)
@click.option(
    "--cores",
    metavar="A,B",
    help=f"Any of {', '.join(CORES)}.  [default: all that the board holds]",
)
@click.option(
    "--audio-in",
    type=click.Choice([source.value for source in AudioIn]),
    default=AudioIn.I2S.value,
    show_default=True,
    help="Take audio from the Pmod I2S2, or from a comparator on the data pin.",
)
@click.option(
    "--low-if",
    is_flag=True,
    help="Add the tone comparator for `pocsag listen --low-if`. It leaves room for fewer --cores.",
)
@click.option(
    "--directory",
    type=click.Path(file_okay=False, path_type=Path),
    default="build",
    show_default=True,
    help="Where the board's folder goes.",
)
@click.option("--flash", "flashing", is_flag=True, help="Write the bitstream to the board.")
@json_option
def command(
    name: str,
    cores: str | None,
    audio_in: str,
    low_if: bool,
    directory: Path,
    flashing: bool,
    as_json: bool,
) -> None:
    """Build a bitstream, and report its cells, ROM and timing.

    The first build also compiles the tools, which takes a few minutes.
    """
    board = boards.named(name)
    chosen = list(board.cores) if cores is None else catalogue.split(cores)
    if flashing:
        programmers(board)  # the lack of one is better found before the wait than after it
    built = build(name, chosen, directory, AudioIn(audio_in), _progress, low_if)
    if as_json:
        say_json({"board": name, "cores": chosen} | _facts(built))
    else:
        _describe(built)
    if not built.timing_met:
        raise TocsinError("the design is too slow and must not be flashed: choose fewer --cores")
    if flashing:
        _progress(f"Flashing the {board.title}")
        _progress(f"Flashed with {flash(board, built.bitstream)}; now run `tocsin selftest`")
