"""NMEA 0183 (IEC 61162-1) sentences."""

import re
from functools import reduce
from operator import xor

_RESERVED = b"!$*,\\^~"
_SENTENCE = re.compile(r"\$([ -#%-)+-~]*)(?:\*([0-9A-Fa-f]{2})|\s*$)")


def checksum(body: str) -> int:
    """The check on `body`, which is all that lies between `$` and `*`."""
    return reduce(xor, body.encode("ascii"), 0)


def escaped(text: str) -> str:
    """`text` as one field. Reserved, control and Latin-1 characters become `^hh`; others, `?`."""
    return "".join(
        chr(code) if 0x20 <= code < 0x7F and code not in _RESERVED else f"^{code:02X}"
        for code in text.encode("latin-1", "replace")
    )


def sentence(address: str, *fields: object) -> str:
    """A sentence such as `$CDDSC,...*6A`, with no line ending. None makes an empty field."""
    body = ",".join([address, *(escaped("" if f is None else str(f)) for f in fields)])
    return f"${body}*{checksum(body):02X}"


def fields_of(line: str) -> list[str] | None:
    """The address and fields of the last sentence in `line`, unless its checksum is wrong.

    A logger's own fields may stand before the sentence, and after its checksum.
    """
    body, check = (_SENTENCE.findall(line) or [(None, None)])[-1]
    if body is None or (check and int(check, 16) != checksum(body)):
        return None
    return str(body).split(",")
