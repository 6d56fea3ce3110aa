"""Combination 32, as Tocsin, Russian NAVTEX and lower-case AMTOR each use it."""

import random

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from lab.command import objects
from lab.nbdp import fec, names_of, tones
from tests.host.nbdp.test_text import signals
from tocsin.nbdp import text, third_shift
from tocsin.nbdp.text import ThirdShift
from tocsin_rtl.clock import CLOCK_HZ

KOREAN = st.text(
    st.sampled_from("AZ 09.\n가부산항") | st.characters(min_codepoint=0xAC00, max_codepoint=0xD7A3)
)


def names(words):
    """`^` is combination 32, `<` the letters shift and `>` the figures shift."""
    return [{"^": "CS2", "<": "LTRS", ">": "FIGS"}.get(name, name) for name in names_of(words)]


def spelt(words):
    return signals(" ".join(names(words)))


def live(sent):
    reader = third_shift.LiveReader(None)
    read = [pair for signal in sent for pair in reader.feed(signal)]
    return "".join(printed for _, printed in [*read, *reader.pause()])


@pytest.mark.parametrize(
    ("sent", "latin"),
    [
        ("^BUJ NE GORIT<", "BUJ NE GORIT"),
        ("^OPASNO >QW ^BUJ >R ^NE GORIT<", "OPASNO 12 BUJ 4 NE GORIT"),
        ("GALE^ WARNING FOR THE NORTH SEA<", "GALE WARNING FOR THE NORTH SEA"),
        ("^\r\nFOG AND ICE<", "\r\nFOG AND ICE"),
        ("H^ELLO ^J^IM ^AND ^BYE<", "HELLO JIM AND BYE"),
    ],
)
def test_what_is_plainly_not_hangul_comes_out_in_latin_letters(sent, latin):
    assert third_shift.read(spelt(sent), None) == live(spelt(sent)) == latin
    assert third_shift.read(spelt(sent), ThirdShift.NONE) == latin


def test_nearly_all_foreign_text_of_three_words_or_more_is_told_from_hangul():
    rng, letters = random.Random(2), "OOOEEEAAAIIINNNTTSSRRWLKMDPUQYXGZBJHVCF"
    texts = [
        " ".join("".join(rng.choices(letters, k=rng.randint(1, 10))) for _ in range(3))
        for _ in range(1000)
    ]
    assert sum(third_shift.read(spelt(f"^{words}"), None) == words for words in texts) >= 980


@given(KOREAN)
def test_whatever_tocsin_sends_reads_as_it_was_sent(words):
    prepared, encoder = text.prepare(words), text.Encoder()
    assert third_shift.read(text.broadcast_signals(prepared), None) == prepared
    assert (
        live([signal for character in prepared for signal in encoder.spell(character)]) == prepared
    )


def test_damage_to_korean_still_shows_as_damage():
    sent = text.broadcast_signals("부산항 ETA 0930 입항 예정 OK")
    for at in range(len(sent)):
        lost = [*sent[:at], text.LOST, *sent[at + 1 :]]
        assert third_shift.read(lost, None) == text.read(lost)
        assert third_shift.read(sent[:at], None, unfinished=True) == text.read(sent[:at])
    wrong = [*sent[:1], *spelt("Z"), *sent[2:]]
    assert third_shift.read(wrong, None) == "*산항 ETA 0930 입항 예정 OK"


def test_a_stray_shift_does_not_take_the_korean_beside_it_for_latin():
    sent = [*text.broadcast_signals("부산항 GALE"), *spelt("^ WARNING FOR THE SEA")]
    assert third_shift.read(sent, None) == "부산항 GALE WARNING FOR THE SEA"


def test_russian_navtex_through_the_gateware(tmp_path):
    sent = names("\r\nZCZC AA>IR\r\n^BUJ >R ^NE GORIT >F^TO<\r\nNNNN\r\n\n")
    soundfile.write(tmp_path / "a.wav", 0.5 * np.pad(tones(fec(sent)), CLOCK_HZ // 2), CLOCK_HZ)
    [russian] = objects("nbdp", "decode", tmp_path / "a.wav", "--third-shift", "cyrillic")
    [latin] = objects("nbdp", "decode", tmp_path / "a.wav")
    assert russian["ok"] and "БУЙ 4 НЕ ГОРИТ ЭТО" in russian["text"]  # noqa: RUF001
    assert latin["ok"] and "BUJ 4 NE GORIT" in latin["text"]
