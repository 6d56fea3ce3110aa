"""Received calls as the `$CDDSC` and `$CDDSE` sentences of IEC 61162-1."""

import logging
from collections.abc import Iterator

from tocsin.dsc import fields
from tocsin.dsc.call import Call, CallType
from tocsin.dsc.fields import Unreadable
from tocsin.dsc.identity import Identity
from tocsin.dsc.received import ReceivedCall
from tocsin.meaning import nmea
from tocsin_rtl.dsc.air import Category, Eos

log = logging.getLogger(__name__)

EOS_LETTERS = {Eos.RQ: "R", Eos.BQ: "B", Eos.END: "S", None: None}


def lines(received: ReceivedCall) -> Iterator[str]:
    """Each ends in CR, for the printer to add LF.

    A sentence cannot mark damage, so a damaged call is told as a warning instead.
    """
    if not received.ok:
        log.warning("no sentence for a damaged call: %s", received.describe())
        return
    call = received.call
    details = call.all_details()
    yield (
        nmea.sentence("CDDSC", *_fields(call), EOS_LETTERS[call.eos], "E" if details else None)
        + "\r"
    )
    if details:  # in one sentence, however long: OpenCPN reads no second one
        pairs = (part for d in details for part in (_digits(d.topic), _digits(*d.data)))
        yield nmea.sentence("CDDSE", 1, 1, "A", _identity(call.sender), *pairs) + "\r"


def _digits(*values: int | Unreadable | None) -> str:
    """The last two digits of each symbol."""
    parts = (v.symbols() if isinstance(v, Unreadable) else [v] for v in values)
    return "".join(f"{symbol % 100:02}" for part in parts for symbol in part if symbol is not None)


def _identity(identity: Identity | None) -> str | None:
    return identity.digits if identity and identity.digits.isdigit() else None


def _fields(call: Call) -> list[str | None]:
    heading = [_digits(call.format), _identity(call.sender)]
    if call.position or call.is_distress or call.type is CallType.POSITION_REPLY:
        where = _digits(*fields.position_symbols(call.position))
    else:
        elements = [call.rx, call.tx] if call.tx else [call.rx] if call.rx else []
        where = _digits(*fields.element_symbols(*elements))
    timed = call.is_distress or call.type is CallType.POSITION_REPLY
    when = _digits(*fields.time_symbols(call.utc)) if timed else call.number

    if call.type is CallType.ALERT:
        commands = Category.DISTRESS, call.nature, call.follow_on
        return [*heading, *map(_digits, commands), where, when, None, None]
    second = call.follow_on if call.is_distress else call.remark
    what = map(_digits, (call.category, call.telecommand, second))
    return [*heading, *what, where, when, _identity(call.casualty), _digits(call.nature)]
