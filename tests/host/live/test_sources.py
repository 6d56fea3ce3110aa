"""`listen --radio` with dongles, networks, pipes and files."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import numpy as np
import pytest
import soundfile

from lab import air
from lab.command import objects, refusal, served_board
from lab.ports import free_port
from lab.waiting import until
from tests.support.live import RtlTcp, need, program, running
from tests.support.traffic import TRAFFIC
from tocsin import TocsinError
from tocsin.audio.live import dongle
from tocsin_rtl.clock import CLOCK_HZ

CHANNEL = 439_987_500
PAGE = partial(air.paging, "hello", baud=2400)


def shorts(mode, rate):
    return (air.at_rate(TRAFFIC[mode].audio(), rate) * 30_000).astype("<i2").tobytes()


def test_rtl_433_takes_the_tests_server_for_a_dongle(tmp_path):
    need("rtl_433")

    def carrier(rate):
        return np.ones(rate)

    with closing(RtlTcp(433_950_000, carrier)) as server:
        options = ["-f", "433.92M", "-s", "250k", "-p", "-12", "-n", 250_000, "-R", 0]
        command = ["rtl_433", "-d", f"rtl_tcp:{server.address}", *options, "-w", tmp_path / "a.cu8"]
        with program(*command, stderr=subprocess.DEVNULL) as client:
            client.wait(60)
        assert [server.settings[code] for code in (1, 2, 5)] == [433_920_000, 250_000, -12]
    iq = (np.fromfile(tmp_path / "a.cu8", "u1")[:500_000] - 127.5).view(complex)
    assert np.abs(np.fft.fft(iq, 250_000)).argmax() == 30_000


def test_a_dongle_is_tuned_followed_and_won_back():
    with closing(RtlTcp(CHANNEL + 7000, PAGE)) as server:
        radio = ("--radio", f"rtl_tcp://{server.address}", "--tune", "439.9875M")
        with running(
            "pocsag", "listen", *radio, "--gain", 29.7, "--ppm", -12, "--json"
        ) as listener:
            first = listener.message()
            assert first["text"] == "hello"
            assert first["frequency_hz"] == pytest.approx(CHANNEL + 7000, abs=500)
            assert [server.settings[code] for code in (2, 3, 4, 5)] == [240_000, 1, 297, -12]
            assert 18_000 <= abs(server.settings[1] - CHANNEL) < 80_000

            server.hang_up.set()
            listener.says("is back")
            listener.says("has lost")
            server.stall.set()
            until(lambda: sum("is back" in line for line in listener.said) == 2)
            assert sum("trying again" in line for line in listener.said) == 2
            while (last := listener.message())["time"] < first["time"] + 5:
                pass
            assert last["ok"]
            listener.process.send_signal(signal.SIGINT)
            assert listener.status() == 130


def test_a_server_that_is_not_there_is_reported_once():
    radio = ("--radio", f"rtl_tcp://127.0.0.1:{free_port()}", "--tune", "406.04M")
    with running("beacon", "listen", *radio) as listener:
        listener.says("is rtl_tcp running")
        time.sleep(2.5)
        assert len(listener.said) == 1 and listener.process.poll() is None


def test_a_dongle_here_is_read_through_rtl_sdr(tmp_path):
    """The real program can only fail here, so one that takes its options gives the samples."""
    need("rtl_sdr")
    command = ("pocsag", "listen", "--radio", "rtl_sdr:no such serial", "--tune", CHANNEL, "--json")
    with running(*command) as listener:
        listener.says("rtl_sdr stopped, saying")
    assert "apt install rtl-sdr" in refusal(*command, env=os.environ | {"PATH": ""})

    iq = np.pad(PAGE(240_000), 60_000)
    np.save(tmp_path / "page.npy", iq)
    (tmp_path / "rtl_sdr").write_text(f"""#!{sys.executable}
