"""`tocsin beacon decode` and `listen`."""

from dataclasses import dataclass
from typing import Any

import click

from tocsin.beacon.message import Beacon
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.cli import verbs
from tocsin.cli.output import Printer

ssb_option = click.option(
    "--ssb", is_flag=True, help="The audio is from an SSB radio, not an FM one."
)
verbose_option = click.option("--verbose", is_flag=True, help="Print every field, and the hex.")


@dataclass(frozen=True)
class _InFull:
    beacon: Beacon

    @property
    def ok(self) -> bool:
        return self.beacon.ok

    def to_json(self) -> dict[str, Any]:
        return self.beacon.to_json()

    def describe(self) -> str:
        return self.beacon.in_full()


class _Verbose(Printer):
    def show(self, message: Any, prefix: str = "", **keys: Any) -> None:
        super().show(_InFull(message), prefix, **keys)


def printer(as_json: bool, verbose: bool) -> Printer:
    return _Verbose(as_json) if verbose else Printer(as_json)


@click.command()
@verbs.decode_options
@ssb_option
@verbose_option
@verbs.json_option
def decode(files: verbs.Files, ssb: bool, verbose: bool, as_json: bool) -> None:
    """Print the beacons in recordings of an FM radio's audio, or of I/Q.

    In I/Q, both generations are found anywhere.
    """
    files.decode(lambda: BeaconReceiver(ssb), printer(as_json, verbose))


@click.command()
@verbs.listen_options
@verbose_option
@verbs.json_option
def listen(watch: verbs.Watch, verbose: bool, as_json: bool) -> None:
    """Print the beacons that a board or a radio hears. T.018 needs I/Q, as from a dongle."""
    watch.listen(BeaconReceiver(), printer(as_json, verbose))
