"""Mode B broadcasts to the core's transmitter."""

from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver
from tocsin.nbdp import settings
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.text import broadcast_signals, prepare
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.link.protocol import Mode
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import Kind, Order
from tocsin_rtl.watchdog import LIMIT_SECONDS

_PAIR_SECONDS = air.PAIR_BITS / Band.HF.baud
_MOST_COMPOSED = 3  # characters, as typed, that can become one
_NAVTEX_PHASING_PAIRS = 72  # ten seconds
_FRAMING_SECONDS = 13  # the most that phasing, a selective call and the end take


def orders(text: str, to: Identity | None = None, navtex: Header | None = None) -> bytes:
    """What the queue needs for one broadcast, if it can be sent."""
    _check_length(len(text) // _MOST_COMPOSED, "over ")  # before spelling it takes all the memory
    text = prepare(text)
    if not text.strip():
        raise TocsinError("there is no text to send: give some")
    if navtex and to:
        raise TocsinError("NAVTEX is for all stations: leave out --to or --navtex")
    signals = [air.RQ] * _NAVTEX_PHASING_PAIRS if navtex else []
    signals += broadcast_signals(navtex.frame(text) if navtex else text)
    _check_length(len(signals))
    return bytes([Order.SELECTIVE if to else Order.COLLECTIVE, *signals, Order.END])


def _check_length(signals: int, over: str = "") -> None:
    if (seconds := air_time(signals)) > (limit := LIMIT_SECONDS[Mode.NBDP]):
        raise TocsinError(
            f"this text takes {over}{seconds:.0f} s and one broadcast may last {limit} s: split it"
        )


def air_time(signals: int) -> float:
    """A little more than the seconds that a broadcast of so many signals lasts."""
    return _FRAMING_SECONDS + signals * _PAIR_SECONDS * 1.05


def send(
    driver: Driver,
    text: str,
    to: Identity | None = None,
    navtex: Header | None = None,
    tuning: Tuning | None = None,
) -> None:
    """Broadcast `text` to all stations, or `to` one, and return when PTT has dropped."""
    queued = orders(text, to, navtex)
    settings.start(driver, tuning or Tuning())
    if to:
        settings.post_called(driver, to)
    driver.enqueue(queued)
    driver.wait_for(Kind.SENT, air_time(len(queued)) + 5)
