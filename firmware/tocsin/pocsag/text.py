"""Text to and from the 20-bit payloads of message words. Characters go out low bit first."""

from collections.abc import Sequence

from tocsin.meaning import typed
from tocsin.pocsag.charsets import CODES
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.pocsag.air import PAYLOAD_BITS

NUMERIC = "0123456789.U -]["
NUMERIC_BITS = 4
ALPHA_BITS = 7
NUMERIC_SPACE = NUMERIC.index(" ")
# NUL, ETX and EOT are the standard's fill; senders also end with the others.
PADDING = frozenset(b"\0\x03\x04\n\r\x17\x19 ")
# Other programs write codes 0xA, 0xE and 0xF this way.
_NUMERIC_SYNONYMS = str.maketrans("*)(", ".][")
# Skyper's two RICs shift every character up by one, except for this many at the start.
SKYPER_HEADERS = {4512: 3, 4520: 2}


def pack(codes: Sequence[int], width: int, fill: int) -> tuple[int, ...]:
    """Payloads that hold `codes`, the last of them completed with `fill`."""
    filled = [*codes, *[fill] * PAYLOAD_BITS]
    bits = "".join(f"{code:0{width}b}"[::-1] for code in filled)
    starts = range(0, len(codes) * width, PAYLOAD_BITS)
    return tuple(int(bits[start : start + PAYLOAD_BITS], 2) for start in starts)


def unpack(payloads: Sequence[int], width: int) -> list[int]:
    """Every whole character in `payloads`, padding included."""
    bits = "".join(f"{payload:0{PAYLOAD_BITS}b}" for payload in payloads)
    starts = range(0, len(bits) - width + 1, width)
    return [int(bits[start : start + width][::-1], 2) for start in starts]


def without_padding(codes: Sequence[int]) -> Sequence[int]:
    end = len(codes)
    while end and codes[end - 1] in PADDING:
        end -= 1
    return codes[:end]


def numeric_codes(text: str) -> list[int]:
    text = typed.plain(text).translate(_NUMERIC_SYNONYMS)
    for character in text:
        if character not in NUMERIC:
            raise TocsinError(
                f"a numeric page cannot hold {character!r}: use digits, space and . U - ] [,"
                " or send it as text"
            )
    return [NUMERIC.index(character) for character in text]


def skyper_shift(codes: Sequence[int], address: int, step: int) -> list[int]:
    """Apply (`step` 1) or undo (`step` -1) Skyper's shift, if `address` is one of its RICs."""
    header = SKYPER_HEADERS.get(address, len(codes))
    return [*codes[:header], *((code + step) % CODES for code in codes[header:])]
