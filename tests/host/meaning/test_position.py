import pytest
from hypothesis import given
from hypothesis import strategies as st

from tocsin import TocsinError
from tocsin.meaning.position import Position, parse_position


@pytest.mark.parametrize(
    ("text", "latitude", "longitude"),
    [
        ("34 50 N 129 00 E", 34 + 50 / 60, 129),
        ("34°50.5'N 129°00'E", 34 + 50.5 / 60, 129),
        ("34°50\u203230\u2033S, 129°0\u203236\u2033W", -(34 + 50.5 / 60), -129.01),
        ("34.83,129", 34.83, 129),
        ("50,768 -1,291", 50.768, -1.291),
        ("50,768, \u20131,291", 50.768, -1.291),
        ("50,768;1", 50.768, 1),
        ("50,768,-1,291", 50.768, -1.291),
        ("\u201c34\u00a030\u2019 N 3\u00ba15\u2019 W\u201d", 34.5, -3.25),
        ("(-34.50, -0.25)", -34.5, -0.25),
        ("n34 50 e129 30", 34 + 50 / 60, 129.5),
        ("129 30 E 34 30 S", -34.5, 129.5),
        ("34-30N 003-15W", 34.5, -3.25),
        ("3430N 00315W", 34.5, -3.25),
        ("3430.6,N,12900.0,E", 34.51, 129),
        ("34 30,6 N 129 00,0 E", 34.51, 129),
        ("34.50°N 129.25°E", 34.5, 129.25),
        ("34.83N 129.25E", 34.83, 129.25),
        ("lat 34 30 north lon 3 15 west", 34.5, -3.25),
    ],
)
def test_usual_forms(text, latitude, longitude):
    position = parse_position(text)
    assert (position.latitude, position.longitude) == pytest.approx((latitude, longitude))


def test_a_form_with_two_meanings_is_refused_with_both():
    with pytest.raises(TocsinError, match=r"34°50'N 129°00'E .* or 34°30'N 129°00'E"):
        parse_position("N34.50 E129.00")
    with pytest.raises(TocsinError, match=r"50\.7,12 or 50,7\.12"):
        parse_position("50,7,12")


@pytest.mark.parametrize(
    "text",
    ["", "34 50 N", "91,0", "0,181", "34 60 N 1 E", "1 N 2 S", "1 E 2 W", "1.5 30 N 2 E", "nan,1"],
)
def test_nonsense_is_refused(text):
    with pytest.raises(TocsinError, match="position"):
        parse_position(text)


@given(st.text("0123456789 .,-°'NSEW", max_size=24))
def test_any_text_is_read_or_refused(text):
    try:
        assert abs(parse_position(text).latitude) <= 90
    except TocsinError as error:
        assert "position" in str(error)


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_what_is_shown_reads_back(latitude, longitude):
    position = Position(latitude, longitude)
    assert parse_position(str(position)).miles_to(position) < 0.001


def test_a_minute_of_latitude_is_a_mile():
    assert Position(50, -3).miles_to(Position(51, -3)) == pytest.approx(60)
