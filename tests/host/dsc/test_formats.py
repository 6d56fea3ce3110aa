"""Every format that may be sent, both ways, and what may not be sent."""

from dataclasses import replace
from datetime import time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lab.dsc import ALERT, FRACTION, RELAY, individual
from tocsin import TocsinError
from tocsin.dsc import compose, rules
from tocsin.dsc.commands import COUNTDOWN, REASONS, Nature, Remark, Telecommand
from tocsin.dsc.expansion import Detail, Topic
from tocsin.dsc.fields import Area, Channel, Frequency
from tocsin.dsc.identity import Identity
from tocsin.dsc.reader import read_call
from tocsin.dsc.received import parse
from tocsin.dsc.sender import Transmission
from tocsin.meaning.position import Position, parse_position
from tocsin_rtl.dsc.air import Category, Eos
from tocsin_rtl.fsk.interface import Band

VHF, HF = Band.VHF, Band.HF
SHIP, OTHER, COAST, GROUP = map(Identity, ("440123456", "440654321", "004400000", "044012345"))
FM, SSB, FEC = Telecommand.FM, Telecommand.SSB, Telecommand.FEC
SIX, EIGHT_MHZ = Channel(6), Frequency(8_291_000)

SHIPS = st.integers(201_000_000, 775_999_999).map(lambda number: Identity(str(number)))


def angles(limit):
    def angle(sign, degrees, minutes, ticks):
        return sign * (degrees + (minutes + ticks / 10_000) / 60)

    parts = st.integers(0, limit - 1), st.integers(0, 59), st.just(0) | st.integers(0, 9999)
    return st.builds(angle, st.sampled_from([1, -1]), *parts)


def every_format(draw, band):
    """A call of each format of the standard, with its length there on VHF and with 100 Hz steps."""
    me, you, voice = draw(SHIPS), draw(SHIPS), rules.VOICE[band]
    position = draw(st.builds(Position, angles(90), angles(180)))
    utc = draw(st.builds(time, st.integers(0, 23), st.integers(0, 59)))
    area = draw(
        st.builds(
            Area,
            st.integers(-60, 90),
            st.integers(-180, 180),
            st.integers(1, 30),
            st.integers(1, 99),
        )
    )
    vhf = st.sampled_from([6, 16, 88, 1020, 2078]).map(Channel)
    elements = (
        vhf if band is VHF else st.integers(16_000, 275_000).map(lambda n: Frequency(100 * n))
    )
    rx, tx = draw(elements), draw(st.none() | elements)
    priority = draw(st.sampled_from([Category.SAFETY, Category.URGENCY]))
    reason, number = (
        draw(st.sampled_from(REASONS)),
        draw(st.text("0123456789", min_size=1, max_size=16)),
    )
    nature = draw(st.sampled_from(list(Nature)[:-1]))
    everyone = None if band is VHF else area

    alert = compose.alert(you, band, nature, position, utc)
    yield from [(alert, 18), (compose.alert(me, band), 18)]
    yield replace(alert, details=(Detail.name("SEA DOG"), Detail.number(Topic.SPEED, 7.5))), 18
    yield from [(compose.acknowledge(alert, me), 25), (compose.cancel(alert), 25)]
    for to in (everyone, COAST, GROUP):
        relay = compose.relay(draw(st.sampled_from([alert, replace(alert, casualty=None)])), me, to)
        yield relay, 30 if to else 25
        yield compose.acknowledge(relay, you), 30 if isinstance(to, Identity) else 25

    yield compose.call(me, everyone, voice, rx, tx, priority), 23 if everyone else 18
    yield compose.call(me, GROUP, voice, rx, tx), 23
    call = compose.call(me, you, voice, rx, tx, draw(st.sampled_from([None, priority])))
    yield from [
        (call, 23),
        (compose.acknowledge(call, you), 23),
        (compose.refuse(call, you, reason), 23),
    ]
    for subject in compose.ENQUIRIES:
        enquiry = compose.enquiry(me, you, subject)
        yield enquiry, 23
        yield compose.acknowledge(enquiry, you), 25 if subject is Telecommand.POSITION else 23
    yield compose.acknowledge(enquiry, you, position=position, utc=utc), 25

    length = (21 if band is VHF else 24) + (len(number) + 1) // 2
    request = compose.telephone(me, COAST, voice, number)
    end = compose.telephone(me, COAST, Telecommand.END_OF_CALL, number)
    duration = timedelta(seconds=draw(st.integers(0, 90_000)))
    yield from [(request, length), (end, length), (replace(request, rx=rx, eos=Eos.END), length)]
    yield compose.acknowledge(request, COAST, rx=rx), length
    yield compose.refuse(request, COAST, reason), length
    yield compose.acknowledge(end, COAST, duration=duration), length
    if band is VHF:
        yield compose.atis(f"9{me.mmsi}"), 9
        return

    coarse = parse_position("58 53 N 1 34 W")
    acs = compose.call(me, you, SSB, rx, tx, Category.ACS, draw(st.sampled_from(COUNTDOWN)))
    yield from [
        (acs, 23),
        (compose.acknowledge(acs, you), 23),
        (compose.refuse(acs, you, reason), 23),
    ]
    yield compose.call(me, COAST, SSB, position=coarse), 23
    yield replace(request, position=coarse), length
    fine = Frequency(rx.hertz + 50)
    yield from [
        (compose.call(me, you, FEC, fine, tx), 25),
        (compose.call(me, you, FEC, None, fine), 25),
    ]


