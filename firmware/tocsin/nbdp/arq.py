"""The host's part in a mode A link: what to say, and what was heard. The gateware runs the link.

The gateware calls, cuts the signals into blocks, repeats them and changes over. It reports how many
signals each acknowledged block held, but knows nothing of characters. One character may take
several signals, such as a shift and three for a Hangul syllable, and may straddle blocks.

So the host keeps each character until all of its signals have been acknowledged. A character is
*unsent* until it is spelt and handed to the gateware, and *in flight* from then on. Only a few are
in flight at once. When the other station breaks in, the gateware drops what it was given, and those
characters become unsent again, to be spelt with a fresh shift in our next turn. Whatever is still
held when the link ends is reported as not acknowledged.

"+?" hands the sending role over, and is not text. So a "+" that we receive is held back until the
next signal shows which it is.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import LOST, STEP_SECONDS, Driver, Event
from tocsin.nbdp import settings, text
from tocsin.nbdp.doubts import Doubts
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.inbox import Inbox
from tocsin.nbdp.receiver import Listener
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.nbdp.third_shift import LiveReader
from tocsin.nbdp.updates import Doubt, Ended, Linked, Role, Text, Update
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Address
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import Kind, Order, Outcome, Setting

__all__ = ["Doubt", "Ended", "Linked", "Role", "Station", "Text", "Update"]

_WINDOW = 24  # signals handed to the gateware and not yet acknowledged
_IGNORED_BLOCKS = 8  # idle ones after "+?" or WRU, from a station that does not act on it
# These wait their turn among the characters. Each is longer than one, which tells them apart.
_OVER, _END, _IDLE = "over", "end", "idle"
_SPELLINGS: dict[str, list[int]] = {
    _OVER: [air.FIGS, air.PLUS, air.QUERY],
    _END: [Order.END],
    _IDLE: [air.BETA] * 2 * air.BLOCK_SIGNALS,
}


def _is_text(item: str) -> bool:
    return len(item) == 1 and item != text.WRU


class Station:
    """Answers calls to its `own` identities, makes calls, and between links receives mode B.

    No method waits but `poll`, which must be called all the time. What is written goes out when we
    have the sending role. `answer_back` is sent, with no help, whenever the other station asks.
    """

    def __init__(
        self,
        driver: Driver,
        own: Sequence[Identity],
        tuning: Tuning | None = None,
        answer_back: str = "",
        rephase: bool = True,
        inbox: Inbox | None = None,
        third_shift: text.ThirdShift | None = None,
    ) -> None:
        self.driver, self.own = driver, own
        self.linked = self.sending = False
        self.peer: Identity | None = None
        self.repeats = 0
        self._answer_back = text.prepare(answer_back)
        self._listener = Listener(tuning, own, inbox or Inbox(), third_shift)
        self._unsent: deque[str] = deque()
        self._in_flight: deque[tuple[str, int]] = deque()  # each with its count of signals
        self._acknowledged = self._break_ins = self._ignored = 0
        self._queued: deque[int] = deque()  # the signals of those, less the acknowledged ones
        self._encoder, self._reader = text.Encoder(), LiveReader(third_shift)
        self._doubts = Doubts()
        self._caller = self._turn = self._held = ""
        settings.start(driver, self._listener.modem_tuning, own, rephase)

    @property
    def unacknowledged(self) -> str:
        items = [*(item for item, _ in self._in_flight), *self._unsent]
        return "".join(item for item in items if _is_text(item))

    @property
    def idle(self) -> bool:
        """Whether there is nothing more to send."""
        return not self._in_flight and not self._unsent

    def call(self, called: Identity) -> None:
        if self.linked or self.peer:
            raise TocsinError("a call or a link is under way: end it before making another")
        if called.is_long and not any(identity.is_long for identity in self.own):
            raise TocsinError("a 7-signal call identifies its caller: give your own 9-digit number")
        self.peer = called
        settings.post_called(self.driver, called)
        self.driver.enqueue(bytes([Order.CALL]))

    def write(self, words: str) -> None:
        self._unsent += text.prepare(words)

    def type(self, line: str) -> None:
        """Act on a line from an operator: text, text ending in `+?`, `/break`, `/wru` or `/end`."""
        commands = {"/break": self.break_in, "/wru": self.ask_identity, "/end": self.end}
        if action := commands.get(line.strip().lower()):
            action()
        elif line.rstrip().endswith("+?"):
            self.write(line.rstrip().removesuffix("+?"))
            self.over()
        else:
            self.write(f"{line}\n")

    def ask_identity(self) -> None:
        """Ask for the other's answer-back. It takes the sending role for that, and returns it."""
        self._unsent.append(text.WRU)

    def over(self) -> None:
        """After what has been written, hand the sending role over."""
        self._unsent.append(_OVER)

    def end(self) -> None:
        """After what has been written, end the link. That needs the sending role."""
        self._unsent.append(_END)

    def break_in(self) -> None:
        """Take the sending role without waiting to be given it."""
        if self.linked and not self.sending:
            self._break_ins = (self._break_ins + 1) % 256
            self.driver.post(Address.SETTINGS + Setting.BREAK_INS, bytes([self._break_ins]))

    def poll(self, seconds: float = STEP_SECONDS) -> list[Update]:
        updates = [update for event in self.driver.poll(seconds) for update in self._handle(event)]
        self._top_up()
        return updates

    def abandon(self) -> list[Update]:
        """When the board cannot be polled any more: what had been received so far."""
        return [*self._listener.interrupt(), *self._end_turn(complete=False)]

    def _top_up(self) -> None:
        while self.sending and self._unsent and sum(n for _, n in self._in_flight) < _WINDOW:
            # Nothing follows these until the role has been away and come back.
            if self._in_flight and self._in_flight[-1][0] in (_OVER, _END, text.WRU):
                return
            item = self._unsent.popleft()
            signals = _SPELLINGS.get(item) or self._encoder.spell(item)
            if item == _OVER:  # it leaves the other in figures
                self._encoder = text.Encoder()
            self._in_flight.append((item, len(signals)))
            self._queued += signals
            self.driver.enqueue(bytes(signals))

    def _handle(self, event: Event) -> Iterator[Update]:
        if event.kind == LOST and self.linked:
            raise TocsinError(
                f"{event.data} event(s) from the board were lost during the link: check its cable"
            )
        yield from self._listener.messages([event])
        match event.kind:
            case Kind.CALLER:
                self._caller += text.LETTER_OF.get(event.data, text.LOST_MARK)
            case Kind.LINKED if not self.linked:
                yield from self._linked(as_master=bool(event.data))
            case Kind.LINKED if not (self.peer and self.peer.is_long):
                yield from self._rephased_blind()
            case Kind.TEXT:
                yield from self._print(self._reader.feed(event.data))
                if event.data in text.SHIFTS:
                    yield from self._release_plus()
            case Kind.SENDING:
                yield from self._end_turn(complete=True)
                self.sending, self._encoder = True, text.Encoder()
                self.driver.enqueue(bytes([Order.TURN + event.data]))
                yield Role(sending=True)
            case Kind.RECEIVING if self.sending:
                yield from self._doubts.broken_into()
                self._take_back()
                yield Role(sending=False)
            case Kind.ACKNOWLEDGED:
                yield from self._doubts.acknowledged(*self._text_in_block(event.data))
                self._settle(event.data)
            case Kind.REPEATED:
                self.repeats += 1
                self._doubts.repeated()
            case Kind.ENDED:
                yield from self._ended(Outcome(event.data))

    def _linked(self, as_master: bool) -> Iterator[Update]:
        if not as_master:
            caller = Identity(self._caller) if self._caller else None
            if self.peer:  # what was written is not for the station that got in first
                yield from self._ended(Outcome.CALLED_FIRST)
            self.peer = caller
        self.linked, self._reader = True, LiveReader(self._listener.third_shift)
        yield Linked(self.peer)

    def _rephased_blind(self) -> Iterator[Doubt]:
        """A 4-signal call is the same for a new link, so the other may have begun afresh."""
        self._encoder = text.Encoder()
        return self._doubts.rephased(self.sending, self._turn)

    def _text_in_block(self, count: int) -> tuple[str, str]:
        """The characters in a block of the next `count` signals, and those that rely on its case.

        The second are those after the block and before the next shift, unless they read as letters.
        """
        queued, start = list(self._queued), -self._acknowledged
        shifts = (at for at, signal in enumerate(queued) if at >= count and signal in text.SHIFTS)
        shift, parts = next(shifts, len(queued)), ["", ""]
        for item, length in self._in_flight:
            if _is_text(item) and start + length > 0 and start < shift:
                parts[start >= count] += item
            start += length
        return parts[0], "" if parts[1].isascii() and parts[1].isupper() else parts[1]

    def _print(self, read: Iterable[tuple[int, str]]) -> Iterator[Text]:
        for signal, printed in read:
            printed, self._held = self._held + printed, ""
            if printed.endswith("+") and signal == air.PLUS:
                printed, self._held = printed[:-1], "+"
            if printed.endswith(text.WRU):
                self._unsent.extendleft(reversed([*self._answer_back, _IDLE, _OVER]))
            if printed := printed.removesuffix("+?").removesuffix(text.WRU):
                self._turn += printed
                yield Text(printed)

    def _release_plus(self) -> Iterator[Text]:
        """A "+" that no "?" follows at once is text."""
        if self._held:
            self._turn += self._held
            yield Text(self._held)
        self._held = ""

    def _settle(self, count: int) -> None:
        """`count` more signals were acknowledged: let go of the characters that they complete."""
        for _ in range(min(count, len(self._queued))):
            self._reader.follow(self._queued.popleft())
        self._acknowledged += count
        self._ignored = 0 if count else self._ignored + 1
        while self._in_flight and self._in_flight[0][1] <= self._acknowledged:
            if self._in_flight[0][0] in (_OVER, text.WRU) and self._ignored < _IGNORED_BLOCKS:
                return  # it has done its work only when the role goes
            self._acknowledged -= self._in_flight.popleft()[1]

    def _take_back(self) -> None:
        """What was not acknowledged whole is spelt again in our next turn."""
        if self._in_flight:
            item, count = self._in_flight[0]
            # A "+" has arrived even if the shift that guards it has not.
            if self._acknowledged >= count - (item == "+") or item == _OVER:
                self._in_flight.popleft()
        self._unsent.extendleft(item for item, _ in reversed(self._in_flight))
        self._in_flight.clear()
        self._queued.clear()
        self.sending, self._acknowledged = False, 0

    def _end_turn(self, complete: bool) -> Iterator[Update]:
        yield from self._print(self._reader.pause())
        yield from self._release_plus()
        turn, self._turn, in_doubt = self._turn, "", self._doubts.end_turn()
        if turn:
            yield Telex(TelexMode.ARQ, turn, complete, sender=self.peer, in_doubt=in_doubt)

    def _ended(self, outcome: Outcome) -> Iterator[Update]:
        yield from self._end_turn(complete=outcome is Outcome.CLOSED_BY_OTHER)
        self._take_back()
        ended = Ended(outcome, self.unacknowledged, tuple(self._doubts.all))
        self._doubts = Doubts()
        self._unsent.clear()
        self.linked, self.peer, self._caller = False, None, ""
        yield ended
