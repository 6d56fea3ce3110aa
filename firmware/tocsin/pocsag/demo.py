"""Pages at each rate through a noisy FM channel, and one through the board's own loopback."""

from collections.abc import Iterator
from functools import partial

from tocsin.link.driver import Driver
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor
from tocsin.pocsag.sender import send
from tocsin.trials.trial import Trial, receive, transmit
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.pocsag.air import DEVIATION_HZ
from tocsin_sim import channel
from tocsin_sim.pins import OutputWords, pin


def carrier(outputs: OutputWords) -> channel.Samples:
    """What an FM transmitter makes of the pins."""
    hertz = pin(outputs, "audio") / FULL_SCALE * DEVIATION_HZ
    return channel.fm_carrier(hertz, pin(outputs, "ptt"))


def trials(rng: channel.Rng) -> Iterator[Trial]:
    for baud, cn0, page in (
        (512, 42, Page.numeric(42, "555-0142")),
        (1200, 44, Page.alpha(1234567, "Lifeboat crew to the station")),
        (2400, 46, Page.tone(2001)),
    ):
        outputs = transmit(Monitor.core, partial(send, pages=[page], baud=baud))
        received = receive(channel.fm_receiver(rng, carrier(outputs), cn0), Monitor())
        passed = [(got.page, got.ok) for got in received] == [(page, True)]
        yield Trial(f"POCSAG at {baud} bit/s and {cn0} dB-Hz", [*received], passed)


def selftest(driver: Driver) -> Trial:
    """Send a page and hear it on the same board, whose loopback the caller has turned on."""
    page = Page.alpha(1234560, "Self-test")
    send(driver, [page], 2400)
    received = list(Monitor().messages(driver.poll()))
    return Trial(
        "POCSAG page", [*received], [(got.page, got.ok) for got in received] == [(page, True)]
    )
