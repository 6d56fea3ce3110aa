"""`tocsin dsc measure`."""

from dataclasses import replace

import click

from tocsin.cli import verbs
from tocsin.cli.dsc import options
from tocsin.cli.measuring import Bench, bench_options
from tocsin.dsc.identity import Identity
from tocsin.dsc.receiver import Monitor
from tocsin.fsk.tuning import Tuning
from tocsin.testset.dsc import DscTest
from tocsin_rtl.fsk.interface import CENTRE_HZ, Band


@click.command()
@bench_options
@options.band_option
@verbs.centre_option
@options.identity_option("--expect", help="The MMSI that each call must be from.")
@click.option("--wired", is_flag=True, help="MF/HF audio comes from the modem, through no radio.")
def measure(
    bench: Bench, band: Band, centre: float | None, expect: Identity | None, wired: bool
) -> None:
    """Measure each call against the standard, in recordings or from a radio.

    The exit status is 0 if all passed, 1 if any failed, and 3 if it could not be decided.
    """
    tuning = Tuning(band, CENTRE_HZ if centre is None else centre)
    test = DscTest(band, replace(bench.reference, wired=wired), expect.mmsi if expect else None)
    bench.measure(
        lambda: Monitor(tuning, find_centre=centre is None), lambda: test, test.keep_seconds
    )
