"""Pages from the core's events.

A page is an ADDRESS event and the MESSAGE events after it. It is whole when an END or the next
ADDRESS follows. After a CUT, or lost events, its end was not seen and it is not `ok`. The address
word holds only the top 18 bits of the RIC; the other three are the frame in which it came.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from tocsin.audio.recording import Recording
from tocsin.link.driver import Driver, Event
from tocsin.link.fields import from_bits
from tocsin.pocsag import settings
from tocsin.pocsag.page import Page, Reading, ReceivedPage, check_ric
from tocsin.radio import modes, signals
from tocsin.radio.base import Radio
from tocsin.radio.low_if import LowIf
from tocsin.radio.steps import Discriminator
from tocsin.receiver import Receiver
from tocsin_rtl.link.protocol import Mode
from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import Kind, Word

MAX_WORDS = 4096  # a stuck input is an endless run of valid message words
_IDLE_SLACK = 5  # wrong bits in the payload of an idle word that did not decode


def _is_idle(event: Event, slack: int = 0) -> bool:
    payload = int(from_bits(Word, event.data).payload)
    return (payload ^ air.data_of(air.IDLE)).bit_count() <= slack


@dataclass
class Monitor(Receiver[ReceivedPage]):
    """Every page, or those to the RICs in `only`, at any rate unless `baud` fixes one.

    With `low_if_hz`, a board built for it takes the FSK signal itself, centred there.
    """

    baud: int | None = None
    only: Collection[int] = ()
    reading: Reading = field(default_factory=Reading)
    use_pin: bool = False
    low_if_hz: float | None = field(default=None, kw_only=True)
    core = Mode.POCSAG.core

    def __post_init__(self) -> None:
        self._words: list[Any] = []
        self._cut_in = 0  # the bits mended in this page's address, if that ended the page before
        self.signals = [name for baud, name in signals.POCSAG.items() if self.baud in (None, baud)]
        for ric in self.only:
            check_ric(ric)

    def start(self, driver: Driver) -> None:
        settings.write_flags(driver, self.baud, use_pin=self.use_pin)
        settings.write_tones(driver, self.low_if_hz)
        driver.start(Mode.POCSAG)

    def radio(self, source: Recording) -> Radio:
        return modes.paging(source, Discriminator if self.use_pin else LowIf)

    def stands_without_signal(self, event: Event) -> bool:
        # Silence reads as an address, or as a transmitter that stops at the end of its batch.
        return event.kind == Kind.MESSAGE or (event.kind == Kind.END and _is_idle(event))

    def feed(self, event: Event) -> Iterator[ReceivedPage]:
        if event.kind == Kind.ADDRESS:
            address = from_bits(Word, event.data)
            cut_in = address.corrected if self._words else 0
            yield from self._close(Kind.ADDRESS, cut_in)
            self._words, self._cut_in = [address], cut_in
        elif event.kind in (Kind.END, Kind.CUT):
            yield from self._close(event.kind, stopped=not _is_idle(event, _IDLE_SLACK))
        elif event.kind == Kind.MESSAGE and self._words:
            self._words.append(from_bits(Word, event.data))
        if len(self._words) > MAX_WORDS:
            yield from self._close(Kind.CUT)

    def interrupt(self) -> Iterator[ReceivedPage]:
        return self._close(Kind.CUT)

    def _close(
        self, ending: int, next_cut_in: int = 0, stopped: bool = False
    ) -> Iterator[ReceivedPage]:
        words, self._words = self._words, []
        if not words:
            return
        head, *body = words
        if all(word.bad for word in body):
            # With nothing to back it, an address must be beyond doubt. A bare carrier reads as
            # a run of zero words, and each is a valid address.
            unsure = ending == Kind.CUT and head.corrected
            if unsure or (head.payload == 0 and ending != Kind.END):
                return
        address, function = divmod(head.payload, 1 << air.FUNCTION_BITS)
        page = Page(address * air.FRAMES + head.frame, function, tuple(w.payload for w in body))
        # M.584-2 §1.2 asks for a gap after a message, so an address straight after one is rare. But
        # half of all wrongly mended message words become an address, which splits the page in two.
        # So such an address casts doubt on both pages if it needed much mending.
        most = air.CODE.errors
        may_be_split = next_cut_in > most or self._cut_in > (most if body else 1)
        # In a weak signal, a transmitter that `stopped` with no idle word cannot be told from a
        # sync word that was lost. And a tone page that needed much mending may be an idle word.
        corrected = sum(word.corrected for word in words)
        too_weak = (stopped and corrected >= len(words)) or (not body and corrected > most)
        is_whole = ending != Kind.CUT and not may_be_split and not too_weak
        if not self.only or page.address in self.only:
            yield ReceivedPage(
                page,
                air.BAUDS[head.rate],
                ok=is_whole and not any(word.bad or word.doubtful for word in words),
                damaged=frozenset(index for index, word in enumerate(body) if word.bad),
                corrected=corrected,
                reading=self.reading,
            )


@dataclass
class Pager(Monitor):
    """The pages to `ids` alone, matched in the gateware, at one rate and with battery saving.

    It finds the polarity unless `inverted` fixes it. `bsb_lead` indexes `BSB_LEAD_BITS`.
    """

    ids: Sequence[int] = ()
    inverted: bool | None = None
    bsb_lead: int = 0

    def __post_init__(self) -> None:
        self.baud = self.baud or settings.DEFAULT_BAUD
        super().__post_init__()
        self.ids = list(dict.fromkeys(self.ids))
        settings.frames_of(self.ids)

    def start(self, driver: Driver) -> None:
        driver.start(Mode.IDLE)  # the pager's PROGRAM mode
        settings.write_ids(
            driver,
            self.ids,
            self.baud or settings.DEFAULT_BAUD,
            inverted=bool(self.inverted),
            either_polarity=self.inverted is None,
            bsb_lead=self.bsb_lead,
            use_pin=self.use_pin,
        )
        settings.write_tones(driver, self.low_if_hz)
        driver.start(Mode.PAGER)
