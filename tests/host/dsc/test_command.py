"""`tocsin dsc`, as a user runs it."""

import json
import shlex

import numpy as np
import pytest
import soundfile

from lab.command import objects, refusal, served_board, tocsin
from lab.dsc import ALERT, FRACTION, RELAY, individual, slots, spelt, tones
from tests.support.shared import shared_json, shared_path
from tocsin.cli.main import main
from tocsin.dsc.demo import trials
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.fsk.interface import Band

VHF, HF = "--band vhf --mmsi 440123456", "--band hf --mmsi 440123456"
TO_US = " ".join(map(str, individual(to="440123456", sender="440654321")))


@pytest.fixture
def dsc(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, and gives its status and both outputs."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        return main(["dsc", *shlex.split(line)]), *capsys.readouterr()

    return run


def sent_and_decoded(dsc, line, band):
    assert dsc(f"send {line} -o call.wav")[0] == 0
    return [json.loads(one) for one in dsc(f"decode call.wav --band {band} --json")[1].splitlines()]


def test_an_alert_is_written_five_times(dsc):
    got = sent_and_decoded(dsc, f"distress {HF} --position '34 50 N 129 00 E' --time 12:00", "hf")
    assert [(call["ok"], call["symbols"], call["expansion"]) for call in got] == [
        (True, ALERT, None)
    ] * 5


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            f"individual {VHF} --to 440654321 --channel 6",
            "to ship 440654321 (South Korea): FM voice; on channel 06",
        ),
        (f"group {VHF} --to 044012345 --channel 72", "to group 044012345"),
        (f"all-ships {VHF} --category urgency --remark medical --channel 16", "medical transport"),
        (
            f"area '44N 3E 5x8' {HF} --frequency 2182 --centre 800 --lsb",
            "44°N to 39°N, 003°E to 011°E",
        ),
        (f"position {VHF} --to 440654321", "position request"),
        (f"cancel {VHF}", "DISTRESS CANCEL"),
        (f"relay {VHF} --nature man-overboard --position 50.5,-3.51", "50°30'N 003°30.6'W"),
        (f"acknowledge '{TO_US}' {VHF} --channel 8", "able to comply from ship 440123456"),
        (f"acknowledge '{TO_US}' {VHF} --unable busy", "busy; on channel 06"),
        (f"telephone 051-123 {VHF} --to 004400000", "number 051123"),
        (f"atis 9244038075 {VHF}", "C8075"),
    ],
)
def test_each_kind_of_call(dsc, line, words):
    [got] = sent_and_decoded(dsc, line, "hf" if HF in line else "vhf")
    assert got["ok"] and words in got["text"]


@pytest.mark.parametrize(
    ("line", "field"),
    [
        ("individual --band vhf --to 440654321 --channel 6", "no MMSI"),
        ("distress --band vhf --mmsi 44012345x", "--mmsi"),
        (f"individual {VHF} --to 12345 --channel 6", "--to"),
        (f"individual {VHF} --to 044012345 --channel 6", "address"),
        (f"group {VHF} --to 440654321 --channel 6", "address"),
        (f"individual {VHF} --to 440654321 --channel 99", "channel"),
        (f"individual {HF} --to 440654321 --frequency 8,291", "frequency"),
        (f"distress {HF} --position 'N34.50 E129.00'", "could be"),
        (f"distress {HF} --position 91,0", "latitude"),
        (f"distress {HF} --position 1,2 --time 25:00", "time"),
        (f"distress {HF} --gps nowhere", "nowhere"),
        (f"distress {HF} --centre nan", "--centre"),
        (f"distress {VHF} --on 2187.5", "--on"),
        (f"relay {HF}", "address"),
        (f"acknowledge {VHF}", "log"),
        (f"saved home {VHF}", "saved"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(dsc, tmp_path, line, field):
    status, _, error = dsc(f"send {line} -o call.wav")
    assert status and field in error and len(error.splitlines()) == 1
    assert not (tmp_path / "call.wav").exists()


def test_the_stored_identity_and_a_saved_call(dsc):
    assert dsc("station --mmsi 440123456 --join 044012345")[0] == 0
    assert dsc("send individual --band vhf --to 440654321 --channel 6 --save home")[0] == 0
    assert "saved as 'home'" in dsc("station")[1]
    assert sent_and_decoded(dsc, "saved home --band vhf", "vhf")[0]["symbols"] == individual()
    assert dsc("decode call.wav --band vhf --own")[:2] == (0, "")


def test_parse_reads_on_after_a_bad_line():
    done = tocsin("dsc", "parse", "-", input=f"{ALERT}\nrubbish\n\n{RELAY}\n")
    assert (done.returncode, len(done.stdout.splitlines()), len(done.stderr.splitlines())) == (
        1,
        2,
        1,
    )


def test_sentences_end_in_cr_lf(dsc):
    lines = dsc(f"parse {' '.join(map(str, RELAY + FRACTION))} --format nmea")[1].split("\r\n")
    assert [line[:-3] for line in lines] == [
        "$CDDSC,16,0023200110,12,12,00,1502700331,0829,2320105570,07,S,E",
        "$CDDSE,1,1,A,0023200110,00,64905380",
        "",
    ]


@pytest.mark.parametrize("band", ["vhf", "hf"])
def test_recordings_of_other_stations(dsc, band):
    entries = [e for e in shared_json("recordings/manifest.json") if e["mode"] == "dsc"]
    for entry in (entry for entry in entries if band in entry["args"] and entry["expected"]):
        printed = dsc(f"decode {shared_path('recordings/' + entry['file'])} --band {band} --json")[
            1
        ]
        got = [call for line in printed.splitlines() if (call := json.loads(line))["ok"]]
        assert len(got) == len(entry["expected"]), entry["file"]
        for call, expected in zip(got, entry["expected"], strict=True):
            assert expected.items() <= call.items()


def test_the_demonstration():
    assert [trial.passed for trial in trials(np.random.default_rng(0))] == [True, True]


def test_a_board_is_listened_to_logged_and_answered_but_distress_is_guarded(tmp_path):
    audio = np.pad(tones(spelt(slots(individual(to="440123456"))), Band.VHF), CLOCK_HZ // 2)
    soundfile.write(tmp_path / "air.wav", 0.5 * audio, CLOCK_HZ)
    with served_board("--cores", "dsc", "--play", tmp_path / "air.wav", "--loop") as port:
        [heard] = objects("dsc", "listen", "--band", "vhf", "--port", port, "--count", 1)
        assert objects("dsc", "log")[0]["symbols"] == heard["symbols"]
        assert (
            "sent: routine reply"
            in tocsin("dsc", "send", "acknowledge", *VHF.split(), "--port", port).stderr
        )

        alert = ["dsc", "send", "distress", *VHF.split(), "--port", port, "--once"]
        assert "--live" in refusal(*alert)
        assert "nothing was sent" in tocsin(*alert, "--live", input="n\n").stderr
        assert "sent: DISTRESS ALERT" in tocsin(*alert, "--live", input="y\n").stderr
