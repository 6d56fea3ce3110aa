"""National variants of the 7-bit alphabet. Nothing on the air says which one is in use."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from tocsin.meaning import typed
from tocsin_rtl.errors import TocsinError

CODES = 128


@dataclass(frozen=True)
class Charset:
    """ASCII with some codes given to other characters.

    With `right_to_left`, as on Hebrew networks, text is sent in the reverse of reading order.
    """

    name: str
    changes: Mapping[int, str] = field(default_factory=dict, hash=False)
    right_to_left: bool = False

    @property
    def characters(self) -> list[str]:
        return [self.changes.get(code, chr(code)) for code in range(CODES)]

    def decode(self, codes: Iterable[int]) -> str:
        text = "".join(map(self.characters.__getitem__, codes))
        return text[::-1] if self.right_to_left else text

    def encode(self, text: str) -> list[int]:
        codes = {character: code for code, character in enumerate(self.characters)}
        text = unicodedata.normalize("NFC", typed.plain(text, keep=codes))
        for character in text:
            if character not in codes:
                raise TocsinError(
                    f"{character!r} is not in the {self.name} character set: {_remedy(character)}"
                )
        return [codes[character] for character in (text[::-1] if self.right_to_left else text)]


def _variant(name: str, replaced: str, characters: str) -> Charset:
    return Charset(name, dict(zip(map(ord, replaced), characters, strict=True)))


US = Charset("US")
CHARSETS = {
    charset.name: charset
    for charset in (
        US,
        _variant("DE", "[\\]{|}~", "ÄÖÜäöüß"),
        _variant("SE", "[\\]{|}", "ÄÖÅäöå"),
        _variant("DK", "[\\]{|}", "ÆØÅæøå"),
        _variant("FR", "$@[\\]`{|}~", "£à°ç§µéùè¨"),
        _variant("SI", "@[\\]^`{|}~", "ŽŠĐĆČžšđćč"),
    )
}


def _remedy(character: str) -> str:
    others = [name for name, charset in CHARSETS.items() if character in charset.characters]
    return f"use --charset {' or '.join(others)}" if others else "leave it out"


def parse_charset(name: str, text: str) -> Charset:
    """A user's own set, from lines such as `60 א`; a line `right-to-left` reverses the order."""
    changes, right_to_left = {}, False
    for number, line in enumerate(text.splitlines(), 1):
        match line.split():
            case []:
                pass
            case ["right-to-left"]:
                right_to_left = True
            case [code, character] if len(character) == 1 and _is_code(code):
                changes[int(code, 16)] = character
            case _:
                raise TocsinError(
                    f"{name}, line {number}: write a code from 00 to 7F, a space and one character"
                )
    return Charset(name, changes, right_to_left)


def _is_code(digits: str) -> bool:
    try:
        return int(digits, 16) in range(CODES)
    except ValueError:
        return False
