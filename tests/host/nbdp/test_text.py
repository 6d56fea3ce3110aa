import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.nbdp import ELEMENTS
from tocsin import TocsinError
from tocsin.nbdp import text
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.shifts import settled
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import SURE


def signals(names):
    return [
        int(ELEMENTS[name][::-1].replace("B", "1").replace("Y", "0"), 2) for name in names.split()
    ]


def test_signals_are_the_standards():
    assert list(air.LETTERS.values()) == signals(" ".join(air.LETTERS))
    assert signals("CS1 CS2 CS3 CS4 CS5 RQ β") == [
        air.CS1,
        air.CS2,
        air.CS3,
        air.CS4,
        air.CS5,
        air.RQ,
        air.BETA,
    ]
    figures = signals("FIGS Q W E R T Y U I O P A B C K L M N S V X Z")
    assert text.read(figures) == "1234567890-?:().,'=/+"
    assert text.read(signals("FIGS Q SP W CR LF E LTRS E")) == "1 2\r\n3E"


def test_hangul_is_spelt_as_documented():
    assert text.broadcast_signals("가한힣") == signals("CS2 A A A P R G Q N R")


def test_every_syllable_survives():
    everything = "".join(map(chr, text.SYLLABLES))
    assert len(everything) == 11172
    assert text.read(text.broadcast_signals(everything)) == everything


@given(st.text("AZ 09+?.\n가뷁힣"))
def test_cases_mix_freely(words):
    prepared = text.prepare(words)
    sent = text.broadcast_signals(prepared)
    assert text.read(sent) == prepared


def test_a_plus_and_a_question_mark_in_text_do_not_hand_the_link_over():
    assert text.broadcast_signals("+?") == signals("FIGS Z LTRS FIGS B")


def test_text_is_composed_and_folded():
    assert text.prepare(unicodedata.normalize("NFD", "부산 eta\n")) == "부산 ETA\r\n"


@pytest.mark.parametrize(
    ("character", "name"), [("!", "EXCLAMATION"), ("ß", "SHARP S"), ("ㄱ", "KIYEOK")]
)
def test_other_characters_are_refused_by_name(character, name):
    with pytest.raises(TocsinError, match=name):
        text.prepare(f"A{character}")


def test_a_lost_signal_costs_a_syllable_and_a_lost_shift_a_word():
    words = "부산항 ETA 0930 입항 예정 OK"
    sent = text.broadcast_signals(words)
    for lost, signal in enumerate(sent):
        got = text.read([text.LOST if at == lost else s for at, s in enumerate(sent)])
        if signal in text.SHIFTS:
            assert sum(a != b for a, b in zip(got.split(), words.split(), strict=True)) == 1
        elif signal != air.SPACE:
            assert [a for a, b in zip(got, words, strict=True) if a != b] == ["*"]


def test_a_doubtful_shift_does_not_garble_the_rest():
    sent = [(signal, SURE) for signal in text.broadcast_signals("GALE WARNING FOR THE HIGH SEAS")]
    for shift in (air.FIGS, text.HANGUL):
        heard = [*sent[:3], (shift, 2), *sent[4:]]
        assert text.read(settled(heard)).endswith("E WARNING FOR THE HIGH SEAS")
    lost = [(air.FIGS, SURE), (air.LETTERS["Q"], SURE), (air.LETTERS["K"], 0), *sent[1:]]
    assert text.read(settled(lost)) == "1GALE WARNING FOR THE HIGH SEAS"
    assert text.read(settled([(air.FIGS, SURE), *sent[1:4]])) == "&-)"


@pytest.mark.parametrize(
    ("number", "letters", "checksums"),
    [
        ("364775427", "PEARDBY", "ZER"),
        ("179311383", "QRVEDSK", "DBT"),
        ("002320204", "VVOTVTM", "OMO"),
        ("999999999", "IUSAAAA", "RYZ"),
        ("1090", "XVSV", ""),
        ("32610", "QCXT", ""),
    ],
)
def test_identities_convert_both_ways(number, letters, checksums):
    assert Identity.parse(number) == Identity.parse(letters.lower()) == Identity(letters)
    assert (Identity(letters).number, Identity(letters).checksums) == (number, checksums)


def test_every_short_number_has_its_own_letters():
    numbers = [f"{n:04}" for n in range(10**4)] + [f"{n:05}" for n in range(10**5)]
    assert [Identity.parse(number).number for number in numbers] == numbers
    assert Identity("AAAAAAA").number is Identity("TTTV").number is Identity("WKUM").number is None


@pytest.mark.parametrize("bad", ["", "123", "123456", "PEARDBG", "१२३४"])
def test_bad_identities_are_refused(bad):
    with pytest.raises(TocsinError, match="not a station's identity"):
        Identity.parse(bad)
