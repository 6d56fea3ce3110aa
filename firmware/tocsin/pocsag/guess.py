"""Whether a page holds digits or text, which nothing on the air says."""

import string
from collections.abc import Sequence
from itertools import takewhile
from math import log2

from tocsin.pocsag import text as coding
from tocsin_rtl.pocsag.air import PAYLOAD_BITS

# Roughly what share of each kind of page these characters are. Each reading costs the bits that
# its characters then need, and the cheaper one wins.
_IN_DIGITS = {string.digits: 0.88, " -": 0.11, ".U[]": 0.01}
_IN_TEXT = {
    " ": 0.14,
    string.ascii_lowercase: 0.36,
    string.ascii_uppercase: 0.3,
    string.digits: 0.13,
    ".,:-/()!?'#*+\n": 0.06,
    '"$%&;<=>@[\\]_{|}~\r': 0.009,
}
_STRANGE_BITS = 16
_FUNCTION_BITS = 3  # function 0 is numeric, and the others text, about eight times in nine


def looks_numeric(payloads: Sequence[int | None], function: int) -> bool:
    """None stands for a damaged payload. Only those before the first are weighed."""
    known = [p for p in takewhile(lambda p: p is not None, payloads) if p is not None]
    digits = "".join(coding.NUMERIC[code] for code in coding.unpack(known, coding.NUMERIC_BITS))
    codes = coding.unpack(known, coding.ALPHA_BITS)
    as_digits = _cost(digits.rstrip(" "), _IN_DIGITS) + log2(PAYLOAD_BITS / coding.NUMERIC_BITS)
    as_text = _cost("".join(map(chr, coding.without_padding(codes))), _IN_TEXT)
    # The bits after the last whole character are zeros in nearly all text.
    spare = len(known) * PAYLOAD_BITS % coding.ALPHA_BITS
    if spare and known[-1] % (1 << spare):
        as_text += spare + (3 if len(known) == len(payloads) else 0)
    return as_digits + (-_FUNCTION_BITS if function == 0 else _FUNCTION_BITS) < as_text


def _cost(text: str, shares: dict[str, float]) -> float:
    bits = {c: log2(len(group) / share) for group, share in shares.items() for c in group}
    return sum(bits.get(character, _STRANGE_BITS) for character in text)
