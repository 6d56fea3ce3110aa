import json

import pytest

from lab.command import objects, output, refusal, served_board, tocsin
from tests.support.shared import shared_json, shared_path

LINK = ["nbdp", "link", "--from", 179311383, "--to", 364775427]


def test_real_recordings():
    for entry in shared_json("recordings/manifest.json"):
        if entry["mode"] == "nbdp":
            got = objects(
                "nbdp", "decode", shared_path(f"recordings/{entry['file']}"), *entry["args"]
            )
            text = " ".join("".join(each["text"] for each in got).split())
            assert all(" ".join(wanted["text"].split()) in text for wanted in entry["expected"])


@pytest.mark.parametrize("channel", [[], ["--delay", 10, "--fade", "5:2"]])
def test_a_recorded_link_is_read_by_the_monitor(channel, tmp_path):
    texts = ["--text", "부산 eta 0930", "--reply", "알겠습니다 qsl"]
    [result] = objects(*LINK, *texts, *channel, "-o", tmp_path / "link.wav")
    assert (result["delivered"], result["returned"]) == ("부산 ETA 0930", "알겠습니다 QSL")
    got = objects("nbdp", "decode", tmp_path / "link.wav")
    assert [(each["mode"], each["text"]) for each in got] == [
        ("arq", result["delivered"]),
        ("arq", result["returned"]),
    ]


def test_a_failed_link_says_why():
    done = tocsin(*LINK, "--text", "hello world", "--fade", "4.8:99", "--json")
    assert done.returncode == 1
    assert "could not be set up again; not acknowledged: ' WORLD'" in done.stderr
    assert json.loads(done.stdout)["delivered"] == "HELLO"


def test_listening_stores_navtex(tmp_path):
    output("nbdp", "send", "man overboard", "--navtex", "jd01", "-o", tmp_path / "a.wav")
    assert output("nbdp", "decode", tmp_path / "a.wav", "--exclude-stations", "j") == ""
    assert output("nbdp", "decode", tmp_path / "a.wav", "--format", "nmea").startswith("$CRNRX,001")
    with served_board("--cores", "nbdp", "--play", tmp_path / "a.wav") as port:
        assert "NAVTEX JD01: ALARM" in output("nbdp", "listen", "--port", port, "--count", 1)
    [stored] = objects("nbdp", "log")
    assert (stored["subject"], "MAN OVERBOARD" in stored["text"]) == ("D", True)


def test_identities_are_converted():
    assert output("nbdp", "id", 364775427, "qcxt") == "364775427 PEARDBY ZER\n32610 QCXT\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["send", "50%", "-o", "a.wav"], "PERCENT SIGN"),
        (["send", "-o", "a.wav"], "no text"),
        (["send", "hi", "--to", "12", "-o", "a.wav"], "'12' is not a station's identity"),
        (["send", "hi", "--navtex", "E1", "-o", "a.wav"], "not a NAVTEX identity"),
        (["decode", "a.wav", "--exclude-subjects", "D"], "cannot be excluded"),
        (["decode", "a.wav", "--json", "--format", "nmea"], "two formats"),
        (["log", "--last", 3, "--log", "a.sqlite"], "no log at"),
        ([*LINK[1:], "--text", "a", "--fade", "5"], "START:SECONDS"),
        ([*LINK[1:], "--text", "a", "--cn0", "nan"], "give a number"),
        (["link", "--from", 1090, "--to", 364775427, "--text", "a"], "9-digit"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause, tmp_path):
    assert cause in refusal("nbdp", *arguments, cwd=tmp_path)
    assert not list(tmp_path.iterdir())
