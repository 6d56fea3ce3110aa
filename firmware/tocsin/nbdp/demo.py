"""A NAVTEX message, and an ARQ link in Korean and English, through noisy HF channels."""

from collections.abc import Iterator
from functools import partial

from tocsin.link.driver import Driver
from tocsin.nbdp.exchange import exchange
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.receiver import Listener
from tocsin.nbdp.sender import send
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.trials.trial import Trial, receive, transmit
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.nbdp.interface import Kind
from tocsin_sim import channel
from tocsin_sim.ether import Conditions
from tocsin_sim.pins import OutputWords, pin


def carrier(outputs: OutputWords) -> channel.Samples:
    """What an upper-sideband transmitter makes of the pins."""
    return channel.ssb_carrier(pin(outputs, "audio") / FULL_SCALE)


def trials(rng: channel.Rng) -> Iterator[Trial]:
    cn0, header, warning = 31, Header("X", "A", 1), "TEST. BUOY ADRIFT AT 34-50N 129-00E"
    outputs = transmit(Listener.core, partial(send, text=warning, navtex=header))
    received = receive(channel.ssb_receiver(rng, carrier(outputs), cn0), Listener())
    passed = [(got.header, got.ok, warning in got.text) for got in received] == [
        (header, True, True)
    ]
    yield Trial(f"NAVTEX at {cn0} dB-Hz", [*received], passed)

    cn0, texts = 34, ("부산 ETA 0930", "알겠습니다 QSL")
    conditions = Conditions(cn0, delay=0.02, fades=[(5, 1)], seed=int(rng.integers(1 << 32)))
    ship, coast = Identity.parse("440123456"), Identity.parse("004400001")
    link = exchange(ship, coast, *texts, conditions)
    turns = zip((link.delivered, link.returned), (ship, coast), strict=True)
    yield Trial(
        f"ARQ link at {cn0} dB-Hz, with a fade",
        [Telex(TelexMode.ARQ, text, link.ok, sender=sender) for text, sender in turns],
        link.ok and (link.delivered, link.returned) == texts,
    )


def selftest(driver: Driver) -> Trial:
    """Broadcast a text and hear it on the same board, whose loopback the caller has turned on."""
    text = "TEST 1"
    send(driver, text)
    stopped = driver.wait_for(Kind.STOPPED, Listener.flush_seconds)
    received = list(Listener().messages([*driver.poll(), stopped]))
    return Trial(
        "NBDP broadcast",
        [*received],
        [(got.text.strip(), got.ok) for got in received] == [(text, True)],
    )
