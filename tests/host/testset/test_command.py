"""The `measure` commands and the generator, as a user runs them."""

import json
import re

import numpy as np
import pytest
import soundfile

from lab import faulty
from lab.beacon import LONG, flipped, noisy, placed
from lab.command import objects, output, refusal, tocsin
from tests.support.shared import shared_path
from tocsin.beacon.message import Beacon

HEX_ID = "1C6603C480FFBFF"
TEST_CALL = ["dsc", "send", "test", "--mmsi", 440123456, "--to", "002320001"]


def recorded(path, **fault):
    samples = placed(faulty.burst(rate=48_000, **fault), 1.2, 0.3, 200, rate=48_000)
    samples = noisy(np.random.default_rng(3), samples, 70, 48_000) / 2
    soundfile.write(path, np.c_[samples.real, samples.imag], 48_000)
    return path


@pytest.mark.parametrize(
    ("fault", "expect", "status", "words"),
    [
        ({}, "1c660 3c480 ffbff", 0, "PASS: 7 passed, 3 not measured"),
        ({}, "440123456", 1, "FAIL: the identity"),
        ({"plus": 1.3}, HEX_ID, 1, "FAIL: deviation_plus"),
        ({"plus": 1.2}, HEX_ID, 3, "UNDECIDED"),
        ({"text": flipped(LONG, 110, 115, 120, 125, 131)}, HEX_ID, 1, "the message is damaged"),
    ],
)
def test_the_exit_status_tells(tmp_path, fault, expect, status, words):
    path = recorded(tmp_path / "burst.wav", **fault)
    done = tocsin("beacon", "measure", "--iq", path, "--expect", expect)
    assert done.returncode == status and words in done.stdout


def test_live_with_an_mmsi(tmp_path):
    text = Beacon.make("standard-mmsi", mmsi="440123456").frame.hex
    path = recorded(tmp_path / "burst.wav", text=text)
    options = "--iq", "--count", 1, "--expect", 440123456
    [found] = objects("beacon", "measure", "--radio", path, *options)
    assert found["expected"]["matches"] and found["measured"]["rise"]["verdict"] == "pass"


def test_the_report_stands_alone_and_keeps_text_as_text(tmp_path):
    path, report = recorded(tmp_path / "<script>.wav", rise=400), tmp_path / "report.html"
    assert tocsin("beacon", "measure", "--iq", path, "--report", report).returncode == 1
    page = report.read_text("utf-8")
    assert all(words in page for words in (HEX_ID, "no certificate", "FAIL: rise", "France"))
    assert "<script" not in page and "Phase" in page and "Spectrum" in page
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["beacon", "measure"], "--radio"),
        (["beacon", "measure", "--port", "COM1"], "no samples"),
        (["beacon", "measure", "a.wav", "--expect", "12AB"], "15 or 23"),
        (["beacon", "measure", "a.wav", "--report", "a.wav"], ".html"),
        (["beacon", "send", LONG, "--cn0", 50], "-o"),
    ],
)
def test_refusals(arguments, remedy):
    assert remedy in refusal(*arguments)


def test_silence_does_not_pass(tmp_path):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(8000), 8000)
    done = tocsin("dsc", "measure", "--band", "vhf", tmp_path / "quiet.wav")
    assert done.returncode == 1 and "nothing was measured" in done.stderr


def test_the_generator_gives_what_was_asked_and_repeats_it(tmp_path):
    asked = "beacon", "send", LONG, "--cn0", 60, "--ppm", 2000, "--detune", "-1.5k"
    paths = [tmp_path / f"{name}.wav" for name in "abc"]
    for path, seed in zip(paths, (5, 5, 6), strict=True):
        output(*asked, "--seed", seed, "-o", path)
    assert paths[0].read_bytes() == paths[1].read_bytes() != paths[2].read_bytes()
    [found] = objects("beacon", "measure", "--iq", paths[0])
    values = {name: figure["value"] for name, figure in found["measured"].items()}
    assert values["bit_rate"] == pytest.approx(400.8, abs=0.05)
    assert (values["offset"], values["cn0"]) == pytest.approx((-1500, 60), abs=2)


def test_fading_changes_the_level(tmp_path):
    output("beacon", "send", LONG, "--fading", 20, "-o", tmp_path / "faded.cf32")
    level = abs(np.fromfile(tmp_path / "faded.cf32", np.complex64))[30_000:55_000]
    assert level.max() > 5 * level.min()


@pytest.mark.parametrize(
    ("band", "name", "reading", "b_tone"),
    [
        ("vhf", "call.wav", [], 2102.1),
        ("vhf", "call.cs16", ["--rate", 76_800], 2102.1),
        ("hf", "call.wav", [], 1816.8),
        ("hf", "call.cf32", ["--rate", 76_800], 1816.8),
    ],
)
def test_a_generated_call(tmp_path, band, name, reading, b_tone):
    path = tmp_path / name
    output(*TEST_CALL, "--band", band, "--cn0", 70, "--ppm", 1000, "--detune", 30, "-o", path)
    [found] = objects("dsc", "measure", "--band", band, path, *reading, "--expect", 440123456)
    assert found["measured"]["b_tone"]["value"] == pytest.approx(b_tone, abs=2)


def test_a_noisy_page_is_still_read(tmp_path):
    path = tmp_path / "page.wav"
    output("pocsag", "send", 1234567, "Hello", "--cn0", 60, "--detune", 500, "-o", path)
    assert "Hello" in output("pocsag", "decode", path)


def test_a_beacon_is_summed_up():
    text = Beacon.make("maritime", False, mmsi="440123456", nature="sinking").frame.hex
    line = output("beacon", "parse", text)
    assert line.startswith("DISTRESS ALERT from beacon ") and len(line) < 130
    assert "MMSI 440123456; sinking; position unknown" in line
    assert text in output("beacon", "parse", text, "--verbose")


def test_real_recordings():
    path = shared_path("recordings/beacon/sarsat_selftest_beacon.wav")
    [found] = objects("beacon", "measure", path)
    assert found["measured"]["bit_rate"]["value"] == pytest.approx(400, abs=0.4)
    path = shared_path("recordings/dsc/vhf_test_ack.mp3")
    measured = json.loads(output("dsc", "measure", "--band", "vhf", path, "--json"))["measured"]
    assert [measured[name]["verdict"] for name in ("b_tone", "y_tone", "dots")] == ["pass"] * 3
