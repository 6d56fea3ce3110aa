"""`tocsin board`."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain, islice

import click

from tocsin.audio.recording import open_recording
from tocsin.cli import verbs
from tocsin.cli.live import Live
from tocsin.cli.output import say
from tocsin.cli.systems import posix_only
from tocsin.radio import modes
from tocsin.radio.single import first_signal
from tocsin_rtl import catalogue
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import CORES
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import InputWords, pack_audio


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
@click.option("--cores", default=",".join(CORES), show_default=True, help="The cores to include.")
@verbs.bundled("live", Live, *verbs.radio_options)
def command(play: str | None, loop: bool, cores: str, live: Live) -> None:
    """Serve a virtual board on a pseudo-terminal, and print its path."""
    terminals = posix_only("tocsin_sim.terminal", "`tocsin board`")
    if loop and not play:
        raise TocsinError("--loop needs something to play: add --play FILE")
    if play and live.radio:
        raise TocsinError("--play and --radio are two inputs: give only one")
    (live if live.radio else replace(live, rate=None)).check()
    with ExitStack() as stack:
        if live.radio:
            running = stack.enter_context(live.board(catalogue.split(cores), stays=True, arq=True))
            terminal = stack.enter_context(closing(terminals.Terminal()))
            say(terminal.path)
            terminal.relay(running)
        inputs = _played(play, live.rate, loop)
        first = list(islice(inputs, 1))  # a bad file is reported before the port is announced
        board = stack.enter_context(closing(VirtualBoard(*catalogue.split(cores))))
        terminal = stack.enter_context(closing(terminals.Terminal()))
        say(terminal.path)
        terminal.serve(board, chain(first, inputs))
