"""`tocsin dsc`."""

import click

from tocsin.cli.dsc import calls, measure, parse, receive, station


@click.group(
    "dsc",
    commands=[
        receive.decode,
        receive.listen,
        measure.measure,
        parse.parse,
        receive.show_log,
        calls.send,
        station.station,
    ],
)
def command() -> None:
    """Digital selective calling on MF/HF and VHF."""
