"""Calls to the core's transmitter."""

from dataclasses import dataclass

from tocsin.dsc import rules, words
from tocsin.dsc.call import Call, CallType
from tocsin.dsc.identity import Identity, Station
from tocsin.dsc.receiver import start_core
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver, Event
from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.air import Category, Eos, Format
from tocsin_rtl.dsc.interface import Kind, Order
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band

GRACE_SECONDS = 5  # beyond its air time, for the board to report a transmission


def dot_bits(call: Call, band: Band) -> int:
    """The long pattern is for MF/HF stations that may be scanning."""
    to_coast = isinstance(call.to, Identity) and call.to.station is Station.COAST
    answers = call.eos is Eos.BQ and call.format in (Format.INDIVIDUAL, Format.AUTOMATIC)
    listening = (to_coast or answers) and call.category is not Category.ACS
    return air.DOT_BITS if band is Band.VHF or listening else air.LONG_DOT_BITS


@dataclass(frozen=True)
class Transmission:
    """A call that may be sent; the channel pins to show; and how many copies go out with no gap.

    By default an alert has five and any other call one. The expansion follows the last.
    """

    call: Call
    band: Band
    channel: int = 0
    copies: int | None = None

    def __post_init__(self) -> None:
        rules.check(self.call, self.band)

    def report(self, whole: bool) -> str:
        """What to tell the operator when it is over."""
        return f"{'sent' if whole else 'may not have gone out whole'}: {words.describe(self.call)}"

    @property
    def dot_bits(self) -> int:
        return dot_bits(self.call, self.band)

    def orders(self) -> bytes:
        """What the core's queue takes: the call's symbols, between `Order`s for the rest.

        The gateware works each ECC out for itself, so CHECK stands in its place.
        """
        copies = self.copies or (air.ALERT_COPIES if self.call.type is CallType.ALERT else 1)
        dots = [Order.DOTS] * (self.dot_bits // air.DOT_BITS)
        orders = [*dots, Order.PHASING, *self.call.symbols(self.band)[:-1], Order.CHECK] * copies
        if expansion := self.call.expansion():
            orders += [Order.EXPANSION, *expansion[:-1], Order.CHECK]
        return bytes([*orders, Order.END])

    @property
    def seconds(self) -> float:
        pairs: dict[int, int] = {
            Order.PHASING: air.DX_PHASING_SLOTS,
            Order.CHECK: air.CLOSING_PAIRS,
            Order.EXPANSION: 0,
            Order.END: 0,
        }
        count = sum(pairs.get(order, 1) for order in self.orders())
        return count * air.PAIR_BITS / self.band.baud


def went_out_whole(sent: Event) -> bool:
    return sent.data == 1


def send(
    driver: Driver, call: Call, tuning: Tuning, channel: int = 0, copies: int | None = None
) -> None:
    """Transmit at once, and return when PTT has dropped. A `Controller` waits for its turn."""
    transmission = Transmission(call, tuning.band, channel, copies)
    start_core(driver, tuning, range(channel, channel + 1))
    driver.enqueue(transmission.orders())
    if not went_out_whole(driver.wait_for(Kind.SENT, transmission.seconds + GRACE_SECONDS)):
        raise TocsinError("the call went out in pieces, as the host fell behind: send it again")
