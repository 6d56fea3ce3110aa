import json
import shutil
import subprocess

import pytest

from lab.command import objects, output, refusal, served_board
from tests.support.shared import shared_json, shared_path


@pytest.mark.skipif(not shutil.which("multimon-ng"), reason="multimon-ng is not installed")
@pytest.mark.parametrize("baud", [512, 1200, 2400])
def test_multimon_reads_every_frame_and_prints_the_same_lines(baud, tmp_path):
    rics = [1234560 + frame for frame in range(8)]
    (tmp_path / "pages").write_text("".join(f"{ric} Frame {ric % 8} [ok]\n" for ric in rics) + "21")
    text, digits = tmp_path / "text.raw", tmp_path / "digits.raw"
    output("pocsag", "send", "--file", tmp_path / "pages", "--baud", baud, "-o", text)
    output("pocsag", "send", 42, "123U-", "--numeric", "--baud", baud, "-o", digits)

    command = ["multimon-ng", "-q", "-t", "raw", "-a", f"POCSAG{baud}"]
    theirs = "".join(
        subprocess.check_output([*command, file], text=True) for file in (text, digits)
    )
    for ric in rics:
        assert f"Address: {ric}  Function: 3  Alpha:   Frame {ric % 8} [ok]" in theirs
    assert "Address:      42  Function: 0  Numeric: 123U-" in theirs
    assert output("pocsag", "decode", text, digits, "--format", "multimon") == theirs


def test_real_recordings():
    entries = [e for e in shared_json("recordings/manifest.json") if e["mode"] == "pocsag"]
    files = [shared_path(f"recordings/{entry['file']}") for entry in entries]
    expected = [page | {"ok": True} for entry in entries for page in entry["expected"]]
    got = objects("pocsag", "decode", *files)
    assert len(got) == len(expected)
    for page, wanted in zip(got, expected, strict=True):
        assert all(page[key] == value for key, value in wanted.items() if value is not None)


def test_hostile_text_stays_text(tmp_path):
    text = '\x1b[2J"\\\n\x7f'
    output("pocsag", "send", 8, text + ".", "-o", tmp_path / "a.wav")
    assert '<ESC>[2J"\\<LF><DEL>.' in output("pocsag", "decode", tmp_path / "a.wav")
    [page] = objects("pocsag", "decode", tmp_path / "a.wav")
    assert page["text"] == text + "."
    assert page["file"] == str(tmp_path / "a.wav")
    assert 0.5 < page["time"] < 1


def test_a_pager_on_a_served_board_prints_its_own_pages_alone(tmp_path):
    (tmp_path / "pages").write_text("9 theirs\n1234567 ours\n15 theirs too\n")
    output("pocsag", "send", "--file", tmp_path / "pages", "--baud", 2400, "-o", tmp_path / "a.wav")
    with served_board("--cores", "pocsag", "--play", tmp_path / "a.wav", "--loop") as port:
        lines = output(
            "pocsag",
            "listen",
            "--port",
            port,
            "--id",
            1234567,
            "--baud",
            2400,
            "--count",
            2,
            "--json",
        )
        [info] = objects("info", "--port", port)
    assert [json.loads(line)["text"] for line in lines.splitlines()] == ["ours", "ours"]
    assert (info["cores"], info["mode"]) == (["pocsag", "pager"], "idle")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["send", 2097152, "x", "-o", "a.wav"], "RIC 2097152 does not exist"),
        (["send", "abc", "-o", "a.wav"], "'abc' is not a valid integer"),
        (["send", 8, "한", "-o", "a.wav"], "'한' is not in the US character set"),
        (["send", 8, "x", "-o", "no/such/a.wav"], "cannot write no/such/a.wav"),
        (["send", 8, "x", "--baud", 300, "-o", "a.wav"], "--baud"),
        (["decode", "a.wav", "--json", "--format", "multimon"], "two formats"),
        (["decode", "missing.wav"], "missing.wav: No such file"),
        (["decode", "a.wav", *(f"--id={8 * n}" for n in range(7))], "use --only"),
        (["decode", "a.wav", "--id=1", "--id=2", "--id=3"], "use --only"),
        (["listen", "--port", "no-such-port"], "cannot open no-such-port: it does not exist"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause, tmp_path):
    assert cause in refusal("pocsag", *arguments, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("TOCSIN_CACHE", str(tmp_path))
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert "needs a C++ compiler" in refusal("pocsag", "send", 8, "-o", tmp_path / "a.wav")
