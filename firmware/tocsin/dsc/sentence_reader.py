"""Calls from the `$CDDSC` and `$CDDSE` sentences that radios put out (IEC 61162-1)."""

import re
from dataclasses import replace

from tocsin.dsc import fields
from tocsin.dsc.call import ecc_of
from tocsin.dsc.commands import Telecommand
from tocsin.dsc.expansion import REQUEST
from tocsin.dsc.fields import UNKNOWN_POSITION, UNKNOWN_TIME
from tocsin.dsc.received import ReceivedCall
from tocsin.dsc.sentences import EOS_LETTERS
from tocsin.meaning import nmea
from tocsin_rtl.dsc.air import ADDRESS_SYMBOLS, NO_INFORMATION, Category, Eos, Format
from tocsin_rtl.errors import TocsinError

_DSC_FIELDS = 11
_DSE_HEADING = 4
_UNUSED = f"{NO_INFORMATION % 100}"


def is_sentence(line: str) -> bool:
    return bool(re.search(r"[$!][A-Z0-9]{4,6},", line))


def is_expansion(line: str) -> bool:
    return bool(re.search(r"\$..DSE,", line))


def read_call(line: str) -> ReceivedCall:
    """A sentence does not say whom a call was to, so those symbols and the ECC count as lost.

    If it promises an expansion, that too is lost until `expanded` adds it.
    """
    values = _fields(line, "DSC")
    values += [""] * (_DSC_FIELDS - len(values))
    specifier, sender, category, first, second, where, when, ship, nature, end, more = values[:11]
    format, eos = _command(specifier), {v: k for k, v in EOS_LETTERS.items()}.get(end) or Eos.END
    if format not in list(Format) or not sender:
        raise TocsinError(f"{line.strip()[:40]!r} is not a call: it needs a format and an identity")
    is_distress = Category.DISTRESS in (format, _command(category))
    if is_distress:
        rest = [*_digits(where, UNKNOWN_POSITION), *_digits(when, UNKNOWN_TIME), _command(second)]
    if format == Format.ATIS:
        body = _identity(sender)
    elif format == Format.DISTRESS and not ship:
        body = [*_identity(sender), _command(first), *rest]
    elif format == Format.DISTRESS:
        # Some radios write an acknowledgement, or their own cancel, as an alert that names a ship.
        format, telecommand = Format.ALL_SHIPS, Telecommand.DISTRESS_ACKNOWLEDGEMENT
        if sender[:9] != ship[:9]:
            telecommand = Telecommand.DISTRESS_RELAY
        body = [Category.DISTRESS, *_identity(sender), telecommand, *_identity(ship)]
        body += [_command(nature or first), *rest]
    else:
        body = [_command(category), *_identity(sender), _command(first)]
        if is_distress:
            body += [*_identity(ship), _command(nature), *rest]
        else:
            body += [_command(second), *_working(format, _command(first), eos, where, when)]
    has_address = format not in (Format.DISTRESS, Format.ALL_SHIPS, Format.ATIS)
    address = [None] * ADDRESS_SYMBOLS * has_address
    checked = [*map(int, body), int(eos)]
    ecc = None if has_address else ecc_of([format, *checked])
    symbols = (int(format), int(format), *address, *checked, ecc)
    return ReceivedCall(symbols, expansion_lost=more == "E")


def expanded(received: ReceivedCall, line: str) -> ReceivedCall:
    """`received` with the details in a `$CDDSE`, after any that it has."""
    values, call = _fields(line, "DSE"), received.call
    named = {identity.mmsi for identity in (call.sender, call.casualty) if identity}
    if len(values) < _DSE_HEADING + 2 or values[_DSE_HEADING - 1][:9] not in named:
        raise TocsinError(f"{line.strip()[:40]!r} is not an expansion of the call before it")
    symbols = list(received.expansion or ())[:-2]
    for topic, data in zip(values[_DSE_HEADING::2], values[_DSE_HEADING + 1 :: 2], strict=False):
        if topic:
            special = {"": NO_INFORMATION, _UNUSED: NO_INFORMATION, f"{REQUEST % 100}": REQUEST}
            symbols += [_command(topic), *([special[data]] if data in special else _digits(data))]
    symbols.append(int(call.eos or Eos.END))
    is_last = values[0].lstrip("0") == values[1].lstrip("0")
    return replace(received, expansion=(*symbols, ecc_of(symbols)), expansion_lost=not is_last)


def _fields(line: str, kind: str) -> list[str]:
    if (values := nmea.fields_of(line)) is None:
        raise TocsinError(f"{line.strip()[:40]!r} has a bad checksum: copy the sentence whole")
    if values[0][2:] != kind:
        raise TocsinError(f"${values[0][:10]} is not a call: give a $CDDSC sentence")
    return [value.strip() for value in values[1:]]


def _command(text: str) -> int:
    """It is written as its last two digits, or by some programs as all three."""
    if not re.fullmatch("(1?([01][0-9]|2[0-7]))?", text):
        raise TocsinError(f"{text[:20]!r} in the sentence is no DSC command: give 00 to 27")
    return 100 + int(text) % 100 if text else NO_INFORMATION


def _digits(text: str, otherwise: str = "") -> list[int]:
    """With `otherwise`, which stands for an empty field, it must be as long as that."""
    text = text or otherwise
    if not re.fullmatch("([0-9]{2}){0,16}", text) or len(otherwise) not in (0, len(text)):
        count = len(otherwise) or "pairs of"
        raise TocsinError(f"{text[:20]!r} in the sentence should be {count} digits")
    return fields.symbols_of(text)


def _identity(text: str) -> list[int]:
    if not text:
        return [NO_INFORMATION] * ADDRESS_SYMBOLS
    return _digits(text + "0" * (len(text) == 9), "0" * 10)


def _working(format: int, telecommand: int, eos: Eos, where: str, when: str) -> list[int]:
    """The frequencies, or the position or telephone number that goes in their place."""
    if telecommand == Telecommand.POSITION and eos is not Eos.RQ:
        return [*_digits(where, UNKNOWN_POSITION), NO_INFORMATION, *_digits(when, UNKNOWN_TIME)]
    if len(where) == 2 * fields.POSITION_SYMBOLS:
        symbols = [fields.OWN_POSITION, *_digits(where)]
    else:
        size = 2 * (fields.ELEMENT_SYMBOLS + (len(where) in (8, 16)))
        symbols = []
        for element in (where[:size], where[size:]):
            unused = not element.replace(_UNUSED, "")
            symbols += [NO_INFORMATION] * (size // 2) if unused else _digits(element, "0" * size)
    if format == Format.AUTOMATIC and when:
        _digits("0" * (len(when) % 2) + when)
        symbols += fields.number_symbols(when)
    return symbols
