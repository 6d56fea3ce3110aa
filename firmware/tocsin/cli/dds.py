"""`tocsin dds`."""

import click

from tocsin.cli.output import say, say_json
from tocsin.cli.values import KHZ, MHZ, Hertz
from tocsin.cli.verbs import json_option, open_port, port_option
from tocsin.link import dds
from tocsin_rtl.errors import TocsinError


@click.command("dds")
@click.argument("kilohertz", type=Hertz(unit=KHZ), required=False, metavar="[KHZ]")
@click.option("--off", is_flag=True, help="Power it down instead.")
@click.option(
    "--reference",
    type=Hertz(unit=MHZ),
    default=dds.REFERENCE_HZ / 1e6,
    show_default=True,
    metavar="MHZ",
    help="The frequency of its own oscillator.",
)
@port_option
@json_option
def command(
    kilohertz: float | None, off: bool, reference: float, port: str | None, as_json: bool
) -> None:
    """Tune an AD9834 to a frequency between the two tones, such as 2174.5. It sends nothing."""
    if off == (kilohertz is not None):
        raise TocsinError("give either a frequency in kHz, or --off")
    with open_port(port) as driver:
        if kilohertz is None:
            dds.switch_off(driver)
            dds.remember(None)
            return
        b, y = dds.tune(driver, kilohertz * 1e3, reference * 1e6)
        dds.remember(driver.dds)
    if as_json:
        say_json({"b_hz": round(b, 1), "y_hz": round(y, 1)})
    else:
        say(f"B {b / 1e3:.4f} kHz, Y {y / 1e3:.4f} kHz")
