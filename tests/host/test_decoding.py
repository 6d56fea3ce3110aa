"""What every `decode` command does with files, pipes and signals that it cannot read."""

import json
import resource
import select
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from lab.command import TOCSIN, objects, output, refusal, tocsin
from tests.support.traffic import TRAFFIC
from tocsin.audio.recording import PAUSE_SECONDS
from tocsin_rtl.clock import CLOCK_HZ

PAGE = TRAFFIC["pocsag-512"]
HOW_HEARD = dict.fromkeys(["time", "cn0", "centre_hz"])


def raw(audio):
    return (soxr.resample(audio, CLOCK_HZ, 22050) * 30000).astype("<i2").tobytes()


@pytest.fixture
def page(tmp_path):
    soundfile.write(tmp_path / "page.wav", PAGE.audio(), CLOCK_HZ)
    return tmp_path / "page.wav"


def test_each_bad_file_gets_one_line_and_the_rest_are_read(page, tmp_path):
    bad = {
        "empty.wav": (b"", "is empty"),
        "cut.wav": (page.read_bytes()[:30], "ends inside its header"),
        "bare.wav": (page.read_bytes()[:44], "no samples"),
        "notes.mp3": (b"not a sound\n" * 99, "is not audio"),
        "a.cf32": (bytes(80), "give --rate"),
        "a.sigmf-meta": (b"[]", "is not SigMF"),
    }
    for name, (data, _) in bad.items():
        (tmp_path / name).write_bytes(data)
    done = tocsin("pocsag", "decode", *bad, ".", "page.wav", cwd=tmp_path)
    assert done.returncode == 1
    assert "Boat 7" in done.stdout
    causes = [*((name, cause) for name, (_, cause) in bad.items()), (".", "Is a directory")]
    for line, (name, cause) in zip(done.stderr.splitlines(), causes, strict=True):
        assert name in line
        assert cause in line


def piped(*command):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([TOCSIN, *command, "-", "--json"], bufsize=0, **pipes)


def test_a_wav_on_a_pipe_in_odd_pieces(page):
    data = page.read_bytes()
    with piped(*PAGE.command) as process:
        for start, end in zip(range(0, 63, 7), range(7, 70, 7), strict=True):
            process.stdin.write(data[start:end])
            time.sleep(0.01)
        out, errors = process.communicate(data[63:])
    assert (json.loads(out)["text"], errors) == ("Boat 7 to the slip", b"")


@pytest.mark.parametrize("mode", ["pocsag-512", "dsc-hf"])
def test_a_pause_neither_holds_back_a_finished_message_nor_spoils_one(mode):
    traffic = TRAFFIC[mode]
    last = np.flatnonzero(np.abs(traffic.carrier()) > 0.5)[-1]
    data = raw(traffic.audio()[:last])
    cut = len(data) * 3 // 5 | 1
    with piped(*traffic.command) as process:
        process.stdin.write(data)
        assert select.select([process.stdout], [], [], 200)[0]
        first = json.loads(process.stdout.readline())
        process.stdin.write(data[:cut])
        time.sleep(2 * PAUSE_SECONDS)
        out, _ = process.communicate(data[cut:])
    [second] = map(json.loads, out.splitlines())
    assert first["ok"]
    assert first | HOW_HEARD == second | HOW_HEARD


def test_ctrl_c_ends_quietly_with_what_was_heard():
    with piped("nbdp", "decode") as process:
        # The silence is more than a pipe holds, so all before it has been read.
        process.stdin.write(raw(np.pad(TRAFFIC["nbdp"].audio()[: 5 * CLOCK_HZ], (0, 2 * CLOCK_HZ))))
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert "GALE" in process.stdout.read().decode()
        assert not process.stderr.read().strip()


def test_a_closed_pipe_ends_quietly(page):
    command = [TOCSIN, *PAGE.command, page, page, page]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.wait(200), process.stderr.read()) == (0, b"")


def test_plot(page, tmp_path):
    output(*PAGE.command, page, "--plot", tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "end its name in .png" in refusal(*PAGE.command, page, "--plot", tmp_path / "a.x")


def test_finding_nothing_is_no_failure_but_is_explained(page):
    done = tocsin(*PAGE.command, page, "--baud", 1200)
    assert (done.returncode, done.stdout) == (0, "")
    assert "looks like POCSAG at 512 bit/s" in done.stderr


def test_a_recording_that_stops_short_is_not_blamed_on_the_signal(tmp_path):
    soundfile.write(tmp_path / "a.wav", TRAFFIC["nbdp"].audio()[: 4 * CLOCK_HZ], CLOCK_HZ)
    done = tocsin("nbdp", "decode", tmp_path / "a.wav")
    assert "GALE" in done.stdout
    assert done.stderr.endswith("1 came through damaged, or with the end missing\n")


def test_a_bad_name_for_a_plot_is_refused_before_any_decoding(page, tmp_path):
    for name in "a.x", "missing/a.png":
        done = tocsin(*PAGE.command, page, "--plot", tmp_path / name)
        assert (done.returncode, done.stdout) == (1, "")


def test_a_plot_draws_hangul(tmp_path):
    output("nbdp", "send", "부산", "-o", tmp_path / "a.wav")
    output("nbdp", "decode", tmp_path / "a.wav", "--plot", tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text().count('<path id="NanumGothic') == len("부산")


def test_files_are_printed_in_the_order_given_though_read_together(page, tmp_path):
    soundfile.write(tmp_path / "long.wav", np.tile(PAGE.audio(), 5), CLOCK_HZ)
    names = ["long.wav", *["page.wav"] * 4]
    heard = objects(*PAGE.command, *names, cwd=tmp_path)
    assert [each["file"] for each in heard] == [names[0]] * 4 + names


def limited(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_gets_one_line(page, tmp_path):
    with Path("/dev/full").open("w") as full:
        for command in [*PAGE.command, page], ["--help"], ["pocsag", "send", "8", "-o", "-"]:
            done = subprocess.run(
                [TOCSIN, *command], stdout=full, stderr=subprocess.PIPE, text=True
            )
            [line] = done.stderr.splitlines()
            assert (done.returncode, "No space left" in line) == (1, True)
    (tmp_path / "a.vcd").symlink_to("/dev/full")
    assert "No space left" in refusal(*PAGE.command, page, "--trace", tmp_path / "a.vcd")
    small = limited(resource.RLIMIT_FSIZE, 20_000)
    assert "too large" in refusal("pocsag", "send", 8, "-o", tmp_path / "b.wav", preexec_fn=small)
    assert not list(tmp_path.glob("*b.wav*"))


@pytest.mark.parametrize(("mode", "line"), [("pocsag", "8 hello there\n"), ("nbdp", "GALE 8\n")])
def test_far_too_much_to_send_is_refused_without_being_spelt(mode, line, tmp_path):
    (tmp_path / "a.txt").write_text(line * (12_000_000 // len(line)))
    command = (mode, "send", "--file", tmp_path / "a.txt", "-o", tmp_path / "a.wav")
    assert "may last" in refusal(*command, preexec_fn=limited(resource.RLIMIT_CPU, 20))


def test_an_encoding_is_advised_only_where_there_is_such_an_option(tmp_path):
    (tmp_path / "a.txt").write_bytes("8 부산".encode("cp949"))
    send = ("pocsag", "send", "-o", tmp_path / "a.wav")
    assert "--encoding" in refusal(*send, "--file", tmp_path / "a.txt")
    assert "--encoding" not in refusal(*PAGE.command, "a.wav", "--charset", tmp_path / "a.txt")
