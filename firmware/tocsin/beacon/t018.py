"""The second generation's messages (C/S T.018), as tables of fields.

Bits 1 to 154 are the main field, which every burst has. Bits 155 to 202 are one of several rotating
fields, which take turns. Bits 141 to 154 are ones except in a cancellation, so they are listed with
each rotating field.
"""

from tocsin.beacon.bits import Bits, ones
from tocsin.beacon.codings import Bands, Baudot, Choice, Designator, Digits, Hex, Number
from tocsin.beacon.layout import Field, Layout, Mark, Spare, Values, flag, named_cases, read, write
from tocsin.beacon.places import Grid
from tocsin.beacon.t001 import ACTIVATION, NO_OPERATOR, PROVIDERS

PROTOCOL = "t018"
TITLE = "second generation"
COUNTRY = Field("country", 31, 40)
FILL_SPAN = (141, 154)

# The ID is these spans of the message, and these fixed bits, in this order.
_ID_PARTS: list[str | tuple[int, int]] = ["1", (31, 40), "101", (1, 30), (43, 43), (91, 137)]


def _ones(first: int, last: int) -> Spare:
    return Spare(first, last, ones(first, last))


def _fix(first: int) -> Field:
    return Field("fix", first, first + 1, Choice("none 2D 3D"))


def _provider(first: int) -> Field:
    return Field("provider", first, first + 2, PROVIDERS, "Galileo")


_BY_MMSI = [
    Field("mmsi", 94, 123, Digits(9), absent=111111),
    Field("ais_last4", 124, 137, Digits(4), absent=10922),
]
_BY_ADDRESS = [
    Field("aircraft_address", 94, 117, Hex()),
    Field("operator", 118, 132, Designator(), absent=0),
    Spare(133, 137),
]
_BY_OPERATOR = [
    Field("operator", 94, 108, Designator(), NO_OPERATOR),
    Field("operator_serial", 109, 120, default=1),
    _ones(121, 137),
]
_VESSEL = named_cases(
    "vessel_id",
    91,
    93,
    {
        0: ("none", [Spare(94, 137)]),
        1: ("mmsi", _BY_MMSI),
        2: (
            "call-sign",
            [Field("call_sign", 94, 135, Baudot(pad_right=True), ""), Spare(136, 137)],
        ),
        3: ("registration", [Field("registration", 94, 135, Baudot(), ""), Spare(136, 137)]),
        5: ("operator", _BY_OPERATOR),
        4: ("address", _BY_ADDRESS),
        7: ("system-test", [Spare(94, 137)]),
    },
    [Spare(94, 137)],
)

_IN_USE = _ones(*FILL_SPAN)
_ALTITUDE = Field("altitude_m", 176, 185, Number(-400, 16, top=1022, held=True), absent=1023)
_DILUTIONS = Bands(1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50)
_GENERAL = [
    _IN_USE,
    Field("hours_active", 159, 164, Number(held=True)),
    Field("minutes_since_fix", 165, 175, Number(top=2046, held=True), absent=2047),
    _ALTITUDE,
    Field("hdop", 186, 189, _DILUTIONS, absent=15),
    Field("vdop", 190, 193, _DILUTIONS, absent=15),
    Field("activation", 194, 195, ACTIVATION),
    Field("battery_percent", 196, 198, Bands(5, 10, 25, 50, 75, 100, beyond=False), absent=7),
    _fix(199),
    Spare(201, 202),
]
_IN_FLIGHT = [
    _IN_USE,
    Field("fix_utc_seconds", 159, 175, Number(top=86_400), absent=ones(159, 175)),
    _ALTITUDE,
    Field("trigger", 186, 189, Choice({1: "crew", 4: "g-switch", 8: "avionics"}), "crew"),
    _fix(190),
    Field("battery_percent", 192, 193, Bands(33, 66), absent=3),
    Spare(194, 202),
]
_RETURN_LINK = [
    _IN_USE,
    Spare(159, 160),
    flag("accepts_automatic_reply", 161, True),
    flag("accepts_manual_reply", 162),
    Spare(163, 166),
    _provider(167),
    flag("got_automatic_reply", 170),
    flag("got_manual_reply", 171),
    Field("reply", 172, 191, Hex()),
    Spare(192, 202),
]
_TWO_WAY = [
    _IN_USE,
    _provider(159),
    Field("database_version", 162, 166),
    flag("acknowledged", 167),
    Spare(168, 169),
    *(
        field
        for number, first in enumerate((170, 181, 192), 1)
        for field in (
            Field(f"question_{number}", first, first + 6),
            Field(f"answer_{number}", first + 7, first + 10),
        )
    ),
]
_CANCELLATION = [
    Spare(*FILL_SPAN),
    _ones(159, 200),
    Field("deactivation", 201, 202, Choice({2: "manual", 1: "external"}), "manual"),
]
ROTATING = named_cases(
    "rotating_field",
    155,
    158,
    {
        0: ("general", _GENERAL),
        1: ("in-flight", _IN_FLIGHT),
        2: ("return-link", _RETURN_LINK),
        3: ("national", [_IN_USE, Field("data", 159, 202, Hex())]),
        4: ("two-way", _TWO_WAY),
        15: ("cancellation", _CANCELLATION),
    },
    [_IN_USE, Spare(159, 202)],
)

_GRID = Grid(44, 15, 32768, 0x3F83E0_7FFC1F, refined=False)
LAYOUT: Layout = [
    Field("tac", 1, 16),
    Field("serial", 17, 30),
    flag("homing", 41),
    flag("return_link", 42),
    flag("test_protocol", 43),
    Mark("cannot_locate", _GRID.first, _GRID.last, 0x7F83E0_FFFC1F).choose([], [_GRID]),
    _VESSEL,
    Field(
        "beacon_type", 138, 140, Choice({0: "ELT", 1: "EPIRB", 2: "PLB", 3: "ELT-DT", 7: "system"})
    ),
    ROTATING,
]


def with_fix(values: Values) -> Values:
    """`values`, which hold a position, with the fix that goes with it unless they name one."""
    found: Values = {}  # only some rotating fields speak of the fix
    read(LAYOUT, write(LAYOUT, Bits(), dict(values)), found)
    implied: Values = {"fix": "3D" if "altitude_m" in values else "2D", "minutes_since_fix": 0}
    usable = {name: value for name, value in implied.items() if name in found}
    return values if "fix" in values else usable | values


def hex_id(bits: Bits) -> str:
    """All 23 digits, or the first 15 if that is all that `bits` came from."""
    binary = "".join(
        part if isinstance(part, str) else f"{bits.get(*part):0{part[1] - part[0] + 1}b}"
        for part in _ID_PARTS
    )
    return f"{int(binary, 2):023X}"[: 23 if bits.has(91, 137) else 15]


def from_hex_id(digits: str) -> Bits | None:
    """The bits that an ID of 15 or 23 digits gives, if it is of this generation."""
    binary, bits = f"{int(digits, 16):0{4 * len(digits)}b}", Bits()
    for part in _ID_PARTS:
        width = len(part) if isinstance(part, str) else part[1] - part[0] + 1
        piece, binary = binary[:width], binary[width:]
        if not isinstance(part, str):
            bits = bits.set(part[0], part[0] + len(piece) - 1, int(piece, 2))
        elif piece != part:
            return None
    return bits
