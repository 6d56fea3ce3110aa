"""`tocsin beacon measure`."""

from dataclasses import replace

import click

from tocsin.beacon.receiver import BeaconReceiver
from tocsin.cli.beacon.receive import ssb_option
from tocsin.cli.measuring import Bench, bench_options
from tocsin.cli.values import Number
from tocsin.testset.beacon import KEEP_SECONDS, BeaconTest, label


@click.command()
@bench_options
@click.option(
    "--reference-dbm",
    "dbm",
    type=Number(),
    nargs=2,
    metavar="DBM DB",
    help="The beacon's power that would give full scale, and how well that is known.",
)
@click.option("--expect", type=label, metavar="ID", help="The Hex ID or MMSI on the label.")
@ssb_option
def measure(bench: Bench, dbm: tuple[float, float] | None, expect: str | None, ssb: bool) -> None:
    """Measure each burst against its standard, in recordings or from a radio. I/Q shows most.

    The exit status is 0 if all passed, 1 if any failed, and 3 if it could not be decided.
    """
    bench = replace(bench, reference_dbm=dbm)
    bench.measure(
        lambda: BeaconReceiver(ssb), lambda: BeaconTest(bench.reference, expect, ssb), KEEP_SECONDS
    )
