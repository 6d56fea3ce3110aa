"""The first generation's protocols (C/S T.001), as tables of fields.

Each protocol is a `Scheme` in SCHEMES. The numbers in its layout are the standard's own bit
numbers, and each span includes both ends. Where a branch has several cases that suit a new message
equally well, the first that is listed is taken.
"""

from dataclasses import dataclass
from functools import lru_cache

from tocsin.beacon.bits import Bits, ones
from tocsin.beacon.codings import (
    Bands,
    Baudot,
    Choice,
    Designator,
    Digits,
    Hex,
    Number,
    RadioCallSign,
)
from tocsin.beacon.layout import Branch, Either, Field, Layout, Mark, Spare, flag, named_cases
from tocsin.beacon.places import Grid, Offsets
from tocsin_rtl.beacon import air

COUNTRY = Field("country", 27, 36)
FORMAT = Field("format", air.FORMAT_BIT, air.FORMAT_BIT, Choice("short long"), "long")
USER_BIT = 26
CODE_FIRST = 37
ID_SPAN = (26, 85)
NO_OPERATOR = "ZGA"
ACTIVATION = Choice("manual automatic external")
PROVIDERS = Choice({1: "Galileo", 2: "GLONASS", 3: "BDS"})


@dataclass(frozen=True)
class Scheme:
    """`code` is the bits from CODE_FIRST: three in a user protocol and four in a location one."""

    code: str
    title: str
    layout: Layout
    grid: Grid | None = None  # position bits that lie within the ID

    @property
    def is_user(self) -> bool:
        return len(self.code) == 3

    def marked(self, bits: Bits) -> Bits:
        bits = bits.set(USER_BIT, USER_BIT, self.is_user)
        return bits.set(CODE_FIRST, CODE_FIRST + len(self.code) - 1, int(self.code, 2))


def _source(bit: int) -> Field:
    return Field("position_source", bit, bit, Choice("external internal"), "internal")


def _address(first: int) -> Field:
    return Field("aircraft_address", first, first + 23, Hex())


def _operator(first: int, name: str = "operator") -> Field:
    return Field(name, first, first + 14, Designator(), NO_OPERATOR)


def _mmsi(first: int) -> Field:
    return Field("mmsi_last6", first, first + 19, Digits(6))


# ---- user and user-location protocols

_NATURES = Choice("unspecified fire flooding collision grounding listing sinking adrift abandoning")
_AT_SEA = [Field("nature", 109, 112, _NATURES)]
_ELSEWHERE = [flag("fire", 109), flag("medical_help", 110), flag("disabled", 111), Spare(112, 112)]
_HOMING = Field("homing", 84, 85, Choice("none 121.5 SART other"), "121.5")
_SHIP_END = [Field("beacon_number", 76, 81, Baudot(), "0"), Spare(82, 83), _HOMING]
_USER_DATA = Field("data", 40, 85, Hex())
_MARITIME_MMSI = Field("mmsi_last6", 40, 75, Baudot())


def _user_end(emergency: Layout, automatic: bool = False) -> Branch:
    short: Layout = [
        Branch(flag("emergency", 107), {0: [Spare(109, 112)], 1: emergency}),
        flag("automatic", 108, automatic),
    ]
    return Branch(FORMAT, {0: short, 1: [_source(107), Grid(108, 4, 15, 0xFE0FF0, refined=False)]})


def _is_mmsi(bits: Bits) -> bool:
    text = Baudot().decode(bits.get(_MARITIME_MMSI.first, _MARITIME_MMSI.last), 36)
    return len(text) == 6 and text.isdigit()


