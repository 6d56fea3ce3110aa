"""Beacon messages from the core's events.

The core reports a message as BEGIN, then a CORRECTED for each bit that it mended or a FAILED for
each word that it could not, and then every OCTET with its weak bits marked. A message that the host
puts in the core's queue comes back the same way. That is how T.018, which the radio despreads, and
hex that a user typed are corrected by the gateware too.
"""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from tocsin.audio.recording import Recording
from tocsin.beacon.bits import Bits
from tocsin.beacon.evidence import Judge, Report
from tocsin.beacon.frame import Frame
from tocsin.beacon.message import Beacon
from tocsin.beacon.orders import octet_spans, order
from tocsin.beacon.sender import set_up
from tocsin.link.driver import Driver, Event
from tocsin.link.fields import from_bits
from tocsin.radio import modes
from tocsin.radio.base import Radio
from tocsin.radio.signals import BEACON
from tocsin.receiver import Receiver
from tocsin_rtl.beacon import air
from tocsin_rtl.beacon.interface import FIRST_BITS, OCTETS, Kind, Octet, Order
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Mode
from tocsin_sim.board import VirtualBoard
from tocsin_sim.channel import Samples

_WEAK = 0.5  # of a despread bit's usual size
_PATIENCE_SECONDS = 5


@dataclass
class BeaconReceiver(Receiver[Beacon]):
    """T.001 from an FM radio's audio, or both generations from I/Q.

    With `ssb`, a recording holds T.001 on an audio carrier, and is searched as I/Q is.
    """

    ssb: bool = False
    core = Mode.BEACON.core
    signals = (BEACON,)
    lateness = 0.16

    def __post_init__(self) -> None:
        self._judge = Judge()
        self._report: Report | None = None
        self._spans: list[tuple[int, int]] = []

    def start(self, driver: Driver) -> None:
        set_up(driver)  # a host that was killed may have left a homer enabled
        driver.start(Mode.BEACON)

    def feed(self, event: Event) -> Iterator[Beacon]:
        if event.kind == Kind.BEGIN:
            head = Order.from_bits(event.data)
            self._report = Report(
                1 + head.second_generation, bool(head.self_test), head.short, head.after_quiet
            )
            self._spans = octet_spans(head.second_generation)
        if (report := self._report) is None:
            return
        if event.kind == Kind.CORRECTED:
            report.corrected.append(FIRST_BITS[report.generation - 1] + event.data)
        elif event.kind == Kind.FAILED:
            report.failed.append(air.PROTECTED[event.data])
        elif event.kind == Kind.OCTET:
            octet, span = from_bits(Octet, event.data), self._spans.pop(0)
            report.bits = report.bits.set(*span, octet.bits)
            report.weak = report.weak.set(*span, octet.weak)
            if not self._spans:
                yield from self.interrupt()

    def interrupt(self) -> Iterator[Beacon]:
        """A message that was cut off on the link is still given, if its first codeword came."""
        report, self._report = self._report, None
        if report is None:
            return
        word = air.BCH_1 if report.generation == 1 else air.BCH_T018
        if not report.bits.has(word.first, word.last):
            return
        report.is_short |= bool(self._spans)
        if beacon := self._judge.verdict(report):
            yield beacon

    def radio(self, source: Recording) -> Radio:
        return modes.beacons(source, _despread, self.ssb)


def _despread(soft: Samples, self_test: bool) -> bytes:
    """The order that has the core correct a T.018 burst, from soft bits that are positive for 0."""

    def bits(flags: Samples) -> Bits:
        return Bits().set(1, air.SPREAD_BITS, int("".join("01"[int(flag)] for flag in flags), 2))

    return order(Frame(2, bits(soft < 0), self_test), bits(abs(soft) < _WEAK * abs(soft).mean()))


def corrected(beacons: Iterable[Beacon]) -> Iterator[Beacon]:
    """Each of `beacons`, after the virtual board's BCH decoder has tried to mend it."""
    receiver = BeaconReceiver()
    with Driver(VirtualBoard(receiver.core)) as driver:
        receiver.start(driver)
        for beacon in beacons:
            events = [] if beacon.ok else _answer_to(beacon.frame, driver)
            if mended := list(receiver.messages(events)):
                frame = dataclasses.replace(mended[0].frame, self_test=beacon.frame.self_test)
                yield Beacon(frame, mended[0].checks)
            else:  # it was sound, or is what the receiver takes for noise, such as all zeros
                yield beacon


def _answer_to(frame: Frame, driver: Driver) -> list[Event]:
    """All that the core reports when it is given `frame` to correct."""
    driver.enqueue(order(frame))
    deadline, events = driver.now() + _PATIENCE_SECONDS, list[Event]()
    while sum(event.kind == Kind.OCTET for event in events) < OCTETS[frame.generation - 1]:
        if driver.now() > deadline:
            raise TocsinError("the virtual board did not answer: clear its cache")
        events += driver.poll()
    return events
