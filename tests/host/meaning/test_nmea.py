import pynmea2
from hypothesis import given
from hypothesis import strategies as st

from tocsin.meaning import nmea


def test_reserved_characters_are_escaped():
    assert nmea.escaped("a,b*$\r\n^é한") == "a^2Cb^2A^24^0D^0A^5E^E9?"


@given(st.text())
def test_any_text_stays_one_field_for_another_parser(text):
    line = nmea.sentence("GPTXT", "01", "01", None, text)
    assert pynmea2.parse(line, check=True).data == ["01", "01", "", nmea.escaped(text)]
    assert nmea.fields_of(line) == ["GPTXT", "01", "01", "", nmea.escaped(text)]


def test_a_damaged_sentence_has_no_fields():
    line = str(pynmea2.GLL("GP", "GLL", ("3450.5", "N", "12900.0", "E", "120000", "A")))
    assert nmea.fields_of(line)[1] == "3450.5"
    assert nmea.fields_of(line.replace("3450", "3451")) is None
    assert nmea.fields_of(line[:-1]) is None
