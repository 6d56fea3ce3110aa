"""One good transmission in each mode, as a radio's audio, with how to decode it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from tocsin.beacon import demo as beacon
from tocsin.beacon import sender as beacon_sender
from tocsin.beacon.message import Beacon
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc import compose
from tocsin.dsc import sender as dsc
from tocsin.dsc.commands import Telecommand
from tocsin.dsc.identity import Identity
from tocsin.dsc.receiver import Monitor as DscMonitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp import sender as nbdp
from tocsin.nbdp.receiver import Listener
from tocsin.pocsag import sender as pocsag
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor
from tocsin.trials.trial import transmit
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.fsk.interface import Band
from tocsin_sim import channel
from tocsin_sim.pins import pin

_CALL = compose.enquiry(Identity.parse("440123456"), Identity.parse("004400001"), Telecommand.TEST)


def _audio(outputs):
    return pin(outputs, "audio") / FULL_SCALE


def _fm(deviation_hz):
    return lambda outputs: channel.fm_carrier(_audio(outputs) * deviation_hz, pin(outputs, "ptt"))


def _ssb(outputs):
    return channel.ssb_carrier(_audio(outputs))


def _burst(driver):
    beacon_sender.send(driver, Beacon.parse("FFFED08E3301E240298056CF99F61503780B").frame)


@dataclass(frozen=True)
class Traffic:
    command: tuple[str, ...]
    receiver: Callable
    send: Callable
    modulate: Callable
    radio: Callable

    @cache  # noqa: B019
    def carrier(self):
        return np.pad(self.modulate(transmit(self.command[0], self.send)), CLOCK_HZ // 3)

    @cache  # noqa: B019
    def audio(self):
        audio = self.radio(np.random.default_rng(1), self.carrier(), 65)
        return 0.8 * audio / np.abs(audio).max()


def _dsc(band, *radios):
    send = partial(dsc.send, call=_CALL, tuning=Tuning(band))
    command = ("dsc", "decode", "--band", band.name.lower())
    return Traffic(command, lambda: DscMonitor(Tuning(band)), send, *radios)


def _pocsag(baud):
    send = partial(pocsag.send, pages=[Page.alpha(1234567, "Boat 7 to the slip")], baud=baud)
    return Traffic(("pocsag", "decode"), Monitor, send, _fm(4500), channel.fm_receiver)


TRAFFIC = {
    "pocsag-512": _pocsag(512),
    "pocsag-2400": _pocsag(2400),
    "dsc-vhf": _dsc(Band.VHF, _fm(3400), channel.fm_receiver),
    "dsc-hf": _dsc(Band.HF, _ssb, channel.ssb_receiver),
    "nbdp": Traffic(
        ("nbdp", "decode"), Listener, partial(nbdp.send, text="GALE 8"), _ssb, channel.ssb_receiver
    ),
    "beacon": Traffic(
        ("beacon", "decode"), BeaconReceiver, _burst, beacon.carrier, channel.fm_receiver
    ),
}
