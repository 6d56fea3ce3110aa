"""Pages to the core's transmitter."""

from collections.abc import Sequence

from tocsin.link.driver import Driver
from tocsin.link.fields import to_bytes
from tocsin.pocsag import settings
from tocsin.pocsag.page import Page
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Mode
from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import LAST_ORDER, Kind, Order
from tocsin_rtl.watchdog import LIMIT_SECONDS

_SLOTS = air.BATCH_WORDS - 1


def air_time(pages: Sequence[Page], baud: int) -> float:
    """The seconds that `pages` take, in the order given, behind one preamble."""
    slot = 0
    for page in pages:
        while slot % _SLOTS // 2 != page.frame:
            slot += 1
        slot += 1 + len(page.payloads) + bool(page.payloads)  # an idle word follows (M.584-2 §1.2)
    slot += bool(pages and not pages[-1].payloads)
    batches = -(-slot // _SLOTS)
    return (air.PREAMBLE_WORDS + batches * air.BATCH_WORDS) * air.WORD_BITS / baud


def check_length(seconds: float, what: str = "these pages") -> None:
    if seconds > (limit := LIMIT_SECONDS[Mode.POCSAG]) - 0.1:
        raise TocsinError(
            f"{what} take {seconds:.0f} s and one transmission may last {limit} s: send fewer"
        )


def send(
    driver: Driver, pages: Sequence[Page], baud: int = settings.DEFAULT_BAUD, inverted: bool = False
) -> None:
    """Transmit `pages` in order behind one preamble, and return when PTT has dropped."""
    if not pages:
        raise TocsinError("there are no pages to send: give at least one")
    settings.write_flags(driver, baud, inverted=inverted)
    check_length(seconds := air_time(pages, baud))
    orders = []
    for page in pages:
        orders.append({"payload": page.checked().address_data, "frame": page.frame})
        orders += [{"payload": payload, "is_message": 1} for payload in page.payloads]
    orders.append({"is_message": 1, "frame": LAST_ORDER})

    driver.start(Mode.POCSAG)
    driver.enqueue(b"".join(to_bytes(Order, "big", **order) for order in orders))
    if driver.wait_for(Kind.SENT, seconds + 5).data:
        raise TocsinError("a page went out cut short, as the host fell behind: send it again")
