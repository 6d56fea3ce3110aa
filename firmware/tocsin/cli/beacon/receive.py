"""`tocsin beacon decode` and `listen`."""

import click

from tocsin.beacon.receiver import BeaconReceiver
from tocsin.cli import verbs
from tocsin.cli.output import Printer


@click.command()
@verbs.decode_options
@click.option("--ssb", is_flag=True, help="The audio is from an SSB radio, not an FM one.")
@verbs.json_option
def decode(files: verbs.Files, ssb: bool, as_json: bool) -> None:
    """Print the beacons in recordings of an FM radio's audio, or of I/Q.

    In I/Q, both generations are found anywhere.
    """
    files.decode(lambda: BeaconReceiver(ssb), Printer(as_json))


@click.command()
@verbs.listen_options
@verbs.json_option
def listen(watch: verbs.Watch, as_json: bool) -> None:
    """Print the beacons that a board or a radio hears. T.018 needs I/Q, as from a dongle."""
    watch.listen(BeaconReceiver(), Printer(as_json))
