"""`tocsin nbdp send`: a broadcast in mode B."""

import click

from tocsin.cli import verbs
from tocsin.cli.nbdp.options import IDENTITY, Tones, tone_options
from tocsin.cli.output import Printer
from tocsin.nbdp import sender
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.receiver import Listener
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.nbdp.text import prepare
from tocsin.text import read_text


@click.command()
@click.argument("text", default="")
@click.option("--file", metavar="FILE", help="Send this file's text.")
@verbs.encoding_option
@click.option("--to", help="Send to this station alone.", **IDENTITY)  # type: ignore[arg-type]
@click.option(
    "--navtex", type=Header.parse, metavar="EA07", help="Frame it as this NAVTEX message."
)
@tone_options
@verbs.json_option
@verbs.send_options
def send(
    text: str,
    file: str | None,
    encoding: str | None,
    to: Identity | None,
    navtex: Header | None,
    tones: Tones,
    as_json: bool,
    target: verbs.Target,
) -> None:
    """Broadcast TEXT in mode B."""
    text += read_text(file, encoding) if file else ""
    sender.orders(text, to, navtex)  # refuses what cannot be sent, before a board is touched
    with target.open(Listener.core) as driver:
        sender.send(driver, text, to, navtex, tones.tuning())
    if as_json:
        mode = TelexMode.NAVTEX if navtex else TelexMode.SELECTIVE if to else TelexMode.FEC
        words = navtex.frame(prepare(text)) if navtex else prepare(text)
        Printer(as_json).show(Telex(mode, words, to=to, header=navtex), sent=True)
