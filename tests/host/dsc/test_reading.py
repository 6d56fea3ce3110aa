"""Real calls and their published meanings."""

from datetime import time

import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.dsc import ALERT, FRACTION, RELAY, body, checked, individual
from tests.support.shared import shared_json
from tocsin import TocsinError
from tocsin.dsc import sentences
from tocsin.dsc.call import CallType
from tocsin.dsc.commands import Nature, Telecommand
from tocsin.dsc.fields import Area, Unreadable
from tocsin.dsc.received import ReceivedCall, parse
from tocsin.meaning.position import Position, parse_position
from tocsin_rtl.dsc.air import Eos, Format
from tocsin_rtl.dsc.interface import Verdict


# pynmea2 checks framing and checksums, and learns each further sentence from a subclass.
class DSC(pynmea2.TalkerSentence):
    names = "format sender category first second where when casualty nature eos more"
    fields = tuple((name, name) for name in names.split())


class DSE(pynmea2.TalkerSentence):
    fields = tuple(
        (name, name) for name in ("count", "number", "flag", "sender", "topic", "digits")
    )


def read(symbols, expansion=()):
    return parse(" ".join(map(str, [*symbols, *expansion])))


def as_published(key, value):
    """A field in the vocabulary of the vector file."""
    if isinstance(value, Unreadable):
        return {"tc1": None, "tc2": -1}.get(key, "damaged")
    if isinstance(value, Area):
        corner = f"{abs(value.north)} {'NS'[value.north < 0]}"
        corner += f" {abs(value.west):03} {'EW'[value.west < 0]}"
        return f"NW corner {corner}, {value.height} deg south, {value.width} deg east"
    if isinstance(value, Position):
        return str(value).replace("°", " ").replace("'", " ")
    if isinstance(value, time):
        return f"{value:%H%M}"
    if isinstance(value, Eos):
        return value.name.replace("END", "EOS")
    if isinstance(value, Telecommand):
        names = {109: "J3E telephony", 100: "F3E/G3E telephony", 126: "no information"}
        return names.get(value, value.words)
    if key in ("format", "category", "nature"):
        return value.name.lower().replace("_", " ")
    if key.endswith("tenth_digit"):
        return int(value.tenth)
    return value if value is None or key == "tc2" else getattr(value, "mmsi", str(value))


def test_every_published_call_parses_to_its_meaning():
    names = {"from": "sender", "area": "to", "tc1": "telecommand", "tc2": "remark"}
    names |= {"in_distress": "casualty", "subsequent": "follow_on"}
    for entry in shared_json("vectors/dsc.json"):
        got = read(entry["symbols"])
        assert got.ok == bool(entry["ecc_holds"])
        for key, meaning in entry["meaning"].items():
            name = key.removesuffix("_tenth_digit")
            value = as_published(key, getattr(got.call, names.get(name, name)))
            assert value == meaning, (entry["symbols"], key)


def test_an_alert_in_words():
    assert read(ALERT).describe() == (
        "DISTRESS ALERT from ship 440123456 (South Korea): undesignated distress;"
        " position 34°50'N 129°00'E at 12:00 UTC; follow on by SSB voice"
    )


def test_a_relay_names_the_ship_in_distress_apart_from_its_sender():
    got = read(RELAY, FRACTION)
    assert (got.call.sender.mmsi, got.call.casualty.mmsi) == ("002320011", "232010557")
    assert got.call.nature is Nature.UNDESIGNATED
    assert str(got.call.position) == str(parse_position("50 27.649 N 3 31.538 W"))
    assert "from coast station 002320011 (United Kingdom)" in got.describe()
    assert "in distress: ship 232010557" in got.describe()


def test_acknowledgements_cancels_and_relays_are_told_apart():
    def variant(telecommand, sender, eos):
        return read(body(116, 112, *sender, telecommand, *RELAY[9:-2], eos)).call.type

    coast, ship = RELAY[3:8], RELAY[9:14]
    assert variant(110, coast, 127) is CallType.DISTRESS_ACKNOWLEDGEMENT
    assert variant(110, ship, 127) is CallType.CANCEL
    assert variant(112, coast, 127) is CallType.RELAY
    assert variant(112, coast, 122) is CallType.RELAY_ACKNOWLEDGEMENT


@pytest.mark.parametrize("position", [[99] * 5, [9, 99, 99, 99, 99], [0, 6, 10, 0, 0]])
def test_an_unknown_or_impossible_position_is_null(position):
    fields = read(body(*ALERT[1:8], *position, 88, 88, 100, 127)).to_json()
    assert [fields[key] for key in ("ok", "latitude", "longitude", "utc")] == [
        True,
        None,
        None,
        None,
    ]


def test_a_fraction_keeps_the_quadrant_of_a_zero_angle():
    position = read(body(*ALERT[1:8], 30, 0, 0, 0, 0, 12, 0, 100, 127), FRACTION).call.position
    assert str(position) == "00°00.649'S 000°00.538'W"


def test_a_symbol_is_two_decimal_digits_and_not_bcd():
    assert read(individual(to="259599959")).symbols[2:7] == (25, 95, 99, 95, 90)
    assert read(individual(to="259599959")).call.to.mmsi == "259599959"