_NUMBERED = [Field("serial", 44, 63), Spare(64, 73)]
_SERIAL_TYPES: dict[int, tuple[str, Layout]] = {
    0b110: ("PLB", [*_NUMBERED, _user_end(_ELSEWHERE)]),
    0b000: ("ELT", [*_NUMBERED, _user_end(_ELSEWHERE)]),
    0b010: ("float-free-EPIRB", [*_NUMBERED, _user_end(_AT_SEA, automatic=True)]),
    0b100: ("EPIRB", [*_NUMBERED, _user_end(_AT_SEA)]),
    0b011: ("ELT-by-address", [_address(44), Field("elt_number", 68, 73), _user_end(_ELSEWHERE)]),
    0b001: (
        "ELT-by-operator",
        [
            Field("operator", 44, 61, Baudot(), NO_OPERATOR),
            Field("serial", 62, 73, default=1),
            _user_end(_ELSEWHERE),
        ],
    ),
}
_SERIAL: Layout = [
    named_cases("beacon_type", 40, 42, _SERIAL_TYPES, [Spare(44, 73), _user_end(_ELSEWHERE)]),
    Branch(flag("has_tac", 43), {0: [Spare(74, 83)], 1: [Field("tac", 74, 83)]}),
    _HOMING,
]
_MARITIME = Either(_is_mmsi, [_MARITIME_MMSI], [Field("call_sign", 40, 75, Baudot(), "")])
_CALL_SIGN = Field("call_sign", 40, 75, RadioCallSign(), "")
_AVIATION = [Field("registration", 40, 81, Baudot(), ""), Field("elt_number", 82, 83), _HOMING]


def _opaque(last: int) -> Layout:
    """A protocol whose bits are defined elsewhere, up to `last` in a long message."""
    ends = {0: [Field("more_data", 107, 112, Hex())], 1: [Field("more_data", 107, last, Hex())]}
    return [_USER_DATA, Branch(FORMAT, ends)]


# ---- location protocols

_STANDARD_GRID = Grid(65, 2, 4, 0x0FFBFF)
_NATIONAL_GRID = Grid(59, 5, 30, 0x3F81FE0)
_HALF_DEGREE_GRID = Grid(67, 1, 2, 0x3FDFF)
_HALF_DEGREE_OFFSETS = Offsets(_HALF_DEGREE_GRID, 115, 4, 15)
_BY_MMSI = [_mmsi(41), Field("beacon_number", 61, 64)]
_CERTIFIED = [Field("tac", 41, 50), Field("serial", 51, 64)]


def _standard(code: str, title: str, identity: Layout, homer: bool = True) -> Scheme:
    rest = [Spare(107, 110, 0b1101), _source(111), flag("homing_121_5", 112, homer)]
    layout = [FORMAT, *identity, _STANDARD_GRID, *rest, Offsets(_STANDARD_GRID, 113, 5, 30)]
    return Scheme(code, f"standard location, {title}", layout, _STANDARD_GRID)


def _national(code: str, title: str) -> Scheme:
    more: dict[int, Layout] = {
        1: [Offsets(_NATIONAL_GRID, 113, 2, 3)],
        0: [Field("data", 113, 126, Hex())],
    }
    layout: Layout = [
        FORMAT,
        Field("serial", 41, 58),
        _NATIONAL_GRID,
        Spare(107, 109, 0b110),
        Branch(flag("has_offsets", 110), more),
        _source(111),
        flag("homing_121_5", 112, True),
        Spare(127, 132),
    ]
    return Scheme(code, f"national location, {title}", layout, _NATIONAL_GRID)


_RLS_BY_MMSI = Mark("by_mmsi", 43, 46, 0b1111)
_RLS_THOUSANDS = {2: 3000, 0: 2000, 1: 1000, 3: 0}
_RLS: Layout = [
    FORMAT,
    _RLS_BY_MMSI.choose(
        [Field("beacon_type", 41, 42, Choice("EPIRB second-EPIRB PLB test")), _mmsi(47)],
        [
            Branch(
                Field("beacon_type", 41, 42, Choice("ELT EPIRB PLB test")),
                # A greater number would begin with the mark.
                {c: [Field("tac", 43, 52, Number(n, top=959))] for c, n in _RLS_THOUSANDS.items()},
            ),
            Field("serial", 53, 66),
        ],
    ),
    _HALF_DEGREE_GRID,
    _source(107),
    flag("homing_121_5", 108, True),
    flag("accepts_automatic_reply", 109, True),
    flag("accepts_manual_reply", 110),
    flag("got_automatic_reply", 111),
    flag("got_manual_reply", 112),
    Field("provider", 113, 114, PROVIDERS, "Galileo"),
    _HALF_DEGREE_OFFSETS,
]

