"""Both generations through a noisy channel, and the board's own loopback."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tocsin.beacon.message import Beacon
from tocsin.beacon.orders import order
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.beacon.sender import send, set_up
from tocsin.link.driver import Driver
from tocsin.trials.trial import Trial, receive, transmit
from tocsin_rtl.beacon.interface import Output
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.link.protocol import Mode
from tocsin_sim import channel
from tocsin_sim.pins import OutputWords, pin

_WHERE = {"country": 440, "latitude": 34.8333, "longitude": 129.0042}
_SELFTEST_LIMIT_SECONDS = 2


def _first_generation() -> Beacon:
    return Beacon.make("standard-test", True, data="70C514", **_WHERE)


def carrier(outputs: OutputWords) -> channel.Samples:
    """What an I/Q modulator makes of the pins, with a quarter of a second's silence around it."""
    samples = (pin(outputs, "audio") + 1j * pin(outputs, "quadrature")) / FULL_SCALE
    return np.pad(samples, CLOCK_HZ // 4)


def _trial(title: str, sent: Beacon, received: list[Beacon]) -> Trial:
    outcome = [(got.frame.hex, got.frame.self_test, got.ok) for got in received]
    return Trial(title, [*received], outcome == [(sent.frame.hex, True, True)])


def trials(rng: channel.Rng) -> Iterator[Trial]:
    first = _first_generation()
    second = Beacon.make("t018", True, tac=9999, test_protocol=True, beacon_type="PLB", **_WHERE)
    for title, beacon, hertz, cn0, radio in (
        ("T.001 beacon on an FM radio", first, 600, 50, channel.fm_receiver),
        ("T.001 beacon as I/Q", first, -9000, 40, _iq_receiver),
        ("T.018 beacon as I/Q", second, 900, 40, _iq_receiver),
    ):
        sent = carrier(transmit(BeaconReceiver.core, partial(send, frame=beacon.frame)))
        received = receive(radio(rng, channel.detuned(sent, hertz), cn0), BeaconReceiver())
        yield _trial(f"{title} at {cn0} dB-Hz", beacon, received)


def _iq_receiver(rng: channel.Rng, samples: channel.Samples, cn0: float) -> channel.Samples:
    sigma = np.sqrt(CLOCK_HZ / 10 ** (cn0 / 10) / 2)
    return samples + sigma * rng.standard_normal(2 * len(samples)).view(np.complex128)


def selftest(driver: Driver) -> Trial:
    """Send a self-test burst and receive it. The station must already be in loopback."""
    beacon, receiver = _first_generation(), BeaconReceiver()
    set_up(driver, Output.PHASE)
    driver.start(Mode.BEACON)
    driver.enqueue(order(beacon.frame, send=True, encode=True))
    deadline = driver.now() + _SELFTEST_LIMIT_SECONDS
    received: list[Beacon] = []
    while not received and driver.now() < deadline:
        received += receiver.messages(driver.poll())
    set_up(driver)
    return _trial("T.001 beacon", beacon, received)
