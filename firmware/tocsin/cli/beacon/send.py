"""`tocsin beacon send`."""

import logging
import random
from collections.abc import Iterable
from itertools import islice

import click

from tocsin.beacon import schedule, sender
from tocsin.beacon.frame import Frame
from tocsin.beacon.message import Beacon
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.cli import verbs
from tocsin.cli.output import Printer, say
from tocsin_rtl.beacon.interface import Output
from tocsin_rtl.beacon.modulator import CARRIER_HZ
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)


@click.command()
@click.argument("texts", nargs=-1, required=True, metavar="HEX")
@click.option("--live", is_flag=True, help="Send it as the hex says, even if that is distress.")
@click.option(
    "--bursts", type=click.IntRange(1), metavar="N", help="Follow the schedule for N bursts."
)
@click.option("--designator", metavar="ABC", help="Schedule: the operator of a T.001 ELT(DT).")
@click.option(
    "--signal",
    type=click.Choice([output.name.lower() for output in Output]),
    help=f"T.001 as I/Q (for -o), on a {CARRIER_HZ} Hz carrier (for a board), or as its phase.",
)
@click.option(
    "--homing",
    type=click.Choice(sender.HOMING_MHZ),
    multiple=True,
    help="Run this homing transmitter, in MHz.",
)
@verbs.json_option
@verbs.send_options
def send(
    texts: tuple[str, ...],
    live: bool,
    bursts: int | None,
    designator: str | None,
    signal: str | None,
    homing: tuple[str, ...],
    as_json: bool,
    target: verbs.Target,
) -> None:
    """Send a message once, or on the standard's schedule. It is a self-test without --live."""
    beacon = Beacon.of(sender.as_sent(Frame.from_hex(" ".join(texts)), live))
    plan: Iterable[schedule.Burst]
    if bursts:
        plan = islice(schedule.bursts(beacon, random.Random(target.seed), designator), bursts)
    elif designator:
        raise TocsinError("a designator rotates within a schedule: give --bursts")
    elif homing and not beacon.frame.self_test:
        raise TocsinError("homing starts 30 s into an alert's schedule: give --bursts")
    else:
        plan = [schedule.Burst(0, beacon.frame)]
    if not beacon.ok:
        log.warning("the parity is wrong and goes out as it is; `beacon parse --correct` mends it")
    if live and beacon.frame.self_test:
        log.warning("the hex says self-test, so that is what goes out")
    if homing and not target.on_air:
        log.warning("the homing sweep has pins of its own, and is not in the file")
    if not beacon.frame.self_test:
        target.confirm_live(live, f"a distress alert from beacon {beacon.frame.hex_id}")
    elif homing:
        target.confirm_live(live, "a homing signal")

    def tell(burst: schedule.Burst) -> None:
        if as_json:
            Printer(as_json).show(Beacon.of(burst.frame), sent=True, time=round(burst.time, 2))
        elif bursts:
            say(f"{burst.time:7.1f} s  {burst.frame.hex}")

    # A board's line output has no Q, and passes no DC.
    usual = Output.CARRIER if target.on_air and beacon.frame.generation == 1 else Output.IQ
    output = Output[signal.upper()] if signal else usual
    if output is Output.PHASE and target.impairments:
        raise TocsinError("--signal phase is for a modulator, and has no channel to impair")
    with target.open(BeaconReceiver.core, 1 + (output is Output.IQ), CLOCK_HZ) as driver:
        sender.send_all(driver, plan, live, output, homing, tell)
