"""Text to and from signals, in three cases: letters, figures, and Hangul or Cyrillic.

A Hangul syllable is its place in Unicode's block of 11,172, written as three base-26 digits with A
as 0 and the highest first. Combination 32 shifts to it. The scheme is Tocsin's own.
"""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from tocsin.meaning import typed
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.air import FIGS, LTRS

HANGUL = air.NO_INFORMATION
SHIFTS = (LTRS, FIGS, HANGUL)
LOST = 0
LOST_MARK = "*"
WRU = "\x05"  # "who are you?"
SYLLABLES = range(0xAC00, 0xD7A4)
SYLLABLE_SIGNALS = 3

_DIGITS = list(air.LETTERS.values())
_BASE = len(_DIGITS)
ANY_CASE = {air.CR: "\r", air.LF: "\n", air.SPACE: " "}
LETTER_OF = {signal: letter for letter, signal in air.LETTERS.items()}
FIGURE_OF = dict(zip(_DIGITS, f"-?:{WRU}3!&#8\a().,9014'57=2/6+", strict=True))
UNASSIGNED = "!&#"  # how other decoders print figures F, G and H, which mean nothing
_SIGNALS: dict[str, tuple[int | None, int]] = {
    **{c: (FIGS, s) for s, c in FIGURE_OF.items() if c not in UNASSIGNED},
    **{c: (LTRS, s) for s, c in LETTER_OF.items()},
    **{c: (None, s) for s, c in ANY_CASE.items()},
}
_SYLLABLES_PER_SHIFT = 8  # in a broadcast, even within a word
# MTK-2: what A to Z stand for after combination 32, and the four letters among its figures.
_CYRILLIC = dict(zip(_DIGITS, "АБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЫЗ", strict=True))
_CYRILLIC_FIGURES = FIGURE_OF | {air.LETTERS[k]: c for k, c in zip("FGHJ", "ЭШЩЮ", strict=True)}


class ThirdShift(StrEnum):
    """What follows combination 32. With NONE, it is Latin letters."""

    HANGUL = "hangul"
    CYRILLIC = "cyrillic"
    NONE = "none"


def prepare(text: str) -> str:
    """`text` as it will be sent: composed, in capitals, and with CR LF for each new line."""
    text = unicodedata.normalize("NFC", typed.plain(text))
    text = text.replace("\r\n", "\n").replace("\n", "\r\n")
    text = "".join(character.upper() if character.isascii() else character for character in text)
    for character in text:
        if (character not in _SIGNALS and ord(character) not in SYLLABLES) or character == WRU:
            name = unicodedata.name(character, f"U+{ord(character):04X}")
            raise TocsinError(
                f"telex cannot send {character!r} ({name}): use letters, digits,"
                " whole Hangul syllables and - ? : ( ) . , ' = / +"
            )
    return text


def _spelling(character: str) -> tuple[int | None, list[int]]:
    if character in _SIGNALS:
        shift, signal = _SIGNALS[character]
        return shift, [signal]
    place = ord(character) - SYLLABLES.start
    return HANGUL, [_DIGITS[place // _BASE**power % _BASE] for power in (2, 1, 0)]


class Encoder:
    """Spells prepared text a character at a time. It begins with a shift."""

    def __init__(self) -> None:
        self.shift: int | None = None

    def spell(self, character: str) -> list[int]:
        shift, signals = _spelling(character)
        if shift is not None and shift != self.shift:
            self.shift = shift
            signals = [shift, *signals]
        if character == "+":  # so that a "?" after it does not hand the link over
            self.shift = LTRS
            signals.append(LTRS)
        return signals


def broadcast_signals(text: str) -> list[int]:
    """Prepared text with the shift sent again at each word, unless it is all letters."""
    encoder, signals, run = Encoder(), [], 0
    mixed = any(_spelling(character)[0] in (FIGS, HANGUL) for character in text)
    for character in text:
        signals += encoder.spell(character)
        run = 0 if character.isspace() else run + (encoder.shift == HANGUL)
        if mixed and (character.isspace() or run == _SYLLABLES_PER_SHIFT):
            encoder.shift, run = None, 0
    return signals


@dataclass(frozen=True)
class Case:
    """What a reader remembers: the last shift, and the signals of an unfinished syllable."""

    shift: int = LTRS
    partial: tuple[int, ...] = ()
    third: ThirdShift = ThirdShift.HANGUL

    def after(self, signal: int) -> tuple["Case", str]:
        """The case after `signal`, and what it prints. A syllable prints whole or as one mark."""
        dropped = LOST_MARK if self.partial else ""
        if signal in SHIFTS:
            return Case(signal, (), self.third), dropped
        if signal in ANY_CASE:
            return Case(self.shift, (), self.third), dropped + ANY_CASE[signal]
        if signal != LOST and signal not in LETTER_OF:
            return self, ""
        if self.shift != HANGUL or self.third is not ThirdShift.HANGUL:
            cyrillic = {HANGUL: _CYRILLIC, FIGS: _CYRILLIC_FIGURES}
            tables = cyrillic if self.third is ThirdShift.CYRILLIC else {FIGS: FIGURE_OF}
            return self, tables.get(self.shift, LETTER_OF).get(signal, LOST_MARK)
        signals = (*self.partial, signal)
        if len(signals) < SYLLABLE_SIGNALS:
            return Case(HANGUL, signals), ""
        return Case(HANGUL), _syllable(signals)


def _syllable(signals: tuple[int, ...]) -> str:
    if LOST in signals:
        return LOST_MARK
    place = sum(_DIGITS.index(s) * _BASE**power for power, s in enumerate(reversed(signals)))
    return chr(SYLLABLES[place]) if place < len(SYLLABLES) else LOST_MARK


def read(signals: Iterable[int], third: ThirdShift = ThirdShift.HANGUL) -> str:
    case, text = Case(third=third), []
    for signal in signals:
        case, printed = case.after(signal)
        text.append(printed)
    return "".join(text) + (LOST_MARK if case.partial else "")
