"""`tocsin beacon`."""

import click

from tocsin.cli.beacon import make, measure, parse, receive, send


@click.group(
    "beacon",
    commands=[receive.decode, receive.listen, measure.measure, parse.parse, make.make, send.send],
)
def command() -> None:
    """406 MHz distress beacons, of the first (T.001) and second (T.018) generations."""
