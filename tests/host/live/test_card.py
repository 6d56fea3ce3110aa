"""A virtual board on a sound card, as a whole modem. The cards are a sound server's null sinks."""

import os
import subprocess
import time

import numpy as np
import pytest
import soundfile

from lab.command import objects, output, refusal
from lab.waiting import until
from tests.support.live import program, running
from tests.support.terminal import in_terminal

SHIP, COAST = "440123456", "004400001"
CARD = ("--radio", "sound:")
# The tests share two cores with others, and are not about the shortest latency.
VOX = (*CARD, "--ptt", "vox", "--latency", 200)


def on(card):
    return {"env": os.environ | card}


def test_cards_are_listed_and_a_missing_one_is_named(pulse):
    listed = objects("radios", **on(pulse.environment))
    assert "sound:pulse" in [card["radio"] for card in listed]
    send = ("pocsag", "send", 8, "--radio", "sound:no such card", "--ptt", "vox")
    assert "tocsin radios" in refusal(*send, **on(pulse.environment))


def test_a_listener_outlasts_its_card(pulse, tmp_path):
    output("pocsag", "send", 8, "hello", "-o", tmp_path / "a.wav")
    with running("pocsag", "listen", *CARD, "--json", environment=pulse.card("a", "b")) as listener:
        listener.says("is silent")
        pulse.stop()
        listener.says("trying again")
        time.sleep(2)
        pulse.start()
        listener.says("is back")
        pulse.tool("paplay", "-d", "a", tmp_path / "a.wav")
        assert listener.message()["text"] == "hello"
        assert sum("trying again" in line for line in listener.said) == 1
        assert all(line.startswith("tocsin: ") for line in listener.said)


def test_a_page_goes_out_keyed_and_at_its_level(pulse, rig, tmp_path):
    record = ("parec", "-d", "a.monitor", "--channels=1", "--rate=22050", "--latency-msec=50")
    with (
        (tmp_path / "a.raw").open("wb") as file,
        program(*record, stdout=file, **on(pulse.environment)),
    ):
        send = ("pocsag", "send", 8, "hello", *CARD, "--ptt", rig.url, "--level", 25, "--lead", 300)
        with running(*send, "--latency", 200, environment=pulse.card("b", "a")) as sender:
            until(rig.is_keyed)
            assert (sender.status(), rig.is_keyed()) == (0, False)
        size = (tmp_path / "a.raw").stat().st_size
        until(lambda: (tmp_path / "a.raw").stat().st_size > size + 22_050)
    assert [heard["text"] for heard in objects("pocsag", "decode", tmp_path / "a.raw")] == ["hello"]
    sizes = np.abs(np.fromfile(tmp_path / "a.raw", "<i2") / 32768)
    assert np.median(sizes[sizes > 0.05]) == pytest.approx(0.25, rel=0.1)


def test_ptt_drops_when_a_sender_is_killed_or_loses_its_card(pulse, rig):
    send = ("nbdp", "send", "GALE " * 40, *CARD, "--ptt", rig.url)
    with running(*send, environment=pulse.card("b", "a")) as sender:
        until(rig.is_keyed)
        sender.process.kill()
        until(lambda: not rig.is_keyed(), 3)
    with running(*send, environment=pulse.card("b", "a")) as sender:
        until(rig.is_keyed)
        pulse.stop()
        until(lambda: not rig.is_keyed(), 3)
        assert sender.status() == 1
        assert "failed" in sender.said[-1]


def test_a_test_call_is_answered(pulse):
    listen = ("dsc", "listen", "--band", "vhf", "--mmsi", COAST, "--answer", *VOX)
    with running(*listen, environment=pulse.card("a", "b")) as coast:
        coast.says("is silent")
        call = ("dsc", "send", "test", "--band", "vhf", "--mmsi", SHIP, "--to", COAST, "--wait", 30)
        [*_, answer] = objects(*call, *VOX, **on(pulse.card("b", "a")))
    assert (answer["ok"], answer["from"], answer["to"]) == (True, COAST, SHIP)


def test_an_alert_needs_live_and_a_yes(pulse):
    alert = ("dsc", "send", "distress", "--band", "vhf", "--mmsi", SHIP, "--once", "--live", *VOX)
    listen = ("dsc", "listen", "--band", "vhf", *CARD, "--json")
    with running(*listen, environment=pulse.card("a", "b")) as coast:
        coast.says("is silent")
        with running(*alert, environment=pulse.card("b", "a")) as ship:
            ship.process.stdin.write(b"n\n")
            ship.process.stdin.close()
            assert ship.status() == 1
        assert not objects("dsc", "log")
        output(*alert, input="y\n", **on(pulse.card("b", "a")))
        heard = coast.message()
    assert (heard["from"], heard["alarm"]) == (SHIP, "distress")


def link(pulse):
    """What the called station got, or None if the link failed after a card had underrun."""
    card = (*CARD, "--ptt", "vox", "--json")
    listen = ("nbdp", "listen", "--id", COAST, "--count", 1, "--no-log", *card)
    with running(*listen, environment=pulse.card("a", "b")) as coast:
        coast.says("for the other station and both paths")
        call = ("nbdp", "call", COAST, "--id", SHIP, *card)
        with running(*call, environment=pulse.card("b", "a")) as ship:
            ship.process.stdin.write("부산 도착 0930\n".encode())
            ship.process.stdin.close()
            if ship.status() == 0:
                return coast.message()["text"].strip()
        assert any("too busy" in line for line in ship.said + coast.said), (ship.said, coast.said)
    return None


def test_two_processes_complete_an_arq_link_in_korean(pulse):
    """On a loaded machine a link can be lost to underruns. Only then is the call made again."""
    assert next(filter(None, (link(pulse) for _ in range(5))), None) == "부산 도착 0930"


def test_the_console_hears_a_radio(pulse, tmp_path):
    call = ("test", "--band", "vhf", "--mmsi", COAST, "--to", SHIP, "-o", tmp_path / "a.wav")
    output("dsc", "send", *call)
    audio, rate = soundfile.read(tmp_path / "a.wav")
    soundfile.write(tmp_path / "a.wav", np.tile(audio, 100), rate)
    card = pulse.card("a", "b")
    with in_terminal("console", *VOX, environment=card) as console:
        console.shows("DISTRESS alert")
        play = ("paplay", "-d", "a", tmp_path / "a.wav")
        with program(*play, stderr=subprocess.DEVNULL, **on(card)):
            console.shows(COAST)
        console.type("q")
        assert console.status() == 0
