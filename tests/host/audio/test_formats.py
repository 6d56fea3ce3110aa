"""Files as radio programs and phones write them, read sample for sample."""

import json
import struct
import subprocess
import sys
import tarfile

import numpy as np
import pytest
import soundfile

from lab.command import TOCSIN, objects, output, refusal
from tocsin import TocsinError
from tocsin.audio import compressed
from tocsin.audio.recording import open_recording

SHORTS = np.random.default_rng(1).integers(-30_000, 30_000, (3000, 2)).astype("<i2")
IQ = (SHORTS @ [1, 1j] / 32768).astype("<c8")


def read(path, **options):
    with open_recording(path, **options) as recording:
        return recording, np.concatenate(list(recording.blocks))


def chunk(label, data, length=None):
    return struct.pack("<4sI", label, len(data) if length is None else length) + data


def wav(body, channels=1, rate=48_000, block=None):
    form = struct.pack("<HHIIHH", 1, channels, rate, 0, block or 2 * channels, 16)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + body)


def sigmf(path, captures=({"core:sample_start": 0},), **fields):
    core = {"datatype": "cf32_le", "sample_rate": 48_000, "version": "1.2.0"} | fields
    whole = {"global": {f"core:{k}": v for k, v in core.items()}, "captures": list(captures)}
    path.write_text(json.dumps(whole))
    return path


def test_gqrx_names_its_frequency_and_rate(tmp_path):
    IQ.tofile(path := tmp_path / "gqrx_20260101_120000_439987500_1800000_fc.raw")
    recording, samples = read(path)
    assert (recording.rate, recording.frequency_hz) == (1_800_000, 439_987_500)
    assert np.array_equal(samples, IQ)


def test_a_kiwisdr_puts_time_stamps_between_its_chunks(tmp_path):
    pieces = (chunk(b"kiwi", bytes(10)) + chunk(b"data", p.tobytes()) for p in np.split(SHORTS, 6))
    (tmp_path / "a.wav").write_bytes(wav(b"".join(pieces), 2, 12_001))
    assert np.array_equal(read(tmp_path / "a.wav", iq=True)[1], IQ)


@pytest.mark.parametrize("block", [1, 16, 4])
def test_a_wrong_block_size_and_no_length(block, tmp_path):
    (tmp_path / "a.wav").write_bytes(wav(chunk(b"data", SHORTS.tobytes(), 0), block=block))
    assert np.array_equal(read(tmp_path / "a.wav")[1], SHORTS.ravel() / 32768)


@pytest.mark.parametrize(
    ("rate", "cause"), [(0, "cannot be"), (2 * 10**9, "cannot be"), (9, "8000")]
)
def test_a_header_with_an_impossible_rate_is_refused_or_overruled(rate, cause, tmp_path):
    (tmp_path / "a.wav").write_bytes(wav(chunk(b"data", SHORTS.tobytes()), rate=rate))
    with pytest.raises(TocsinError, match=cause):
        read(tmp_path / "a.wav")
    assert read(tmp_path / "a.wav", rate=8000)[0].rate == 8000


def test_a_sigmf_dataset_with_headers_among_its_samples(tmp_path):
    parts = [b"head", IQ[:1000].tobytes(), b"between", IQ[1000:].tobytes(), b"the end!!"]
    (tmp_path / "other.bin").write_bytes(b"".join(parts))
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 4, "core:frequency": 406.04e6},
        {"core:sample_start": 1000, "core:header_bytes": 7},
    ]
    meta = sigmf(tmp_path / "a.sigmf-meta", captures, dataset="other.bin", trailing_bytes=9)
    recording, samples = read(meta)
    assert np.array_equal(samples, IQ) and recording.frequency_hz == 406.04e6
    for fields, cause in ({"dataset": "../x"}, "another folder"), ({"sample_rate": 0}, "cannot be"):
        IQ.tofile(tmp_path / "a.sigmf-data")
        with pytest.raises(TocsinError, match=cause):
            read(sigmf(meta, **fields))