_ALTITUDES = Bands(
    400, 800, 1200, 1600, 2200, 2800, 3400, 4000, 4800, 5600, 6600, 7600, 8800, 10000
)
_FIX_AGE = Field("fix_age", 113, 114, Choice("not-sent older 60s 2s"))
_IN_FLIGHT: Layout = [
    _HALF_DEGREE_GRID,
    Field("activation", 107, 108, ACTIVATION),
    Field("altitude_m", 109, 112, _ALTITUDES, absent=15),
    Branch(
        _FIX_AGE,
        {
            **{age: [_HALF_DEGREE_OFFSETS] for age in (3, 2, 1)},
            0: [Spare(115, 117), _operator(118, "designator")],
        },
    ),
]
_CANCELLED = [Spare(107, 114, 0b00111100), Spare(115, 123, 0xF0), Spare(124, 132, 0xF0)]
_ELT_DT: Layout = [
    FORMAT,
    Branch(
        Field("identified_by", 41, 42, Choice("address operator tac")),
        {
            0: [_address(43)],
            2: [Field("tac", 43, 52), Field("serial", 53, 66)],
            1: [_operator(43), Field("serial", 58, 66)],
        },
        [Spare(43, 66)],
    ),
    Mark("cancellation", 67, 85, 0b111111010_1111111010).choose(_CANCELLED, _IN_FLIGHT),
]
_UNASSIGNED = [FORMAT, Field("data", 41, 85, Hex()), Field("more_data", 107, 132, Hex())]

SCHEMES = {
    "maritime": Scheme("010", "maritime user", [_MARITIME, *_SHIP_END, _user_end(_AT_SEA)]),
    "call-sign": Scheme(
        "110", "radio call sign user", [_CALL_SIGN, *_SHIP_END, _user_end(_AT_SEA)]
    ),
    "aviation": Scheme("001", "aviation user", [*_AVIATION, _user_end(_ELSEWHERE)]),
    "serial": Scheme("011", "serial user", _SERIAL),
    "user-test": Scheme("111", "test user", [_USER_DATA, _user_end(_ELSEWHERE)]),
    "national-user": Scheme("100", "national user", _opaque(air.BCH_2.first_parity - 1)),
    "orbitography": Scheme("000", "orbitography", _opaque(air.LONG_BITS)),
    "reserved": Scheme("101", "reserved user code", [_USER_DATA, _user_end(_ELSEWHERE)]),
    "standard-mmsi": _standard("0010", "EPIRB", _BY_MMSI),
    "standard-address": _standard("0011", "ELT by aircraft address", [_address(41)]),
    "standard-operator": _standard(
        "0101", "ELT by operator", [_operator(41), Field("serial", 56, 64)]
    ),
    "standard-elt": _standard("0100", "ELT by serial number", _CERTIFIED),
    "standard-epirb": _standard("0110", "EPIRB by serial number", _CERTIFIED),
    "standard-plb": _standard("0111", "PLB by serial number", _CERTIFIED),
    "ship-security": _standard("1100", "ship security", _BY_MMSI, homer=False),
    "standard-test": _standard("1110", "test", [Field("data", 41, 64, Hex())]),
    "national-elt": _national("1000", "ELT"),
    "national-epirb": _national("1010", "EPIRB"),
    "national-plb": _national("1011", "PLB"),
    "national-test": _national("1111", "test"),
    "rls": Scheme("1101", "return link service", _RLS, _HALF_DEGREE_GRID),
    "elt-dt": Scheme("1001", "ELT(DT)", _ELT_DT, _HALF_DEGREE_GRID),
    "spare-0": Scheme("0000", "spare location code 0", _UNASSIGNED),
    "spare-1": Scheme("0001", "spare location code 1", _UNASSIGNED),
}


@lru_cache(64)
def protocol_of(bits: Bits) -> str:
    return next(name for name, scheme in SCHEMES.items() if scheme.marked(bits) == bits)


def hex_id(bits: Bits) -> str:
    grid = SCHEMES[protocol_of(bits)].grid
    return f"{(grid.cleared(bits) if grid else bits).get(*ID_SPAN):015X}"


def is_test(bits: Bits) -> bool:
    """Whether it is coded as a test, whatever its sync word says."""
    protocol = protocol_of(bits)
    if protocol == "rls":
        return bits.get(41, 42) == 0b11
    if protocol == "elt-dt":
        return bits.get(43, 66) in (0, ones(43, 66))
    return protocol.endswith("-test")


def is_long(bits: Bits) -> bool:
    return bool(bits.get(air.FORMAT_BIT, air.FORMAT_BIT))


def has_bch_2(bits: Bits) -> bool:
    """Orbitography beacons put what they like there."""
    return is_long(bits) and protocol_of(bits) != "orbitography"
