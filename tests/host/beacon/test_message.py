import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lab.beacon import LONG, SECOND, SHORT, flipped
from tocsin import TocsinError
from tocsin.beacon.bits import Bits
from tocsin.beacon.frame import Frame
from tocsin.beacon.message import PROTOCOLS, Beacon
from tocsin_rtl.beacon import air


def test_t001_annex_b1():
    made = Beacon.make(
        "serial",
        country=366,
        beacon_type="float-free-EPIRB",
        serial=8193,
        bits_64_73="40",
        bits_74_83="100",
    )
    assert (made.frame.hex, made.frame.hex_id) == (SHORT, "ADCD00800440401")
    assert made.to_json()["country_name"].startswith("United States")


def test_t001_annex_b2():
    made = Beacon.make("serial", country=477, latitude=43 + 32 / 60, longitude=1 + 28 / 60)
    assert made.frame.bits.get(107, 144) == 0b10010101110000000000010111_000101010001


def test_t001_annex_b3():
    found = Beacon.parse("193BFCE031BFDFF").to_json()
    assert (found["protocol"], found["mmsi"], found["reply_minute"]) == ("rls", "201639075", 52)


def test_offsets_are_from_the_nearest_grid_point():
    made = Beacon.make(
        "standard-address", country=227, aircraft_address="01E240", homing_121_5=False,
        latitude=41.412, longitude=2.442,
    )  # fmt: skip
    assert made.frame.hex == LONG


def test_t018_appendix_b():
    made = Beacon.make(
        "t018", tac=230, serial=573, country=201, homing=True, latitude=48.7931535,
        longitude=69.0087587, hours_active=1, minutes_since_fix=6, altitude_m=430, hdop=1, vdop=2,
        battery_percent=100, fix="3D",
    )  # fmt: skip
    assert (made.frame.hex, made.frame.hex_id) == (SECOND, "9934039823D000000000000")
    assert made.fields["altitude_m"] == 432


@pytest.mark.parametrize(
    ("text", "whole"),
    [
        (" ".join(LONG[n : n + 5] for n in range(0, 36, 5)).lower(), LONG),
        (f"0x{SHORT}\n", SHORT),
        (LONG[6:], f"FFFE2F{LONG[6:]}"),
        (SHORT[6:], f"FFFE2F{SHORT[6:]}"),
        (f"{SHORT}00000000", SHORT),
        (f"{LONG[:28]}FFFFFFFF", LONG[:28]),
        (f"{LONG[:28]}00000000", LONG[:28]),
        (SECOND[:51], SECOND),
        (f"{int(SECOND, 16) << 2:063X}", SECOND),
        (f"{int(SECOND[:51], 16) << 2:051X}", SECOND),
    ],
)
def test_every_way_of_writing_hex(text, whole):
    beacon = Beacon.parse(text)
    assert (beacon.frame.hex, beacon.ok) == (whole, True)


def test_ids_of_the_second_generation():
    for digits in (15, 23):
        found = Beacon.parse("9934039823D000000000000"[:digits]).to_json()
        assert (found["generation"], found["tac"], found["serial"]) == (2, 230, 573)
        assert len(found["hex_id"]) == digits and found["hex"] is None


@pytest.mark.parametrize("text", ["", "xyz", "12345", "٣" * 15, "0" * 36, "0" * 23, "F" * 10_000])
def test_bad_hex_gets_one_short_line(text):
    with pytest.raises(TocsinError, match=r"^.{10,250}$"):
        Beacon.parse(text)


def test_parse_checks_and_does_not_correct():
    first, second = (Beacon.parse(flipped(LONG, bit)).to_json() for bit in (50, 120))
    assert first["checks"] == {"BCH-1": "failed", "BCH-2": "good"} and not first["ok"]
    assert (second["ok"], second["coarse"], second["latitude"]) == (False, True, 41.5)
    assert not Beacon.parse("0" * 63).ok


@pytest.mark.parametrize(
    ("protocol", "fields", "complaint"),
    [
        ("serial", {}, "needs a country"),
        ("serial", {"country": 1024}, "0 to 1023"),
        ("serial", {"country": 440, "serial": -1}, "0 to 1048575"),
        ("serial", {"country": 440, "serial": 1.5}, "0 to 1048575"),
        ("serial", {"country": 440, "beacon_type": "PLB", "nature": "fire"}, "no room for nature"),
        ("maritime", {"country": 232, "mmsi": "440123456"}, "another country"),
        ("maritime", {"mmsi": "44012345"}, "9 digits"),
        ("aviation", {"country": 440, "registration": "HL_1"}, "A-Z"),
        ("call-sign", {"country": 440, "call_sign": "ABCDE"}, "three digits"),
        ("orbitography", {"country": 440, "latitude": 1, "longitude": 2}, "no room for a position"),
        ("rls", {"country": 440, "latitude": 1}, "two parts"),
        ("rls", {"country": 440, "latitude": 91, "longitude": 0}, "90 at most"),
        ("t018", {"country": 440, "altitude_m": float("nan")}, "altitude_m cannot be"),
        ("nonsense", {}, "no protocol"),
    ],
)
def test_make_refuses_what_does_not_fit(protocol, fields, complaint):
    with pytest.raises(TocsinError, match=complaint):
        Beacon.make(protocol, **fields)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_defaults_fill_every_bit_and_give_no_position(protocol):
    made = Beacon.make(protocol, country=440)
    again = Beacon.parse(made.frame.hex)
    assert (again.ok, again.protocol, again.position) == (True, protocol, None)
    assert made.frame.bits.has(25, 112)
    assert again.fields == made.fields


