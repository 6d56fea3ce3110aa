"""A call on each band through a noisy channel, and one through the board's own loopback."""

from collections.abc import Iterator
from datetime import time
from functools import partial

import numpy as np

from tocsin.dsc import compose
from tocsin.dsc.commands import Nature, Telecommand
from tocsin.dsc.fields import Frequency
from tocsin.dsc.identity import Identity
from tocsin.dsc.receiver import Monitor
from tocsin.dsc.rules import BAND_NAMES
from tocsin.dsc.sender import Transmission, send
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver
from tocsin.meaning.position import parse_position
from tocsin.trials.trial import Trial, receive, transmit
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.fsk.interface import Band
from tocsin_sim import channel
from tocsin_sim.pins import pin

_SHIP, _COAST = Identity("440123456"), Identity("004400000")


def trials(rng: channel.Rng) -> Iterator[Trial]:
    place = parse_position("34 50.25 N 129 00.5 E")
    for band, cn0, call in (
        (Band.VHF, 43, compose.alert(_SHIP, Band.VHF, Nature.FLOODING, place, time(12))),
        (Band.HF, 31, compose.call(_SHIP, _COAST, Telecommand.SSB, Frequency(8_291_000))),
    ):
        outputs = transmit(Monitor.core, partial(send, call=call, tuning=Tuning(band), copies=1))
        audio = np.pad(pin(outputs, "audio") / FULL_SCALE, 10 * band.bit_clocks)
        heard = channel.ssb_receiver(rng, channel.ssb_carrier(audio), cn0)
        received = receive(heard, Monitor(Tuning(band)))
        passed = [(got.call, got.ok) for got in received] == [(call, True)]
        yield Trial(f"DSC on {BAND_NAMES[band]} at {cn0} dB-Hz", [*received], passed)


def selftest(driver: Driver) -> Trial:
    """Send a test call and hear it on the same board, whose loopback the caller has turned on."""
    call = compose.enquiry(_SHIP, _COAST, Telecommand.TEST)
    monitor, transmission = Monitor(Tuning(Band.VHF)), Transmission(call, Band.VHF)
    monitor.start(driver)
    driver.enqueue(transmission.orders())
    deadline = driver.now() + transmission.seconds + 2 * monitor.flush_seconds
    while not (received := list(monitor.messages(driver.poll()))) and driver.now() < deadline:
        pass
    passed = [(got.call, got.ok) for got in received] == [(call, True)]
    return Trial("DSC test call on VHF", [*received], passed)
