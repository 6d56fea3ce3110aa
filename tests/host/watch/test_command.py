"""`tocsin watch`, from the radio to the log and the page."""

import fcntl
import json
import os
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import soundfile

from lab import air, pocsag
from lab.command import TOCSIN, objects, refusal, served_board
from lab.ports import free_port
from lab.waiting import until
from lab.watch import Command, station
from tests.support.live import RtlTcp, program
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor
from tocsin.watch.log import Log
from tocsin.watch.search import Search
from tocsin_rtl.clock import CLOCK_HZ

CENTRE = 156.5e6


def channel(name, mode, **keys):
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    return f'[[channel]]\nname = "{name}"\nmode = "{mode}"\n{"".join(lines)}'


def page_audio(text):
    return 0.3 * np.pad(pocsag.audio([Page.alpha(8, text)]), CLOCK_HZ // 2)


def three_channels(rate):
    signals = {
        -40e3: air.paging("west", rate, address=8),
        -15e3: air.paging("east", rate, address=16),
        25e3: air.vhf_call("440654321", rate),
    }
    longest = max(map(len, signals.values()))
    moved = (each * air.carrier(np.full(len(each), hertz), rate) for hertz, each in signals.items())
    return sum(np.pad(each, (0, longest - len(each))) for each in moved)


def test_channels_share_a_dongle_and_outlast_it_and_each_other(tmp_path):
    soundfile.write(tmp_path / "page.wav", page_audio("by wire"), CLOCK_HZ)
    with (
        closing(RtlTcp(CENTRE, three_channels)) as dongle,
        served_board("--cores", "pocsag", "--play", tmp_path / "page.wav", "--loop") as port,
    ):
        radio = f"rtl_tcp://{dongle.address}"
        text = channel("west", "pocsag", radio=radio, tune="156.460M", gain=20)
        text += channel("east", "pocsag", radio=radio, tune="156.485M", alarm="^EAST")
        text += channel("ch70", "dsc-vhf", radio=radio, tune="156.525M")
        text += channel("board", "pocsag", port=port)
        text += channel(
            "dead",
            "beacon",
            radio=f"rtl_tcp://127.0.0.1:{free_port()}",
            tune="406.04M",
            no_samples=1,
        )
        with Command(tmp_path, text) as watch:

            def good():
                return [each for each in watch.get("api/messages?last=5000") if each["ok"]]

            until(lambda: len({each["channel"] for each in good()}) == 4)
            assert (dongle.clients, dongle.settings[2], dongle.settings[4]) == (1, 240_000, 200)
            dongle.hang_up.set()
            until(lambda: dongle.clients == 2)
            latest = good()[0]["entry"]
            until(lambda: len({m["channel"] for m in good() if m["entry"] > latest + 6}) == 4)

            heard = {
                (m["channel"], m["mode"], m.get("to") or m["text"], m["alarm"]) for m in good()
            }
            states = {each["name"]: each for each in watch.get("api/status")["channels"]}
            deaf = next(each for each in watch.get("api/alarms") if each["channel"] == "dead")
            west = next(each for each in good() if each["channel"] == "west")
    assert heard == {
        ("west", "pocsag", "west", None),
        ("east", "pocsag", "east", "match"),
        ("ch70", "dsc-vhf", "440654321", None),
        ("board", "pocsag", "by wire", None),
    }
    assert abs(west["frequency_hz"] - 156.46e6) < 1000 and west["cn0"] > 50
    assert states["board"]["level_db"] is not None and states["board"]["last"]["text"] == "by wire"
    assert (states["dead"]["deaf"], states["dead"]["level_db"]) == ("no_samples", None)
    assert deaf["alarm"] == "deaf" and "rtl_tcp running" in states["dead"]["trouble"]


def test_what_was_shown_survives_a_kill_and_a_stop_loses_nothing(tmp_path):
    os.mkfifo(tmp_path / "pipe.raw")
    text = channel("pagers", "pocsag", radio="pipe.raw", rate=CLOCK_HZ)

    def send(words):
        (tmp_path / "pipe.raw").write_bytes((32767 * page_audio(words)).astype("<i2").tobytes())

    with Command(tmp_path, text) as watch:
        send("first")
        until(lambda: "first" in watch.said("out"))
    with Command(tmp_path, text) as watch:
        assert watch.get("api/status")["channels"][0]["last"]["text"] == "first"
        with closing(sqlite3.connect(watch.log, isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            send("second")
            assert "locked" in until(lambda: watch.get("api/status")["log"]["trouble"])
            assert len(watch.get("api/messages")) == 1 and "second" not in watch.said("out")
            watch.process.send_signal(signal.SIGTERM)
            until(lambda: "waiting to store 1" in watch.said("err"))
        assert watch.process.wait(60) == 0
    assert [each["text"] for each in objects("log", cwd=tmp_path)] == ["first", "second"]
    assert watch.said("out").count("Z  pagers  POCSAG 1200  RIC 8/3") == 2


def test_standard_output_that_nobody_reads_holds_up_nothing(tmp_path):
    pages = [Page.alpha(8, f"{number} " * 100) for number in range(30)]
    soundfile.write(tmp_path / "a.wav", 0.3 * np.pad(pocsag.audio(pages, 2400), CLOCK_HZ), CLOCK_HZ)
    (tmp_path / "watch.toml").write_text('log = "log"\n' + channel("a", "pocsag", radio="-"))
    reading, writing = os.pipe()
    fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4096)
    pipes = {"stdin": subprocess.PIPE, "stdout": writing, "stderr": subprocess.PIPE}
    with program(TOCSIN, "watch", tmp_path / "watch.toml", **pipes) as watch:
        with watch.stdin:
            watch.stdin.write((tmp_path / "a.wav").read_bytes())
        assert any(b"standard output: nothing reads it" in line for line in watch.stderr)
        until(lambda: Log(tmp_path / "log").last_hearing() == len(pages))
        watch.terminate()
        assert watch.wait(60) == 0
    for end in (reading, writing):
        os.close(end)


def test_a_second_watch_is_refused_the_log_and_the_port(tmp_path):
    text = channel("a", "pocsag", port="none")
    (tmp_path / "other.toml").write_text(f'log = "watch.sqlite"\n{text}')
    with Command(tmp_path, text) as watch:
        assert "another watch is using" in refusal("watch", tmp_path / "other.toml")
        assert f"port {watch.port}: Address already" in refusal("watch", tmp_path / "watch.toml")
        watch.process.send_signal(signal.SIGINT)
        assert watch.process.wait(60) == 130


def test_a_receiver_that_crashes_is_started_again_and_its_neighbour_misses_nothing(
    tmp_path, monkeypatch
):
    port, feed, crashes = free_port(socket.SOCK_DGRAM), Monitor.feed, []

    def failing(self, event):
        if self.only and not crashes:
            crashes.append(event)
            raise ZeroDivisionError("a bug")
        return feed(self, event)

    monkeypatch.setattr(Monitor, "feed", failing)
    keys = {"radio": f"udp://127.0.0.1:{port}", "rate": 19200}
    text = channel("frail", "pocsag", only=8, **keys) + channel("sound", "pocsag", **keys)
    with station(tmp_path, text) as watch, socket.socket(type=socket.SOCK_DGRAM) as gqrx:
        frail, sound = (each.hearing for each in watch.plan.channels)

        def send(audio):
            for piece in np.array_split((32767 * audio).astype("<i2"), len(audio) // 2000):
                gqrx.sendto(piece.tobytes(), ("127.0.0.1", port))

        tone = 0.1 * np.sqrt(2) * np.sin(np.arange(4000))
        until(lambda: send(tone) or (frail.level_db and sound.level_db))
        assert sound.level_db == frail.level_db == -20
        send(page_audio("one")[::4])
        assert until(lambda: frail.trouble) == "ZeroDivisionError: a bug"
        until(lambda: send(tone) or not frail.trouble)
        send(page_audio("two")[::4])
        until(lambda: frail.good + sound.good == 3 and not watch.recorder.waiting)
        stored = {(e.source, e.fields["text"]) for e in watch.recorder.log.find(Search(), None)}
    assert stored == {("sound", "one"), ("sound", "two"), ("frail", "two")}


def test_a_channel_that_cannot_work_leaves_those_that_are_alike_working(tmp_path, caplog):
    band = air.Band(9, 240_000)
    for start in (1, 4, 7):
        band.add(air.paging("west", band.rate), start, -40e3, 65)
    band.iq.tofile(tmp_path / "band.cf32")
    keys = {"radio": "band.cf32", "rate": band.rate}
    text = channel("west", "pocsag", offset="-40k", **keys) + channel(
        "far", "pocsag", offset="1M", **keys
    )
    with station(tmp_path, text) as watch:
        west, far = (each.hearing for each in watch.plan.channels)
        assert "smaller --offset" in until(lambda: far.trouble)
        until(lambda: west.good)
        assert west.last.fields["text"] == "west" and "now work apart" in caplog.text


def test_the_demonstration_brings_every_mode_through_the_gateware(tmp_path):
    with Command(tmp_path, "", "--demo", "--web", "{}") as watch:
        until(lambda: len({each["mode"] for each in watch.messages(7) if each["ok"]}) == 4)
        [alarm] = watch.get("api/alarms")
        assert (alarm["nature"], alarm["names"]) == ("flooding", {"440123456": "Training ship"})
        assert len(watch.get("api/positions")) == 3 and "<title>Tocsin watch" in watch.get("")
