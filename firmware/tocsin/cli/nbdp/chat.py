"""A mode A link on standard input and output."""

import sys
from collections.abc import Iterator

from tocsin.audio.bytestream import ByteStream
from tocsin.cli.output import Printer, complain, say_part
from tocsin.nbdp.arq import Doubt, Ended, Linked, Role, Station, Text, Update
from tocsin.nbdp.exchange import CYCLE_SECONDS
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.text import MAX_LINE_CHARACTERS, read_text
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.nbdp import air

_PATIENCE_SECONDS = 20  # for which a station that was called keeps a role that it is not using


def _failure(ended: Ended) -> str:
    failed = not ended.closed or ended.unacknowledged
    return f"{'the link failed' if failed else 'text is in doubt'}: {ended.describe()}"


class Chat:
    def __init__(self, station: Station, printer: Printer, has_keyboard: bool = True) -> None:
        self._station, self._printer = station, printer
        self._live = not printer.as_json and not printer.lines
        self._typed = b""
        self._input = ByteStream.open("-") if has_keyboard and sys.stdin else None
        self._input_ended = self._input is None
        self._refused = 0
        self._last_active = 0.0

    def call(self, called: Identity) -> None:
        """Make one call, and run the link to its end."""
        if self._input and self._input.size is not None:
            self._input_ended = True
            for line in read_text("-").splitlines():
                self._station.type(line)
        self._station.call(called)
        complain(f"calling {called}, for up to {air.CALL_CYCLES * CYCLE_SECONDS:.0f} s")
        closing = False
        for update in self._updates():
            if isinstance(update, Ended):
                if not update.ok:
                    raise TocsinError(_failure(update))
                if self._refused:
                    raise TocsinError(f"{self._refused} line(s) were not sent: mend and send them")
                return
            if self._input_ended and not closing:
                closing = True
                self._station.end()

    def answer(self, count: int | None) -> None:
        """Answer calls until `count` texts have come and the last link has ended."""
        station, texts = self._station, 0
        for update in self._updates():
            texts += isinstance(update, Telex)
            if isinstance(update, Ended) and not update.ok:
                complain(_failure(update))
            if count and texts >= count and not station.linked:
                return
            now = station.driver.now()
            if not station.sending or not station.idle:
                self._last_active = now
            elif self._input_ended or now - self._last_active > _PATIENCE_SECONDS:
                station.over()

    def _updates(self) -> Iterator[Update | None]:
        """Each update once it has been shown, and None between them."""
        try:
            while True:
                self._read_input()
                for update in self._station.poll():
                    self._show(update)
                    yield update
                yield None
        except (TocsinError, KeyboardInterrupt):
            for update in self._station.abandon():
                self._show(update)
            if rest := self._station.unacknowledged:
                complain(f"not acknowledged: {rest!r}")
            raise

    def _read_input(self) -> None:
        if self._input_ended or not self._input or self._input.is_still(0):
            return
        piece = self._input.read(4096)
        self._input_ended = not piece
        *lines, self._typed = (self._typed + piece).split(b"\n")
        if self._typed and (self._input_ended or len(self._typed) > MAX_LINE_CHARACTERS):
            lines, self._typed = [*lines, self._typed], b""
        for line in lines:
            try:
                self._station.type(line.decode("utf-8-sig", "replace").rstrip("\r"))
            except TocsinError as error:
                self._refused += 1
                complain(f"that line was not sent: {error}")

    def _show(self, update: Update) -> None:
        match update:
            case Role(sending):
                complain("sending" if sending else "receiving")
            case Linked() | Doubt():
                complain(update.describe())
            case Text(text) if self._live:
                say_part(text.replace("\r", ""))
            case Telex(TelexMode.ARQ, text) if self._live:
                say_part("" if text.endswith("\n") else "\n")
            case Telex():
                self._printer.show(update)
            case Ended() if update.ok:
                complain(update.describe())
