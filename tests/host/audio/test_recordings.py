"""However a signal was recorded, it gives the same messages."""

import json
import struct
import tracemalloc
from concurrent.futures import Executor, Future

import numpy as np
import pytest
import soundfile
import soxr

from tests.support.traffic import TRAFFIC
from tocsin import TocsinError
from tocsin.audio.recording import Recording, open_recording
from tocsin.receiver import decode
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim import channel

every_mode = pytest.mark.parametrize("mode", [name for name in TRAFFIC if name != "pocsag-512"])


def heard(mode, path, **options):
    with open_recording(path, **options) as recording:
        got = [each.message for each in decode(recording, TRAFFIC[mode].receiver())]
    return [(message.ok, message.describe()) for message in got]


def write(path, samples, rate=22050, **options):
    soundfile.write(path, soxr.resample(samples, CLOCK_HZ, rate), rate, **options)
    return path


@pytest.fixture
def clean(mode, tmp_path):
    [(ok, text)] = heard(mode, write(tmp_path / "clean.wav", TRAFFIC[mode].audio()))
    assert ok
    return [(ok, text)]


@every_mode
def test_formats_and_rates(mode, clean, tmp_path):
    for name, subtype, rate in [
        ("a.wav", "PCM_U8", 8000),
        ("a.WAV", "PCM_24", 192_000),
        ("수신 기록.wav", "PCM_32", 11025),
        ("a.wav", "FLOAT", 48000),
        ("a.wav", "ULAW", 8000),
        ("a.Flac", "PCM_24", 96000),
        ("a.ogg", "VORBIS", 44100),
        ("a.MP3", "MPEG_LAYER_III", 44100),
        ("a.aiff", "PCM_16", 16000),
    ]:
        path = write(tmp_path / name, TRAFFIC[mode].audio(), rate, subtype=subtype)
        assert heard(mode, path) == clean, (name, subtype)


@every_mode
def test_wiring_and_levels(mode, clean, tmp_path):
    audio = TRAFFIC[mode].audio()
    hiss = np.random.default_rng(1).normal(0, 1e-4, len(audio))
    for name, samples in {
        "left": np.stack([audio, hiss], axis=1),
        "right": np.stack([hiss, audio], axis=1),
        "antiphase": np.stack([audio, -audio], axis=1),
        "quiet": audio * 10 ** (-50 / 20),
        "clipped": np.clip(audio * 20, -1, 1),
        "offset": audio / 10 + 0.7,
    }.items():
        assert heard(mode, write(tmp_path / "a.wav", samples)) == clean, name


@every_mode
def test_a_recorder_that_was_killed(mode, clean, tmp_path):
    data = (tmp_path / "clean.wav").read_bytes()
    for length in (0, 2000, 0x7FFFFFFF, 0xFFFFFFFF):
        size = struct.pack("<I", length)
        (tmp_path / "a.wav").write_bytes(data[:4] + size + data[8:40] + size + data[44:-1])
        assert heard(mode, tmp_path / "a.wav") == clean, length


@every_mode
def test_an_sdrs_iq(mode, clean, tmp_path):
    rate, offset = 240_000, -51_000
    # With single sideband, the offset names the signal's own frequency and not the dial's.
    carrier = channel.detuned(TRAFFIC[mode].carrier(), -1700 * (mode in ("dsc-hf", "nbdp")))
    wide = soxr.resample(carrier.view(float).reshape(-1, 2), CLOCK_HZ, rate) @ [1, 1j]
    wide = wide * np.exp(2j * np.pi * offset / rate * np.arange(len(wide))) / 4 + 0.02
    columns = wide.view(float).reshape(-1, 2) + np.random.default_rng(1).normal(
        0, 0.02, (len(wide), 2)
    )

    soundfile.write(tmp_path / "a.wav", columns, rate)
    assert heard(mode, tmp_path / "a.wav", iq=True, offset_hz=offset) == clean
    meta = {"global": {"core:datatype": "ci16_be", "core:sample_rate": rate}}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(meta))
    (columns * 32767).astype(">i2").tofile(tmp_path / "a.sigmf-data")
    assert heard(mode, tmp_path / "a.sigmf-meta", offset_hz=offset) == clean
    (columns * 127 + 128).astype("u1").tofile(tmp_path / "a.cu8")
    assert heard(mode, tmp_path / "a.cu8", rate=rate, offset_hz=offset) == clean


def test_samples_are_what_libsndfile_reads(tmp_path):
    samples = np.random.default_rng(1).uniform(-1, 1, 999)
    for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"):
        for kind in ("WAV", "WAVEX", "RF64"):
            with soundfile.SoundFile(tmp_path / "a", "w", 8000, 1, subtype, format=kind) as file:
                file.write(samples)
                file.title = "a chunk after the sound"
            with open_recording(tmp_path / "a") as recording:
                got = np.concatenate(list(recording.blocks))
            assert got[:999] == pytest.approx(soundfile.read(tmp_path / "a")[0], abs=1e-6)
            assert len(got) == 999 or kind == "RF64"


def test_values_that_are_no_numbers_count_as_silence(tmp_path):
    audio = soxr.resample(TRAFFIC["pocsag-2400"].audio(), CLOCK_HZ, 22050)
    audio[[5, 99]] = np.nan, np.inf
    soundfile.write(tmp_path / "a.wav", audio, 22050, "FLOAT")
    assert [ok for ok, _ in heard("pocsag-2400", tmp_path / "a.wav")] == [True]


def test_what_precedes_damage_is_still_delivered(tmp_path):
    path = write(tmp_path / "a.flac", np.tile(TRAFFIC["pocsag-2400"].audio(), 3))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    got = []
    with (
        pytest.raises(TocsinError, match=r"a\.flac is cut short"),
        open_recording(path) as recording,
    ):
        got.extend(decode(recording, TRAFFIC["pocsag-2400"].receiver()))
    assert got[0].message.ok


class InTurn(Executor):
    """Does each job at once. With threads, the peak would depend on how they chanced to overlap."""

    def submit(self, work, *arguments):
        job = Future()
        job.set_result(work(*arguments))
        return job


@pytest.mark.parametrize("mode", ["pocsag-2400", "nbdp"])
def test_memory_does_not_grow_with_length(mode, monkeypatch):
    monkeypatch.setattr("tocsin.radio.pipeline._workers", InTurn)

    def peak(seconds):
        blocks = (np.random.default_rng(n).normal(0, 0.1, 8000) for n in range(seconds))
        tracemalloc.start()
        assert not list(decode(Recording("noise", 8000, blocks), TRAFFIC[mode].receiver()))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(40) < 1.1 * peak(10)
