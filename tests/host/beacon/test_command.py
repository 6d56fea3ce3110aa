"""`tocsin beacon`, as a user runs it."""

import numpy as np
import pytest
import soundfile

from lab import beacon as model
from lab.beacon import LONG, SECOND, SHORT, flipped
from lab.command import objects, output, refusal, served_board, tocsin
from tests.support.shared import shared_json, shared_path

DISTRESS = f"FFFE2F{LONG[6:]}"


def test_make_then_parse():
    text = output(
        "beacon", "make", "standard-mmsi", "--mmsi", 440123456, "--position", "34 50 S 129 00 W"
    )
    [found] = objects("beacon", "parse", *(text[n : n + 4] for n in range(0, 36, 4)))
    assert found["self_test"] and (found["mmsi"], found["country"]) == ("440123456", 440)
    assert (found["latitude"], found["longitude"]) == (-34.833333, -129)


def test_parse_reads_a_file_and_goes_on_past_a_bad_line(tmp_path):
    path = tmp_path / "log.txt"
    path.write_text(f"{SHORT}  # a comment\r\n\r\n\x1b[2J\r\n{SECOND.lower()}", "utf-16")
    done = tocsin("beacon", "parse", "--verbose", "--file", path)
    assert done.returncode == 1 and "line 3" in done.stderr and "\x1b" not in done.stderr
    assert [line.split()[-1] for line in done.stdout.splitlines()] == [SHORT, SECOND]


def test_correct_reports_good_mended_doubtful_and_bad():
    texts = [
        flipped(LONG, 30, 40, 50),
        LONG,
        flipped(LONG, 25, 120),
        flipped(SHORT, 30, 40, 50, 61),
    ]
    found = objects("beacon", "parse", "--correct", *texts, flipped(SECOND, 2, 6))
    assert [
        (f["hex"], f["ok"], f["corrected"], next(iter(f["checks"].values()))) for f in found
    ] == [
        (LONG, False, 3, "doubtful"),
        (LONG, True, 0, "good"),
        (LONG, True, 2, "corrected"),
        (texts[3], False, 0, "failed"),
        (SECOND, True, 2, "corrected"),
    ]


def test_correct_goes_on_past_what_would_be_noise_on_the_air():
    texts = "0" * 30, "F" * 30, "0" * 63, flipped(LONG, 25)
    found = objects("beacon", "parse", "--correct", *texts)
    assert [each["ok"] for each in found] == [False, False, False, True]


@pytest.mark.parametrize(
    ("text", "sending", "decoding", "expected"),
    [
        (DISTRESS, [], ["--iq"], (LONG, True)),
        (DISTRESS, ["--live"], ["--iq"], (DISTRESS, False)),
        (SECOND[:51], [], ["--iq"], (SECOND, True)),
        (SECOND, ["--live"], ["--iq"], (SECOND, False)),
        (SHORT, ["--signal", "carrier"], ["--ssb"], (SHORT, True)),
        (SHORT, ["--signal", "phase"], [], (SHORT, True)),
    ],
)
def test_send_to_a_file_and_decode_it(tmp_path, text, sending, decoding, expected):
    path = tmp_path / "burst.wav"
    output("beacon", "send", text, *sending, "-o", path)
    assert soundfile.info(path).samplerate == 76_800
    [found] = objects("beacon", "decode", path, *decoding)
    assert (found["hex"], found["self_test"]) == expected and found["ok"]


def test_a_schedule_runs_on_simulated_time(tmp_path):
    path = tmp_path / "schedule.wav"
    text = output("beacon", "make", "t018", "--country", 440, "--return-link").strip()
    output("beacon", "send", text, "--bursts", 3, "-o", path)
    on = np.flatnonzero(soundfile.read(path)[0][:, 0]).reshape(3, 76_800)
    assert np.diff(on[:, 0]) / 76_800 == pytest.approx([4.9, 4.9], abs=0.05)
    found = objects("beacon", "decode", "--iq", path)
    assert [f["rotating_field"] for f in found] == ["return-link", "general", "return-link"]


def test_a_board_hears_and_sends_only_what_it_may(tmp_path):
    path = tmp_path / "radio.wav"
    audio = np.diff(np.angle(model.first_generation(LONG)))
    soundfile.write(path, np.pad(audio, 10_000), model.RATE)
    with served_board("--cores", "beacon", "--play", path, "--loop") as port:
        [found] = objects("beacon", "listen", "--port", port, "--count", 1)
        assert found["hex"] == LONG
        declined = tocsin("beacon", "send", DISTRESS, "--live", "--port", port, input="n\n")
        assert declined.returncode and "nothing was sent" in declined.stderr
        assert "--live" in refusal("beacon", "send", LONG, "--homing", "121.5", "--port", port)
        output("beacon", "send", DISTRESS, "--port", port)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["ADCD00800440401"], "beacon make"),
        ([SECOND, "--signal", "carrier"], "I/Q"),
        ([LONG, "--designator", "KAL"], "--bursts"),
        ([flipped(LONG, 50), "--bursts", 2], "beacon parse"),
    ],
)
def test_send_refuses_and_leaves_no_file(tmp_path, arguments, remedy):
    assert remedy in refusal("beacon", "send", *arguments, "-o", tmp_path / "burst.wav")
    assert not list(tmp_path.glob("*.wav"))


def test_real_recordings():
    entries = [e for e in shared_json("recordings/manifest.json") if e["mode"].startswith("beacon")]
    for arguments in {tuple(entry["args"]) for entry in entries}:
        group = {
            str(shared_path(f"recordings/{e['file']}")): e
            for e in entries
            if tuple(e["args"]) == arguments
        }
        found = objects("beacon", "decode", *group, *arguments)
        for path, entry in group.items():
            digits = entry["expected"][0]["digits_protected"]
            own = [f["hex"][:digits] for f in found if f["file"] == path and f["ok"]]
            assert own == [wanted["hex"][:digits] for wanted in entry["expected"]], path
