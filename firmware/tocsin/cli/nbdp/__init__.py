"""`tocsin nbdp`."""

import click

from tocsin.cli.nbdp import arq, receive, send


@click.group(
    "nbdp",
    commands=[
        receive.decode,
        receive.listen,
        receive.show_log,
        send.send,
        arq.call,
        arq.link,
        arq.convert,
    ],
)
def command() -> None:
    """Radio telex: ARQ, FEC and NAVTEX, in Latin letters and Hangul."""
