"""A page as its sender means it, and as the receiver got it."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

from tocsin.meaning import typed
from tocsin.pocsag import text as coding
from tocsin.pocsag.charsets import US, Charset
from tocsin.pocsag.guess import looks_numeric
from tocsin.text import printable
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.pocsag import air

MAX_CHARACTERS = 2000  # lasts 46 s at 512 bit/s, inside the transmit watchdog's minute
DAMAGE_MARK = "\N{REPLACEMENT CHARACTER}"


class PageType(StrEnum):
    TONE = "tone"
    NUMERIC = "numeric"
    ALPHA = "alpha"


def check_ric(ric: int) -> int:
    if ric not in range(air.RICS):
        raise TocsinError(f"RIC {ric} does not exist: give one from 0 to {air.RICS - 1}")
    return ric


def parse_ric(text: str) -> int:
    if not re.fullmatch("-?[0-9]{1,10}", digits := typed.ungrouped(text)):
        raise TocsinError(f"{text[:20]!r} is not a RIC: give a number in decimal")
    return check_ric(int(digits))


@dataclass(frozen=True)
class Page:
    """An address (RIC), a function and the raw 20-bit payloads that follow them."""

    address: int
    function: int
    payloads: tuple[int, ...] = ()

    @classmethod
    def tone(cls, address: int, function: int = 1) -> Self:
        return cls(address, function).checked()

    @classmethod
    def numeric(cls, address: int, text: str, function: int = 0) -> Self:
        codes = coding.numeric_codes(_within_limit(text))
        payloads = coding.pack(codes, coding.NUMERIC_BITS, coding.NUMERIC_SPACE)
        return cls(address, function, payloads).checked()

    @classmethod
    def alpha(
        cls, address: int, text: str, function: int = 3, charset: Charset = US, skyper: bool = False
    ) -> Self:
        codes = charset.encode(_within_limit(text))
        if skyper:
            codes = coding.skyper_shift(codes, address, 1)
        return cls(address, function, coding.pack(codes, coding.ALPHA_BITS, 0)).checked()

    @property
    def frame(self) -> int:
        return self.address % air.FRAMES

    @property
    def address_data(self) -> int:
        """The data bits of its address word."""
        return self.address // air.FRAMES << air.FUNCTION_BITS | self.function

    def checked(self) -> Self:
        """This page, if it can be sent."""
        check_ric(self.address)
        if self.function not in range(1 << air.FUNCTION_BITS):
            raise TocsinError(f"function {self.function} does not exist: give 0, 1, 2 or 3")
        for name, word in (("idle", air.IDLE), ("sync", air.SYNC)):
            if self.address_data == air.data_of(word):
                raise TocsinError(
                    f"RIC {self.address} with function {self.function} is the {name} word:"
                    " choose another RIC or function"
                )
        return self


def _within_limit(text: str) -> str:
    if len(text) > MAX_CHARACTERS:
        raise TocsinError(
            f"the text has {len(text)} characters: split it into pages of {MAX_CHARACTERS} at most"
        )
    return text


@dataclass(frozen=True)
class Reading:
    """How to read payloads, since the air does not say.

    With no `type`, function 0 is numeric and the others are alphanumeric; or with `guess`, each
    page is read in the way that makes more sense.
    """

    type: PageType | None = None
    charset: Charset = US
    skyper: bool = False
    guess: bool = False


@dataclass(frozen=True)
class ReceivedPage:
    """A page from the gateware. `damaged` indexes the payloads that could not be corrected."""

    page: Page
    baud: int
    ok: bool = True
    damaged: frozenset[int] = frozenset()
    corrected: int = 0
    reading: Reading = Reading()

    @property
    def type(self) -> PageType:
        if not self.page.payloads:
            return PageType.TONE
        if self.reading.guess and not self.reading.type:
            known = (None if at in self.damaged else p for at, p in enumerate(self.page.payloads))
            numeric = looks_numeric(list(known), self.page.function)
            return PageType.NUMERIC if numeric else PageType.ALPHA
        return self.reading.type or (PageType.ALPHA if self.page.function else PageType.NUMERIC)

    @property
    def text(self) -> str:
        """The text without its padding. Characters from damaged words read U+FFFD."""
        if self.type is PageType.NUMERIC:
            digits = coding.unpack(self.page.payloads, coding.NUMERIC_BITS)
            text = "".join(coding.NUMERIC[digit] for digit in digits)
            return self._marked(text, coding.NUMERIC_BITS).rstrip(" ")
        codes = coding.without_padding(coding.unpack(self.page.payloads, coding.ALPHA_BITS))
        if self.reading.skyper:
            codes = coding.skyper_shift(codes, self.page.address, -1)
        charset = self.reading.charset
        order = -1 if charset.right_to_left else 1
        return self._marked(charset.decode(codes)[::order], coding.ALPHA_BITS)[::order]

    def _marked(self, text: str, width: int) -> str:
        def is_damaged(index: int) -> bool:
            ends = (index * width, (index + 1) * width - 1)
            return any(bit // air.PAYLOAD_BITS in self.damaged for bit in ends)

        return "".join(DAMAGE_MARK if is_damaged(i) else c for i, c in enumerate(text))

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "baud": self.baud,
            "address": self.page.address,
            "function": self.page.function,
            "type": self.type.value,
            "text": self.text,
            "corrected": self.corrected,
            "payload": "".join(f"{payload:05X}" for payload in self.page.payloads),
        }

    def describe(self) -> str:
        heading = f"POCSAG {self.baud}  RIC {self.page.address}/{self.page.function}  {self.type}"
        return heading if self.type is PageType.TONE else f"{heading}: {printable(self.text)}"
