"""Pages as multimon-ng prints them. Scripts cut these lines by column, so every space counts."""

import string

from tocsin.pocsag import text as coding
from tocsin.pocsag.charsets import CODES
from tocsin.pocsag.page import Page, PageType, ReceivedPage
from tocsin.text import printable

_LIKELY_SCORE = 20
_NUMERIC_SCORES = {"U": -10, **dict.fromkeys("[]", -5), **dict.fromkeys(" .-", -2)}


def _body(received: ReceivedPage, skyper: bool) -> dict[str, str]:
    """The text under its label, with its padding. A tone page has none."""
    payloads = received.page.payloads
    if received.type is PageType.TONE:
        return {}
    if received.type is PageType.NUMERIC:
        digits = coding.unpack(payloads, coding.NUMERIC_BITS)
        return {"numeric": "".join(coding.NUMERIC[digit] for digit in digits)}
    # multimon-ng takes Skyper's shift off every character, headers and padding too.
    codes = [(code - skyper) % CODES for code in coding.unpack(payloads, coding.ALPHA_BITS)]
    return {"skyper" if skyper else "alpha": printable(received.reading.charset.decode(codes))}


def fields(received: ReceivedPage, skyper: bool) -> dict[str, int | str]:
    """The keys of its JSON line, in order."""
    page, name = received.page, f"POCSAG{received.baud}"
    return {
        "demod_name": name,
        "address": page.address,
        "function": page.function,
        **_body(received, skyper),
    }


def line(received: ReceivedPage, skyper: bool) -> str:
    page = received.page
    heading = f"POCSAG{received.baud}: Address: {page.address:7}  Function: {page.function} "
    return heading + "".join(
        f" {key.title() + ':':9}{text}" for key, text in _body(received, skyper).items()
    )


def is_unlikely(page: Page) -> bool:
    """Whether multimon-ng's `-u` drops it: it has text, which scores too low in every reading."""
    digits = [coding.NUMERIC[code] for code in coding.unpack(page.payloads, coding.NUMERIC_BITS)]
    codes = coding.unpack(page.payloads, coding.ALPHA_BITS)
    scores = (
        sum(_NUMERIC_SCORES.get(digit, 5 * (place < 10)) for place, digit in enumerate(digits)),
        sum(_text_score(code) for code in codes),
        sum(_text_score(code - 1) for code in codes),  # as Skyper text
    )
    return bool(page.payloads) and max(scores) < _LIKELY_SCORE


def _text_score(code: int) -> int:
    if 0 < code < ord(" ") or code == CODES - 1:
        return -5
    return -2 if code > 0 and chr(code) in string.punctuation else 1


def lines(received: ReceivedPage) -> list[str]:
    """The page's line. The format cannot mark damage, so a damaged page has none."""
    skyper = received.reading.skyper and received.page.address in coding.SKYPER_HEADERS
    return [line(received, skyper)] if received.ok else []
