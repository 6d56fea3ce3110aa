"""An hour of traffic in every mode, played as fast as it is taken, while everything goes wrong."""

import json
import os
import sqlite3
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from urllib.parse import parse_qs

import numpy as np
import pytest

from lab import air, dsc, nbdp
from lab.command import objects
from lab.waiting import until
from lab.watch import Command
from tests.host.watch.test_command import channel, page_audio
from tests.support.servers import Mosquitto, WebServer
from tocsin.beacon import sender
from tocsin.beacon.demo import carrier
from tocsin.beacon.message import Beacon
from tocsin.trials.trial import transmit
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.fsk.interface import Band
from tocsin_sim.channel import fm_receiver

RATE, MINUTES = 19_200, 60
SECONDS_APART = {"pocsag": 5, "dsc-vhf": 10, "nbdp": 30, "beacon": 60}


def transmission(mode, number, rng):
    """What tells it from every other, and its audio."""
    if mode == "pocsag":
        return f"page {number}", page_audio(f"page {number}")
    if mode == "dsc-vhf":
        symbols = dsc.slots(dsc.individual(to := f"440{number:06}"))
        return to, 0.3 * dsc.tones(dsc.spelt(symbols), Band.VHF)
    if mode == "nbdp":
        text = "WARNING " + "".join("ABCDEFGHIJ"[int(digit)] for digit in str(number))
        return text, 0.3 * nbdp.tones(nbdp.fec(nbdp.names_of(f"\r\n{text}\r\n")))
    frame = Beacon.make("standard-epirb", country=440, serial=number).frame
    outputs = transmit("beacon", lambda driver: sender.send(driver, frame))
    return frame.hex_id, 5 * fm_receiver(rng, carrier(outputs), 60)


def mark(message):
    return message.get("hex_id") or message.get("to") or message["text"].strip()


class Radio:
    """A pipe of one mode's audio."""

    def __init__(self, folder, mode):
        self.mode, self.path, self.sent = mode, folder / f"{mode}.raw", []
        self._rng, self._pipe = np.random.default_rng(1), None
        os.mkfifo(self.path)

    def play_a_minute(self):
        self._pipe = self._pipe or self.path.open("wb")
        for _ in range(60 // SECONDS_APART[self.mode]):
            name, audio = transmission(self.mode, len(self.sent), self._rng)
            samples = self._rng.normal(0, 0.02, SECONDS_APART[self.mode] * RATE)
            audio = air.at_rate(np.pad(audio, (CLOCK_HZ // 2, 0)), RATE)
            samples[: len(audio)] += audio
            self._pipe.write((32767 * samples.clip(-1, 1)).astype("<i2").tobytes())
            self.sent.append(name)
        self._pipe.flush()

    def close(self):
        pipe, self._pipe = self._pipe, None
        if pipe:
            pipe.close()


def has_lost_a_radio(watch):
    return any("has ended" in str(each["trouble"]) for each in watch.get("api/status")["channels"])


@pytest.mark.slow
def test_nothing_is_lost_or_doubled_and_memory_is_flat(tmp_path):
    (tmp_path / "hub").mkdir()
    with ExitStack() as stack:
        broker, web = (
            stack.enter_context(closing(each)) for each in (Mosquitto(tmp_path), WebServer())
        )
        radios = [stack.enter_context(closing(Radio(tmp_path, mode))) for mode in SECONDS_APART]
        text = "".join(channel(r.mode, r.mode, radio=r.path.name, rate=RATE) for r in radios)
        text += (
            f'[[output]]\nto = "{broker.url}/north"\n[[output]]\nto = "pagermon://k@{web.address}"'
        )
        hub = stack.enter_context(
            Command(tmp_path / "hub", f'[[site]]\nfrom = "{broker.url}/north"')
        )
        watch = stack.enter_context(Command(tmp_path, text))
        other = stack.enter_context(closing(sqlite3.connect(watch.log, isolation_level=None)))
        threads, memory = stack.enter_context(ThreadPoolExecutor(len(radios))), []

        def sent():
            return Counter(name for radio in radios for name in radio.sent)

        def good(station):
            return Counter(
                mark(each) for each in objects("log", "--log", station.log, "--all") if each["ok"]
            )

        for minute in range(MINUTES):
            if minute == 3:  # the outputs fail, and the watch is killed while they are behind
                web.status = 503
                broker.stop()
            if minute == 6:
                until(lambda watch=watch: good(watch) == sent())
                watch.__exit__()
                for radio in radios:
                    radio.close()
                watch = stack.enter_context(Command(tmp_path, text))
            match minute % 20:
                case 8:
                    web.status = 200
                    broker.start() if minute < 20 else None
                case 10:
                    other.execute("BEGIN EXCLUSIVE")
                case 13:
                    assert "locked" in watch.get("api/status")["log"]["trouble"]
                    other.execute("ROLLBACK")
                case 15:
                    radios[minute // 20].close()
                    until(partial(has_lost_a_radio, watch))
                case 16:
                    broker.stop()
                case 18:
                    broker.start()
                    web.status = 500
            list(threads.map(Radio.play_a_minute, radios))
            for path in ("api/messages", "api/positions", "api/alarms", "metrics"):
                watch.get(path)
            memory.append(watch.megabytes())

        web.status = 200
        until(lambda: good(watch) == good(hub) == sent(), 120)
        until(lambda: not any(each["behind"] for each in watch.get("api/status")["outputs"]))
        assert [parse_qs(body)["message"][0] for _, _, body in web.posts] == radios[0].sent
        assert len(objects("log", "--log", watch.log, "--all")) == sent().total()
        assert "Traceback" not in watch.said("err") + hub.said("err")
        print(
            json.dumps({"messages": sent().total(), "megabytes": [round(m) for m in memory[::5]]})
        )
        assert np.median(memory[-10:]) < np.median(memory[20:30]) + 10
