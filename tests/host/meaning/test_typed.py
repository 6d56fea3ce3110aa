from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tocsin import TocsinError
from tocsin.meaning import typed


@pytest.mark.parametrize(
    "text",
    [
        *("2187.5", "2187,5", "2187,500", "2 187,5", "2\u202f187.5", "2,187.5", "2.187,5"),
        *("2187.5kHz", "2187,5 KHZ", "2187.5k", "2.1875 MHz", "2,1875M", "2 187 500 Hz"),
        *("2,187,500Hz", "2.187.500 Hz", "2.1875e3", "\u201c2187.5\u201d", "\uff12187.5"),
    ],
)
def test_one_frequency_as_it_is_written_round_the_world(text):
    assert typed.hertz(text, unit=1000) == 2_187_500


def test_signs_and_bare_fractions():
    assert [typed.number(text) for text in ("\u22125", "+,5", "0,518", "12.290")] == [
        *map(Decimal, ("-5", "0.5", "0.518", "12.29"))
    ]


def test_a_comma_that_could_group_or_divide_is_refused_with_both():
    with pytest.raises(TocsinError, match=r"12\.29 or 12290"):
        typed.hertz("12,290 kHz")


@pytest.mark.parametrize("text", ["", ".", "k", "nan", "inf", "1 2", "1,2,3", "5 kg", "9" * 5000])
def test_what_is_no_frequency_is_refused(text):
    with pytest.raises(TocsinError, match="cannot read the frequency"):
        typed.hertz(text)


@given(st.text("019 .,'-ekHz", max_size=12))
def test_any_text_is_a_finite_number_or_is_refused(text):
    try:
        assert typed.hertz(text).is_finite()
    except TocsinError as error:
        assert "frequency" in str(error)


def test_substituted_punctuation_goes_back_to_the_keyboards():
    assert (
        typed.plain("\u201cit\u2019s\u00a0on\u201d \u2013 go\u2026\u200b") == '"it\'s on" - go...'
    )
    assert typed.plain("\u00b4\u2019", keep="\u00b4") == "\u00b4'"


@pytest.mark.parametrize(
    "text",
    ["440 123 456", "440\u2011123\u2011456", "\u202a440\u00a0123456\u202c", "MMSI 440123456"],
)
def test_grouped_digits(text):
    assert typed.ungrouped(text) == "440123456"


def test_lists_and_ranges():
    numbers = typed.Numbers.parse(["8, 21;30\u201332", "100,200 5..6"], "RIC")
    assert list(numbers) == [8, 21, 30, 31, 32, 100, 200, 5, 6]
    assert 31 in numbers and 33 not in numbers and len(numbers) == 9


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1,234,567", "1234567 or the list 1, 234, 567"), ("9-8", "backwards"), ("8,x", "no RIC")],
)
def test_a_list_that_is_not_plain_is_refused(text, cause):
    with pytest.raises(TocsinError, match=cause):
        typed.Numbers.parse([text], "RIC")