@pytest.mark.parametrize("band", Band)
@settings(max_examples=30)
@given(data=st.data())
def test_every_format_survives_a_round_trip(band, data):
    for call, length in every_format(data.draw, band):
        symbols = rules.check(call, band).symbols(band)
        got = parse(str(symbols + (call.expansion() or [])))
        assert (got.ok, len(symbols), got.call) == (True, length, call)


def test_the_encoder_agrees_with_published_calls():
    alert = compose.alert(SHIP, HF, position=parse_position("34 50 N 129 00 E"), utc=time(12))
    assert (alert.symbols(HF), alert.expansion()) == (ALERT, None)
    assert compose.call(SHIP, OTHER, FM, SIX).symbols(VHF) == individual()
    position = parse_position("50 27.649 N 3 31.538 W")
    adrift = compose.alert(Identity("232010557"), VHF, position=position, utc=time(8, 29))
    relay = compose.relay(adrift, Identity("002320011"))
    assert (relay.symbols(VHF), relay.expansion()) == (RELAY, FRACTION)
    telex = compose.call(SHIP, OTHER, FEC, Frequency(8_376_550))
    assert telex.symbols(HF)[15:-2] == [40, 83, 76, 55, 126, 126, 126, 126]
    assert compose.telephone(SHIP, COAST, FM, "12345").symbols(VHF)[-6:-2] == [105, 1, 23, 45]


def test_an_acknowledgement_repeats_even_an_impossible_position():
    alert = read_call([*ALERT[:8], 9, 99, 99, 99, 99, *ALERT[13:]])
    answer = rules.check(compose.acknowledge(alert, COAST), HF)
    assert answer.symbols(HF)[14:-2] == alert.symbols(HF)[7:-2]


def test_duplex_is_accepted_as_simplex():
    request = compose.call(SHIP, OTHER, Telecommand.FM_DUPLEX, SIX)
    assert compose.acknowledge(request, OTHER).telecommand is FM


def test_an_area_around_a_point_holds_it_across_the_date_line():
    area = Area.around(Position(-20.5, 179.5), 90)
    assert Position(-21.9, -179.2) in area and Position(-20.5, 170) not in area


def test_long_dots_are_for_stations_that_may_be_scanning():
    call = compose.call(SHIP, OTHER, SSB, EIGHT_MHZ)
    acs = replace(call, category=Category.ACS, remark=Remark.LEFT_1)
    alert = compose.alert(SHIP, HF)
    long = [call, alert, compose.acknowledge(alert, COAST), compose.acknowledge(acs, OTHER)]
    short = [
        replace(call, to=COAST),
        compose.acknowledge(call, OTHER),
        compose.relay(alert, OTHER, COAST),
    ]
    assert [Transmission(one, HF).dot_bits for one in long + short] == [200] * 4 + [20] * 3


@pytest.mark.parametrize(
    ("call", "band", "field"),
    [
        (compose.call(Identity("44012345x"), OTHER, FM, SIX), VHF, "own MMSI"),
        (compose.call(Identity("000000000"), OTHER, FM, SIX), VHF, "own MMSI"),
        (compose.call(GROUP, OTHER, FM, SIX), VHF, "own MMSI"),
        (compose.call(SHIP, Identity("999999999"), FM, SIX), VHF, "address"),
        (compose.call(SHIP, OTHER, FM, Channel(70)), VHF, "channel 70"),
        (compose.call(SHIP, OTHER, FM, Channel(-994)), VHF, "channel"),
        (compose.call(SHIP, OTHER, FM), VHF, "channel"),
        (compose.acknowledge(compose.call(SHIP, COAST, FM), COAST), VHF, "channel"),
        (compose.call(SHIP, OTHER, FM, EIGHT_MHZ), VHF, "channel"),
        (compose.call(SHIP, OTHER, SSB, SIX), HF, "frequency"),
        (compose.call(SHIP, OTHER, SSB, Frequency(30_000_000)), HF, "frequency"),
        (compose.call(SHIP, OTHER, SSB, Frequency(8_376_550)), HF, "frequency"),
        (compose.call(SHIP, OTHER, SSB, SIX), VHF, "mode"),
        (compose.call(SHIP, OTHER, SSB, EIGHT_MHZ, position=Position(1, 2)), HF, "position"),
        (compose.call(SHIP, OTHER, FM, position=Position(1, 2)), VHF, "position"),
        (compose.call(SHIP, None, FM, SIX, category=Category.ROUTINE), VHF, "category"),
        (compose.call(SHIP, None, FM, SIX, remark=Remark.MEDICAL), VHF, "remark"),
        (compose.call(SHIP, None, SSB, EIGHT_MHZ), HF, "format"),
        (compose.call(SHIP, Area(-85, 0, 10, 10), SSB, EIGHT_MHZ), HF, "area"),
        (compose.call(SHIP, GROUP, FM, SIX, category=Category.URGENCY), VHF, "category"),
        (compose.alert(SHIP, VHF, Nature.EPIRB), VHF, "nature"),
        (compose.alert(SHIP, VHF, follow_on=SSB), VHF, "mode"),
        (compose.telephone(SHIP, COAST, FM, "12a"), VHF, "number"),
        (compose.atis("12345"), VHF, "identity"),
    ],
)
def test_a_wrong_field_is_refused_by_name(call, band, field):
    with pytest.raises(TocsinError, match=field):
        Transmission(call, band)
