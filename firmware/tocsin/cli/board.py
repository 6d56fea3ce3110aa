"""`tocsin board`."""

from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice

import click

from tocsin.audio.recording import open_recording
from tocsin.cli.output import say
from tocsin.cli.verbs import Finite
from tocsin.radio import modes
from tocsin.radio.single import first_signal
from tocsin_rtl import catalogue
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import CORES
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import InputWords, pack_audio
from tocsin_sim.terminal import Terminal


def _played(path: str | None, rate: float | None, loop: bool) -> Iterator[InputWords]:
    while path:
        samples = 0
        with open_recording(path, rate) as recording:
            for block in first_signal(recording, modes.paging):
                samples += len(block)
                yield pack_audio(block)
        if not loop or path == "-" or not samples:
            return


@click.command("board")
@click.option("--play", metavar="FILE", help="Play this recording into the board's inputs.")
@click.option("--loop", is_flag=True, help="Play it over and over.")
@click.option("--rate", type=Finite(1000, 1e8), metavar="HZ", help="Its rate, if it is raw.")
@click.option("--cores", default=",".join(CORES), show_default=True, help="The cores to include.")
def command(play: str | None, loop: bool, rate: float | None, cores: str) -> None:
    """Serve a virtual board on a pseudo-terminal, and print its path."""
    if loop and not play:
        raise TocsinError("--loop needs something to play: add --play FILE")
    inputs = _played(play, rate, loop)
    first = list(islice(inputs, 1))  # a bad file is reported before the port is announced
    with (
        closing(VirtualBoard(*catalogue.split(cores))) as board,
        closing(Terminal(board)) as terminal,
    ):
        say(terminal.path)
        terminal.serve(chain(first, inputs))