import getopt, sys, numpy as np
options, [name] = getopt.getopt(sys.argv[1:], "f:s:d:g:p:b:")
options = dict(options)
assert (name, options["-s"], options["-d"]) == ("-", "240000", "no such serial")
iq = np.load({str(tmp_path / "page.npy")!r})
iq *= np.exp(2j * np.pi * ({CHANNEL} - int(options["-f"])) / 240000 * np.arange(len(iq)))
sys.stdout.buffer.write((iq.view(float) * 50 + 128).astype("u1").tobytes())
""")
    (tmp_path / "rtl_sdr").chmod(0o755)
    [heard] = objects(*command[:-1], "--count", 1, env=os.environ | {"PATH": str(tmp_path)})
    assert heard["text"] == "hello"


@pytest.mark.parametrize(
    "channels", [[CHANNEL], [153.35e6, 153.025e6], [466e6, 466.075e6, 467.5e6]]
)
def test_a_dongles_centre_holds_every_channel_clear_of_its_spike(channels):
    centre, rate = dongle.plan(channels)
    assert all(18_000 <= abs(channel - centre) < 0.4 * rate for channel in channels)
    with pytest.raises(TocsinError, match="second dongle"):
        dongle.plan([*channels, channels[0] + 3e6])


def test_a_dongles_centre_puts_no_channels_image_on_another():
    channels = [439.9e6, 440.1e6]
    centre, _ = dongle.plan(channels)
    assert abs(2 * centre - sum(channels)) >= 18_000


def test_calls_over_udp_are_logged_and_the_wrong_rate_is_named():
    port, data = free_port(socket.SOCK_DGRAM), shorts("dsc-vhf", 48_000)
    command = ("dsc", "listen", "--band", "vhf", "--radio", f"udp://127.0.0.1:{port}", "--json")

    def send_until(is_done):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            due = start = time.monotonic()
            while not is_done():
                assert due < start + 180
                for at in range(0, len(data), 1920):
                    sender.sendto(packet := data[at : at + 1920], ("127.0.0.1", port))
                    due += len(packet) / 96_000
                    time.sleep(max(0, due - time.monotonic()))

    with running(*command, "--count", 2) as listener:
        send_until(lambda: listener.process.poll() is not None)
        assert listener.message()["from"] == "440123456"
    assert objects("dsc", "log")[-1]["from"] == "440123456"
    with running(*command, "--rate", "24k") as listener:
        send_until(lambda: any("48000 samples a second" in line for line in listener.said))


def test_a_pipe_that_says_nothing_is_named_and_one_that_stops_is_printed_and_logged_once():
    with running("dsc", "listen", "--band", "vhf", "--radio", "-", "--json") as listener:
        listener.says("has brought nothing yet")
        listener.process.stdin.write(shorts("dsc-vhf", 22_050))
        listener.process.stdin.flush()
        assert listener.message()["ok"]
        listener.says("has sent nothing")
        listener.process.stdin.close()
        assert listener.status() == 0
        with pytest.raises(AssertionError):
            listener.line()
    assert len(objects("dsc", "log")) == 1


def test_a_file_plays_at_its_own_pace_and_a_board_can_be_served_from_it(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", TRAFFIC["beacon"].audio(), CLOCK_HZ)
    start = time.monotonic()
    assert [heard["ok"] for heard in objects("beacon", "listen", "--radio", path)] == [True]
    assert time.monotonic() - start > soundfile.info(path).duration

    with closing(RtlTcp(CHANNEL - 5000, PAGE)) as server:
        radio = ("--radio", f"rtl_tcp://{server.address}", "--tune", CHANNEL)
        with served_board("--cores", "pocsag", *radio) as port:
            heard = objects("pocsag", "listen", "--port", port, "--count", 2)
    assert heard[-1]["text"] == "hello"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pocsag listen --radio sound", "there is no radio"),
        ("pocsag listen --radio rtl_tcp://127.0.0.1:99999 --tune 1M", "write it as"),
        ("pocsag listen --radio rtl_tcp://127.0.0.1:1", "give --tune"),
        ("pocsag listen --radio rtl_sdr: --tune 150M --rate 500k", "no rate of 500000"),
        ("pocsag listen --radio missing.wav", "No such file"),
        ("pocsag listen --radio - --gain 3", "for a dongle"),
        ("pocsag listen --radio - --port x", "only one"),
        ("pocsag listen --tune 150M", "add --radio"),
        ("pocsag send 8 --radio sound:", "without --ptt"),
        ("pocsag send 8 --radio - --ptt vox", "cannot transmit"),
        ("pocsag send 8 --radio sound: --ptt gpio", "there is no PTT"),
        ("pocsag send 8 --radio sound: --ptt vox -o a.wav", "only one"),
        ("nbdp call 1234 --radio sound:", "without --ptt"),
        ("dsc listen --band vhf --mmsi 440123456 --answer --radio sound:", "without --ptt"),
        ("dsc send distress --band vhf --mmsi 440123456 --radio sound: --ptt vox", "--live"),
    ],
)
def test_what_cannot_work_is_refused(line, cause, capsys, tmp_path, monkeypatch):
    from tocsin.cli.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PULSE_SERVER", "unix:/nowhere")
    assert main(line.split()) == 1
    assert cause in capsys.readouterr().err.splitlines()[-1]
