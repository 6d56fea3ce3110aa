"""What people type, through the commands."""

import json
import random
import shlex

import pytest

from tocsin.cli.main import main
from tocsin.dsc.fields import Channel
from tocsin.pocsag.charsets import CHARSETS
from tocsin.pocsag.page import Page, PageType, Reading, ReceivedPage

CALL = "dsc send individual --mmsi '440 123 456' --to 440-654-321"
BEACON = "FFFED09B87F9C00022D0227131B794200724"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """The JSON that a command line prints, or its one line of refusal."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status, (printed, complaint) = main([*shlex.split(line), "--json"]), capsys.readouterr()
        return complaint if status else [json.loads(row) for row in printed.splitlines()]

    return run


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("ch72", 72),
        ("CH 06", 6),
        ("Channel 16", 16),
        ("22A", 1022),
        ("ch.21b", 2021),
        ("1022", 1022),
    ],
)
def test_vhf_channels(text, number):
    assert Channel.parse(text) == Channel(number)


@pytest.mark.parametrize(
    ("typed", "rx"),
    [
        ("--band vhf --channel ch72", "channel 72"),
        ("\u2014band VHF \u2013\u2013channel=22A", "channel 1022"),
        ("--band mf --frequency 2187,5", "2187.5 kHz"),
        ("--band hf --frequency '12 290 kHz'", "12290.0 kHz"),
    ],
)
def test_a_call_as_it_is_typed(run, typed, rx):
    [sent] = run(f"{CALL} {typed} -o call.wav")
    assert (sent["from"], sent["to"], sent["rx"]) == ("440123456", "440654321", rx)


def test_two_readings_are_both_named(run):
    assert "12.29 or 12290" in run(f"{CALL} --band hf --frequency 12,290 -o call.wav")
    assert "1234567 or the list" in run("pocsag decode --only 1,234,567 none.wav")


def test_an_mmsi_in_groups_is_read_by_every_protocol(run):
    assert run("nbdp id '440 123 456'") == run("nbdp id 440 123 456") == run("nbdp id 440123456")
    assert run("beacon make maritime --mmsi '440 123 456'")[0]["mmsi"] == "440123456"


@pytest.mark.parametrize(
    ("send", "decode", "key", "value"),
    [
        ("pocsag send '1 234 567' 'it\u2019s\u00a0on\u2026'", "pocsag", "text", "it's on..."),
        ("pocsag send 8 --numeric '555\u20131234'", "pocsag", "text", "555-1234"),
        (f"{CALL} --band vhf --channel 6", "dsc --band vhf", "to", "440654321"),
        ("nbdp send 'it\u2019s 4\u20135'", "nbdp", "mode", "fec"),
        (f"beacon send {BEACON}", "beacon --iq", "hex", BEACON),
    ],
)
def test_json_on_send_is_what_a_receiver_gets(run, send, decode, key, value):
    [sent] = run(f"{send} -o sent.wav")
    protocol, *options = decode.split()
    [heard] = run(f"{protocol} decode sent.wav {' '.join(options)}")
    assert sent.pop("sent") is True and sent[key] == value
    sent.pop("time", None)
    for message in (sent, heard):
        message["text"] = message.get("text", "").strip()
    assert sent.items() <= heard.items()


def test_a_character_that_the_set_has_is_not_replaced():
    assert CHARSETS["FR"].decode(CHARSETS["FR"].encode("l\u2019été")) == "l'été"


def test_only_takes_lists_and_ranges_and_auto_reads_each_page_its_own_way(run, tmp_path):
    (tmp_path / "pages").write_text("8 Fire at the mill\n21 Stand down\n1005 Call base\n3000 No\n")
    run("pocsag send --file pages --function 0 -o text.wav")
    run("pocsag send 1099 '0171 5551234' --numeric --function 2 -o digits.wav")
    pages = run("pocsag decode text.wav digits.wav --only 8,1000-1099 --type auto")
    assert [page["text"] for page in pages] == ["Fire at the mill", "Call base", "0171 5551234"]
    assert "does not exist" in run("pocsag decode text.wav --only 5-9999999")


def test_the_guess_is_right_for_nearly_all_pages_even_against_their_function():
    rng = random.Random(1)
    page = "Fire ALARM at the mill, ward 7 call 5521 RTC A38 crew to station: test (B2) OK"
    words = page.split()

    def guessed(page):
        return ReceivedPage(page, 1200, reading=Reading(guess=True)).type

    texts = [" ".join(rng.choices(words, k=rng.randint(2, 9))) for _ in range(500)]
    numbers = ["".join(rng.choices("0123456789", k=rng.randint(6, 20))) for _ in range(500)]
    assert sum(guessed(Page.alpha(8, t, function=0)) is PageType.ALPHA for t in texts) >= 490
    assert sum(guessed(Page.numeric(8, n, function=3)) is PageType.NUMERIC for n in numbers) >= 480
