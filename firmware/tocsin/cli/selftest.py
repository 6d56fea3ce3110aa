"""`tocsin selftest`."""

from pathlib import Path

import click

from tocsin.cli.output import complain, say, say_json
from tocsin.cli.verbs import FILE, json_option, open_port, port_option
from tocsin.link.driver import Driver
from tocsin.trials import selftest
from tocsin_rtl.errors import TocsinError


def _simulated(product: Path) -> Driver:
    # These are slow to import, and a real board does not need them.
    from rich.console import Console

    from tocsin_platforms import netlist, pins
    from tocsin_platforms.clock import OSCILLATOR_HZ
    from tocsin_sim.chip import Chip

    with Console(stderr=True).status("Compiling the chip for simulation"):
        return Driver(Chip(netlist.verilog_of(product), OSCILLATOR_HZ, pins.INPUTS, pins.OUTPUTS))


@click.command("selftest")
@port_option
@click.option(
    "--simulate",
    type=FILE,
    help="Instead of a board, run a build's netlist (.json) or bitstream (.bin).",
)
@json_option
def command(port: str | None, simulate: Path | None, as_json: bool) -> None:
    """Loop each core's transmitter into its receiver. It needs no wiring, and sends nothing."""
    if port and simulate:
        raise TocsinError("--port tests a board and --simulate a file: give only one")
    failures = 0
    with _simulated(simulate) if simulate else open_port(port) as driver:
        for trial in selftest.run(driver):
            failures += not trial.passed
            if as_json:
                say_json({"test": trial.title, "ok": trial.passed})
            else:
                say(f"{trial.title}: {'passed' if trial.passed else 'FAILED'}")
        if not selftest.transmitters(driver):
            complain("this image has no transmitter to loop back, so only the link was tested")
    if failures:
        raise TocsinError(f"{failures} test(s) failed: check the board's power, and flash it again")
