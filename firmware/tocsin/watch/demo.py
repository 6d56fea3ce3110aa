"""Traffic for `tocsin watch --demo`, sent by one virtual board and heard by others.

Every station in it is made up, and none of it leaves the program.
"""

import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tocsin.audio.blocks import chunked
from tocsin.audio.live.source import Connection, Source
from tocsin.audio.live.stream import Stream
from tocsin.beacon import sender as beacon_sender
from tocsin.beacon.demo import carrier
from tocsin.beacon.message import Beacon
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc import compose
from tocsin.dsc import sender as dsc_sender
from tocsin.dsc.commands import Nature, Telecommand
from tocsin.dsc.controller import Controller
from tocsin.dsc.fields import Channel as VhfChannel
from tocsin.dsc.identity import Identity
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver
from tocsin.meaning.clock import parse_time
from tocsin.meaning.position import Position
from tocsin.nbdp import sender as nbdp_sender
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.receiver import Listener
from tocsin.pocsag import sender as pocsag_sender
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor
from tocsin.trials.trial import transmit
from tocsin.watch.channel import Channel
from tocsin.watch.health import Hearing, Patience
from tocsin.watch.log import NAME
from tocsin.watch.names import Names
from tocsin.watch.page.app import Web
from tocsin.watch.radios import OnRadio
from tocsin.watch.station import Plan
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.fsk.interface import Band
from tocsin_sim import channel as air
from tocsin_sim.pins import pin

Send = Callable[[Driver], object]

_NAMES = """1234567,Lifeboat crew
1234570,Harbour office
440123456,Training ship
440654321,Pilot boat
004400001,Practice coast station
"""
_SHIP, _PILOT, _COAST = (Identity(mmsi) for mmsi in ("440123456", "440654321", "004400001"))
_VHF = Tuning(Band.VHF)
_BLOCK = CLOCK_HZ // 10
_EARLY = 3


def _pages() -> Iterator[Send]:
    texts = ("Exercise: crew to the station", "Pilot wanted at berth 7", "Exercise: stand down")
    for number, text in enumerate(itertools.cycle(texts), 1):
        page = Page.alpha(1234570 if "Pilot" in text else 1234567, f"{text} ({number})")
        yield partial(pocsag_sender.send, pages=[page])


def _calls() -> Iterator[Send]:
    for turn in itertools.count():
        now = parse_time("now")
        request = compose.enquiry(_COAST, _PILOT, Telecommand.POSITION)
        there = Position(34.95 - turn % 20 / 50, 129.25)
        calls = [
            compose.call(_PILOT, _SHIP, Telecommand.FM, VhfChannel(12)),
            compose.acknowledge(request, _PILOT, position=there, utc=now),
            compose.enquiry(_SHIP, _COAST, Telecommand.TEST),
        ]
        if turn == 0:
            calls[-1] = compose.alert(_SHIP, Band.VHF, Nature.FLOODING, Position(34.2, 128.4), now)
        yield from (partial(dsc_sender.send, call=call, tuning=_VHF, copies=1) for call in calls)


def _warnings() -> Iterator[Send]:
    for serial in itertools.cycle(range(1, 100)):
        text = "Exercise. Buoy adrift in 34-40N 129-10E."
        yield partial(nbdp_sender.send, text=text, navtex=Header("X", "A", serial))


def _bursts() -> Iterator[Send]:
    beacon = Beacon.make("standard-epirb", country=440, tac=999, latitude=33.75, longitude=127.3)
    return itertools.repeat(partial(beacon_sender.send, frame=beacon.frame))


class _Air(Source):
    """A radio's audio, in real time. Transmissions are `pause` seconds apart, or less at first."""

    rate, is_clocked, reconnects = CLOCK_HZ, False, False

    def __init__(self, name: str, core: str, sends: Iterator[Send], pause: float) -> None:
        self.name, self._core, self._sends, self._pause = name, core, sends, pause

    def connect(self) -> Connection:
        rng, due = np.random.default_rng(), time.monotonic()
        for number, send in enumerate(self._sends, 1):
            outputs = transmit(self._core, send)
            if self._core == BeaconReceiver.core:
                audio = air.fm_receiver(rng, carrier(outputs), 58)
            else:
                audio = 0.3 * pin(outputs, "audio") / FULL_SCALE
            is_early = number < _EARLY and self._pause < 30
            audio = np.pad(audio, (_BLOCK, CLOCK_HZ * (1 if is_early else round(self._pause))))
            for block in chunked([audio], _BLOCK):
                due += len(block) / CLOCK_HZ
                time.sleep(max(0, due - time.monotonic()))
                yield block + 0.02 * rng.standard_normal(len(block))


def plan(folder: Path, web: Web) -> Plan:
    """Its log and names go in `folder`."""

    def on_radio(
        name: str, mode: str, receiver: Callable[[], Any], sends: Iterator[Send], pause: float
    ) -> OnRadio:
        channel = Channel(name, mode, receiver, Hearing(name, Patience()))
        return OnRadio(lambda: Stream(_Air(name, receiver().core, sends, pause)), [channel])

    (folder / "names.csv").write_text(_NAMES)
    inputs = [
        on_radio("pagers", "pocsag", Monitor, _pages(), 12),
        on_radio("channel 70", "dsc-vhf", partial(Controller, _VHF), _calls(), 17),
        on_radio("navtex", "nbdp", Listener, _warnings(), 60),
        on_radio("beacons", "beacon", BeaconReceiver, _bursts(), 49),
    ]
    return Plan(folder / NAME, inputs, web=web, names=Names(folder / "names.csv"))