def test_fields_choose_their_own_branch():
    def fields(protocol, **given):
        return Beacon.make(protocol, country=440, **given).fields

    assert fields("maritime", call_sign="hl1ab")["call_sign"] == "HL1AB"
    assert fields("maritime", mmsi="440123456", nature="sinking")["emergency"]
    assert fields("rls", tac=1153)["beacon_type"] == "EPIRB"
    assert fields("elt-dt", designator="KAL")["fix_age"] == "not-sent"
    assert fields("elt-dt", altitude_m=401)["altitude_m"] == "up to 800"
    assert fields("t018", question_1=5)["rotating_field"] == "two-way"
    assert Beacon.make("t018", country=440, deactivation="manual").frame.bits.get(141, 154) == 0


@settings(max_examples=300)
@given(st.sampled_from([15, 22, 30, 51, 63]), st.randoms(use_true_random=True))
def test_any_bits_can_be_shown(digits, rng):
    frame = Frame.from_hex(f"{rng.getrandbits(4 * digits):0{digits}X}")
    bits: Bits = frame.bits
    if digits == 30:
        bits = bits.with_parity(air.BCH_1).with_parity(air.BCH_2)
    beacon = Beacon.of(Frame(frame.generation, bits))
    found = json.loads(json.dumps(beacon.to_json(), allow_nan=False))
    assert abs(found["latitude"] or 0) <= 90 and abs(found["longitude"] or 0) <= 180
    assert beacon.describe().isprintable()


# The finest step of each kind of position, in parts of a degree.
STEPS = {
    "serial": 15,
    "standard-plb": 900,
    "national-plb": 900,
    "rls": 900,
    "elt-dt": 900,
    "t018": 32768,
}


def angles(limit):
    """Anywhere; and on or beside the poles, the date line and every grid's rounding edges."""
    edges = st.sampled_from([2, 4, 8, 30, 60, 1800, 65536]).flatmap(
        lambda parts: st.integers(-limit * parts, limit * parts).map(lambda n: n / parts)
    )
    near = st.tuples(edges | st.sampled_from([-limit, 0, limit]), st.sampled_from([-1e-7, 0, 1e-7]))
    return st.floats(-limit, limit) | near.map(lambda pair: max(-limit, min(limit, sum(pair))))


@pytest.mark.parametrize("protocol", STEPS)
@given(latitude=angles(90), longitude=angles(180))
def test_positions_round_trip(protocol, latitude, longitude):
    made = Beacon.make(protocol, country=440, latitude=latitude, longitude=longitude)
    read = Beacon.parse(made.frame.hex)
    assert not read.fields["coarse"]
    expected = pytest.approx((latitude, longitude), abs=0.5 / STEPS[protocol] + 1e-9)
    assert (read.position.latitude, read.position.longitude) == expected
    assert read.frame.hex_id == Beacon.make(protocol, country=440).frame.hex_id
    assert Beacon.make(protocol, **read.fields).frame.hex == made.frame.hex


def test_halves_round_away_from_the_equator_and_a_zero_offset_is_plus():
    made = Beacon.make("standard-plb", country=440, latitude=-(10 + 2 / 3600), longitude=-100.25)
    assert made.position.latitude == pytest.approx(-(10 + 4 / 3600))
    assert made.frame.bits.get(113, 132) == 0b1_00000_0001_1_00000_0000


@pytest.mark.parametrize(
    ("more", "fix", "minutes"),
    [
        ({}, "2D", 0),
        ({"altitude_m": 16}, "3D", 0),
        ({"fix": "3D", "minutes_since_fix": 6}, "3D", 6),
    ],
)
def test_a_second_generation_position_comes_with_a_fix(more, fix, minutes):
    place = {"country": 440, "latitude": 34.5, "longitude": 129.0}
    fields = Beacon.make("t018", **place, **more).fields
    assert (fields["fix"], fields["minutes_since_fix"]) == (fix, minutes)
    assert Beacon.make("t018", country=440).fields["fix"] == "none"
    assert Beacon.make("t018", **place, rotating_field="in-flight").fields["fix"] == "2D"
    assert "fix" not in Beacon.make("t018", **place, rotating_field="national").fields