def test_odd_calls_that_real_stations_send():
    head = individual()[1:13]
    strange = read(body(*head, 126, 126, 90, 87, 49, 90, 82, 25, 117))
    assert strange.ok and "channel 8749" in strange.describe()
    assert read(body(*head, 121, *[126] * 7, 117)).call.type is CallType.POSITION_REQUEST
    short = read(body(*head, 100, 126, 90, 0, 6, 117))
    assert short.ok and (short.call.rx.number, short.call.tx) == (6, None)


def test_atis_gives_its_call_sign():
    assert (
        "Netherlands, call sign ending C8075"
        in read([121, 121, 92, 44, 3, 80, 75, 127, 110]).describe()
    )


def test_an_expansion_with_several_details():
    details = [101, 2, 15, 0, 102, 1, 25, 103, 27, 0, 104, 30, 25, 41, 7, 106, 0, 12, 105, 110]
    assert (
        read(ALERT, checked(*details, 127))
        .describe()
        .endswith(
            "source GPS to 1.5, WGS-84; speed 12.5 knots; course 270°; name TO 7; 12 on board;"
            " asks for the area"
        )
    )


def test_damage_is_marked_in_place_and_a_lost_mode_means_voice():
    got = read([-1 if place in (4, 11, 15) else symbol for place, symbol in enumerate(ALERT)])
    assert not got.ok
    for part in ("4401??456", "[03 45 01 ?? 00]", "assume voice"):
        assert part in got.describe()


def test_a_repair_that_makes_nonsense_is_not_ok():
    assert ReceivedCall(tuple(ALERT), Verdict.REPAIRED).ok
    assert not ReceivedCall(tuple(body(*ALERT[1:7], 119, *ALERT[8:-1])), Verdict.REPAIRED).ok


@pytest.mark.parametrize(
    "text", ["", "120", "120 120 128", "120 120 2x", "1 2 3", "120 120 \u0663"]
)
def test_what_is_no_call_is_refused(text):
    with pytest.raises(TocsinError):
        parse(text)


SYMBOLS = st.lists(
    st.integers(0, 116) | st.sampled_from([100, 105, 106, 112, 121, 126, 55]), max_size=32
)


@given(
    st.sampled_from([*Format, 103]),
    SYMBOLS,
    st.sampled_from(Eos),
    SYMBOLS,
    st.sets(st.integers(2, 34), max_size=2),
)
def test_any_symbols_can_be_shown_in_every_format(specifier, fields, eos, more, lost):
    symbols = [-1 if n in lost else s for n, s in enumerate(body(specifier, *fields, eos))]
    got = read(symbols, checked(100, *more, eos))
    assert got.describe().isprintable() and got.to_json()["ok"] == got.ok
    for line in sentences.lines(got):
        parsed = pynmea2.parse(line, check=True)
        more = len(parsed.data) - len(parsed.fields)  # an expansion has a pair for each detail
        assert more == (2 * len(got.call.all_details()) - 2) * isinstance(parsed, DSE)
        assert "?" not in line


def nmea_of(symbols, expansion=()):
    return [line.removesuffix("\r") for line in sentences.lines(read(symbols, expansion))]


def test_sentences_match_those_of_real_equipment():
    published = {entry["sentence"] for entry in shared_json("vectors/nmea.json")}
    place = [14, 23, 10, 83, 12]
    alert = body(112, 33, 80, 40, 7, 90, 106, *place, 20, 19, 100, 127)
    reply = body(120, *ALERT[2:7], 100, 33, 81, 58, 13, 70, 121, 126, *place, 126, 19, 2, 122)
    far = [23, 80, 81, 44, 28, 18, 0]
    relay = body(116, 112, 23, 50, 76, 39, 30, 112, 50, 31, 10, 52, 0, 105, *far, 100, 127)
    fraction = checked(100, 45, 89, 44, 94, 127)
    lines = nmea_of(alert, fraction) + nmea_of(reply, fraction)[:1] + nmea_of(relay, fraction)[:1]
    assert len(lines) == 4 and set(lines) <= published


def test_a_sentence_carries_the_channel_and_a_damaged_call_has_none(caplog):
    assert nmea_of(individual())[0].startswith("$CDDSC,20,4401234560,00,00,26,900006,,,,R,*")
    assert not nmea_of([*ALERT[:-1], 0])
    assert "DISTRESS ALERT" in caplog.text


DETAILS = checked(100, 45, 89, 44, 94, 102, 1, 25, 103, 27, 0, 127)


def test_all_of_a_calls_details_are_in_one_sentence():
    _, expansion = nmea_of(ALERT, DETAILS)
    assert expansion.startswith("$CDDSE,1,1,A,4401234560,00,45894494,02,0125,03,2700*")


@pytest.mark.parametrize(
    ("before", "after"),
    [([127, 127], [127, -1]), ([-1, 127], [-1, -1]), ([127, 127, 126, 126], []), ([], [127])],
)
def test_repeats_of_the_eos_do_not_matter_whether_kept_or_lost(before, after):
    got, bare = read(ALERT, [*before, *DETAILS, *after]), read(ALERT, after)
    assert (list(got.expansion), got.expansion_lost) == (DETAILS, False)
    assert (bare.expansion, bare.expansion_lost) == (None, False)


@pytest.mark.parametrize("rest", [[-1] * 7, [-1, *DETAILS[1:]], [*DETAILS[:-1], -1], [*DETAILS, 5]])
def test_an_expansion_that_is_really_damaged_is_still_called_so(rest):
    got = read(ALERT, rest)
    assert (got.ok, got.expansion, got.expansion_lost) == (True, None, True)