@pytest.mark.parametrize(("name", "mode"), [("a.sigmf", "w"), ("a.sigmf.gz", "w:gz")])
def test_a_sigmf_archive(name, mode, tmp_path):
    IQ.tofile(tmp_path / "data")
    with tarfile.open(path := tmp_path / name, mode) as archive:
        archive.add(tmp_path / "data", "a/a.sigmf-data")
        archive.add(sigmf(tmp_path / "meta"), "a/a.sigmf-meta")
    assert np.array_equal(read(path)[1], IQ)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(TocsinError, match="not a whole SigMF archive"):
        read(path)


@pytest.fixture
def page(tmp_path):
    output("pocsag", "send", 8, "hello", "-o", tmp_path / "page.wav")
    return tmp_path / "page.wav"


def test_what_phones_record(page, tmp_path, monkeypatch):
    names = [tmp_path / name for name in ("a.m4a", "a.aac", "a.webm", "-a:b.3gp")]
    for name in names:
        codec = ["-c:a", "aac"] * (name.suffix == ".3gp")
        subprocess.run(
            [compressed.find_ffmpeg(), "-v", "error", "-i", page, *codec, name], check=True
        )
    assert [each["text"] for each in objects("pocsag", "decode", *names)] == ["hello"] * 4

    names[0].write_bytes(names[0].read_bytes()[:200])
    assert "cut short" in refusal("pocsag", "decode", names[0])
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    with pytest.raises(TocsinError, match=r"needs ffmpeg.*tocsin\[phone\]"):
        read(names[2])


@pytest.mark.parametrize("samples", ["cu8", "cs8", "cs16", "cf32"])
def test_iq_is_written_as_named_and_read_from_a_pipe(samples, tmp_path):
    output("pocsag", "send", 8, "hello", "-o", path := tmp_path / f"a.{samples}")
    kind, middle = {"cu8": ("u1", 128), "cs8": ("i1", 0), "cs16": ("<i2", 0)}.get(
        samples, ("<f4", 0)
    )
    iq = (np.fromfile(path, kind).astype(float) - middle).view(complex)
    keyed = iq[np.abs(iq) > 0]
    hertz = np.angle(keyed[1:] * keyed[:-1].conj()) * 76_800 / (2 * np.pi)
    assert np.median(np.abs(hertz)) == pytest.approx(4500, rel=0.02)
    with path.open("rb") as file:
        options = ("--samples", samples, "--rate", "76.8k")
        [heard] = objects("pocsag", "decode", "-", *options, stdin=file, input=None)
    assert (heard["text"], abs(heard["offset_hz"]) < 300) == ("hello", True)


@pytest.mark.parametrize("band", ["hf", "vhf"])
def test_calls_are_written_as_their_radio_would_send_them(band, tmp_path):
    call = ("test", "--band", band, "--mmsi", 440123456, "--to", "004400001")
    output("dsc", "send", *call, "-o", tmp_path / "a.cf32")
    [heard] = objects("dsc", "decode", tmp_path / "a.cf32", "--band", band, "--rate", 76_800)
    assert heard["ok"] and abs(heard["offset_hz"]) < (10 if band == "hf" else 500)


def test_sound_files_and_pipes_are_what_their_names_say(tmp_path):
    for suffix, kind in {"flac": "FLAC", "aif": "AIFF", "ogg": "OGG", "mp3": "MP3"}.items():
        output("pocsag", "send", 8, "hello", "-o", path := tmp_path / f"a.{suffix}")
        assert soundfile.info(path).format == kind
    command = [TOCSIN, "pocsag", "send", "8", "hello", "--json", "-o", "-"]
    (tmp_path / "piped").write_bytes(subprocess.run(command, capture_output=True).stdout)
    assert soundfile.info(tmp_path / "piped").format == "WAV"
    heard = objects("pocsag", "decode", *tmp_path.glob("a.*"), tmp_path / "piped")
    assert [each["text"] for each in heard] == ["hello"] * 5


def test_only_a_signal_file_is_replaced(page, tmp_path):
    for name, cause in ("notes.txt", "no format"), ("b.wav", "left alone"), ("b.raw", "left alone"):
        (tmp_path / name).write_text("내 메모\n")
        assert cause in refusal("pocsag", "send", 8, "-o", tmp_path / name)
        assert (tmp_path / name).read_text() == "내 메모\n"
    before = page.read_bytes()
    output("pocsag", "send", 8, "other", "-o", page)
    assert page.read_bytes() != before
