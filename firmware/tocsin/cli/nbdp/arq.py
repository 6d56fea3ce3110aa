"""`tocsin nbdp call`, `link` and `id`: mode A and its identities."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import click

from tocsin.audio.writer import open_writer
from tocsin.cli import verbs
from tocsin.cli.nbdp.chat import Chat
from tocsin.cli.nbdp.options import (
    IDENTITY,
    Own,
    Tones,
    own_options,
    third_shift_option,
    tone_options,
)
from tocsin.cli.output import Printer, complain, say, say_json
from tocsin.cli.values import Number
from tocsin.nbdp.arq import Station
from tocsin.nbdp.exchange import exchange
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.text import ThirdShift, prepare
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Mode
from tocsin_sim.ether import Conditions


@click.command()
@click.argument("called", **IDENTITY)  # type: ignore[arg-type]
@verbs.calling_options
@tone_options
@own_options
@third_shift_option
@verbs.json_option
def call(
    called: Identity,
    station: verbs.Station,
    tones: Tones,
    own: Own,
    third_shift: ThirdShift | None,
    as_json: bool,
) -> None:
    """Call station ID in mode A, and send what is typed.

    End a line with +? to hand over. /break takes the sending role, /wru asks for the answer-back,
    and /end or the end of input closes the link.
    """
    station.check(station.port, transmits=True)
    with station.driver([Mode.NBDP.core], arq=True) as driver:
        caller = Station(
            driver,
            own.own,
            tones.tuning(),
            own.answer_back,
            not own.no_rephase,
            third_shift=third_shift,
        )
        Chat(caller, Printer(as_json)).call(called)


def _fades(texts: tuple[str, ...]) -> Iterator[tuple[float, float]]:
    for text in texts:
        try:
            start, seconds = map(float, text.split(":"))
        except ValueError:
            start = seconds = math.nan
        if not (0 <= start < math.inf and 0 <= seconds < math.inf):
            raise TocsinError(f"{text!r} is not a fade: give START:SECONDS, such as 5:1.5")
        yield start, seconds


@click.command()
@click.option("--from", "caller", required=True, help="The master.", **IDENTITY)  # type: ignore[arg-type]
@click.option("--to", "called", required=True, help="The slave.", **IDENTITY)  # type: ignore[arg-type]
@click.option("--text", required=True, help="What the master sends.")
@click.option("--reply", default="", help="What the slave sends back.")
@click.option("--cn0", type=Number(0, 200), default=50, metavar="DBHZ", show_default=True)
@click.option("--delay", type=Number(0, 1000), default=0, metavar="MS", help="One way.")
@click.option("--ppm", type=Number(-1e4, 1e4), default=0, metavar="N", help="Clock difference.")
@click.option("--fade", multiple=True, metavar="START:SECONDS", help="Leave only the noise.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Chooses the noise.")
@click.option(
    "-o", "--output", type=verbs.SIGNAL_FILE, help="Record the master (left) and the slave."
)
@verbs.json_option
def link(
    caller: Identity,
    called: Identity,
    text: str,
    reply: str,
    cn0: float,
    delay: float,
    ppm: float,
    fade: tuple[str, ...],
    seed: int,
    output: Path | None,
    as_json: bool,
) -> None:
    """Run a mode A link between two virtual boards."""
    conditions = Conditions(cn0, delay / 1000, ppm, list(_fades(fade)), seed)
    text, reply = prepare(text), prepare(reply)
    with ExitStack() as stack:
        tap = stack.enter_context(open_writer(output, channels=2)).write if output else None
        result = exchange(caller, called, text, reply, conditions, tap)
    if as_json:
        say_json(result.to_json())
    else:
        say(result.describe())
    for doubt in result.doubts if result.ok and not as_json else []:
        complain(f"the texts agree, though the stations could not know it; {doubt}")
    if not result.ok:
        raise TocsinError(f"the link failed: {result.failure()}")


@click.command("id")
@click.argument("texts", nargs=-1, required=True, metavar="ID...")
@verbs.json_option
def convert(texts: tuple[str, ...], as_json: bool) -> None:
    """Turn a station's number into its signals, or back."""
    grouped = max(map(len, texts)) <= 3  # as in 440 123 456, with no quotes
    for identity in [Identity.parse(text) for text in ([" ".join(texts)] if grouped else texts)]:
        number, letters, checksums = identity.number, identity.letters, identity.checksums
        if as_json:
            say_json({"number": number, "letters": letters, "checksums": checksums or None})
        else:
            say(f"{number or 'no number'} {letters} {checksums}".rstrip())
