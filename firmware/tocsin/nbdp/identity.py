"""Station numbers and the signals that stand for them (ITU-R M.491)."""

from dataclasses import dataclass
from typing import Self

from tocsin.meaning import typed
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.nbdp import air

ALPHABET = "VXQKMPCYFSTBUEOIRZDA"  # the V set, then the T set
# By a ship's first digit: the set from which each of its other four is taken.
_SETS = ("TVVV", "VTVV", "VVTV", "VVVT", "TTVV", "TVTV", "TVVT", "VTTV", "VTVT", "VVTT")
_COAST_SETS = "VVVV"
_BASE = len(ALPHABET)


@dataclass(frozen=True)
class Identity:
    """Four or seven letters."""

    letters: str

    @classmethod
    def parse(cls, text: str) -> Self:
        """From 4, 5 or 9 digits, or from the letters themselves."""
        text = typed.ungrouped(text).upper()
        digits = text.isascii() and text.isdigit()
        if digits and len(text) == 9:
            places = reversed(range(air.LONG_IDENTITY))
            return cls("".join(ALPHABET[int(text) // _BASE**place % _BASE] for place in places))
        if digits and len(text) in (4, 5):
            sets = _SETS[int(text[0])] if len(text) == 5 else _COAST_SETS
            pairs = zip(text[-4:], sets, strict=True)
            return cls("".join(ALPHABET[int(digit) + ALPHABET.index(s)] for digit, s in pairs))
        # Amateurs use any four letters.
        allowed = {air.SHORT_IDENTITY: set(air.LETTERS), air.LONG_IDENTITY: set(ALPHABET)}
        if text and set(text) <= allowed.get(len(text), set()):
            return cls(text)
        raise TocsinError(
            f"{text!r} is not a station's identity: give 4, 5 or 9 digits, any 4 letters,"
            f" or 7 of the letters {ALPHABET}"
        )

    @property
    def is_long(self) -> bool:
        return len(self.letters) == air.LONG_IDENTITY

    @property
    def number(self) -> str | None:
        """Its digits, unless the letters stand for no number."""
        if not set(self.letters) <= set(ALPHABET):
            return None
        values = [ALPHABET.index(letter) for letter in self.letters]
        if self.is_long:
            number = sum(value * _BASE**place for place, value in enumerate(reversed(values)))
            return f"{number:09}" if number < 10**9 else None
        sets = "".join("VT"[value // 10] for value in values)
        digits = "".join(str(value % 10) for value in values)
        if sets == _COAST_SETS:
            return digits
        return f"{_SETS.index(sets)}{digits}" if sets in _SETS else None

    @property
    def checksums(self) -> str:
        """Three letters for a seven-letter identity, and none for a short one."""
        if not self.is_long:
            return ""
        values = [ALPHABET.index(letter) for letter in self.letters]
        return "".join(ALPHABET[sum(values[start : start + 3]) % _BASE] for start in (0, 2, 4))

    @property
    def signals(self) -> bytes:
        """As the gateware's settings want it: the identity, then its checksums."""
        return bytes(air.LETTERS[letter] for letter in self.letters + self.checksums)

    def __str__(self) -> str:
        return self.number or self.letters
