"""Random messages in each mode, made by the tests' own encoders and passed through a radio."""

from dataclasses import dataclass, replace
from difflib import SequenceMatcher

import numpy as np

from benchmarks import ideal
from lab import beacon, dsc, nbdp, pocsag
from tocsin.audio.recording import Recording
from tocsin.beacon.message import Beacon
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc.receiver import Monitor as DscMonitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp.receiver import Listener
from tocsin.pocsag.demo import DEVIATION_HZ
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor
from tocsin.receiver import decode
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.fsk.interface import Band
from tocsin_sim import channel


@dataclass(frozen=True)
class Path:
    """Each burst is off tune by up to `hertz` and off clock by up to `ppm`, or `exactly` so."""

    cn0: float
    hertz: float
    ppm: float = 100
    doppler_hz: float = 0
    exactly: bool = False


@dataclass(frozen=True)
class Burst:
    truth: object
    bits: np.ndarray
    audio: np.ndarray
    start: int
    baud: float
    hertz: float


class Mode:
    """`levels` spans its curve, and `count` is the bursts at each. The rest are usual paths."""

    count = 100

    def path(self, cn0, **changes):
        return replace(Path(cn0, self.tuning_hz), **changes)

    def bursts(self, rng, path, count):
        for _ in range(count):
            sides = rng.choice([-1, 1], 2) if path.exactly else rng.uniform(-1, 1, 2)
            hertz, baud = sides[0] * path.hertz, self.baud * (1 + sides[1] * path.ppm / 1e6)
            truth, bits = self.message(rng)
            start = int(rng.uniform(0.3, 0.4) * CLOCK_HZ)
            carrier = np.pad(
                channel.detuned(self.carrier(bits, baud), hertz), (start, CLOCK_HZ // 10)
            )
            if path.doppler_hz:
                carrier = channel.rayleigh(rng, carrier, path.doppler_hz)
            yield Burst(truth, bits, self.radio(rng, carrier, path.cn0), start, baud, hertz)

    def hear(self, blocks):
        return [h.message for h in decode(Recording("bench", CLOCK_HZ, blocks), self.receiver())]

    def score(self, truths, messages):
        """The share of `truths` received exactly, and how many wrong messages were marked ok."""
        claimed = [self.key(message) for message in messages if message.ok]
        return np.mean([t in claimed for t in truths]), sum(c not in truths for c in claimed)


class Pocsag(Mode):
    """Ten-digit pages."""

    protocol, receiver, radio = "POCSAG", Monitor, staticmethod(channel.fm_receiver)
    tuning_hz, far_hz, far_ppm, doppler_hz = 500, 2000, 20_000, 10

    def __init__(self, baud, lowest):
        self.name, self.baud, self.levels = f"POCSAG {baud}", baud, lowest + np.arange(6)

    def message(self, rng):
        page = Page.numeric(int(rng.integers(8, 2_000_000)), f"{rng.integers(10**10):010}")
        return page, pocsag.bits(pocsag.batches(pocsag.slots([page])))

    def carrier(self, bits, baud):
        edge = np.ones(11) / 11
        return channel.fm_carrier(
            np.convolve(DEVIATION_HZ * pocsag.levels(bits, baud), edge, "same")
        )

    def key(self, message):
        return message.page

    ideal = staticmethod(ideal.pocsag)


class Dsc(Mode):
    """Individual calls behind 20 dots, as tones in white noise."""

    protocol, radio, far_ppm = "DSC", staticmethod(channel.ssb_receiver), 2000

    def __init__(self, band, lowest):
        vhf = band is Band.VHF
        self.name, self.band, self.baud = "DSC VHF" if vhf else "DSC MF/HF", band, band.baud
        self.levels = lowest + np.arange(6)
        self.tuning_hz, self.far_hz, self.doppler_hz = (0, 50, 10) if vhf else (10, 300, 1)

    def receiver(self):
        return DscMonitor(Tuning(self.band))

    def message(self, rng):
        body = dsc.individual(*map(str, rng.integers(201_000_000, 776_000_000, 2)))
        return tuple(body), np.array(dsc.spelt(dsc.slots(body)))

    def carrier(self, bits, baud):
        return channel.ssb_carrier(dsc.tones(bits, self.band, rate_error=baud / self.baud - 1))

    def key(self, message):
        return message.symbols

    def ideal(self, burst):
        return ideal.dsc(burst, self.band.shift_hz)


class Fec(Mode):
    """Broadcasts of 50 five-letter groups. It is scored by characters."""

    name, protocol, baud, count, levels = "NBDP mode B", "NBDP", 100, 6, 24 + np.arange(6)
    receiver, radio = Listener, staticmethod(channel.ssb_receiver)
    tuning_hz, far_hz, far_ppm, doppler_hz = 10, 300, 10_000, 1

    def message(self, rng):
        text = " ".join("".join(map(chr, rng.integers(65, 91, 5))) for _ in range(50))
        elements = nbdp.fec(nbdp.names_of(text), phasing=ideal.FEC_PHASING)
        return text, np.array([element == "Y" for element in elements], int)

    def carrier(self, bits, baud):
        return channel.ssb_carrier(nbdp.tones("".join("BY"[bit] for bit in bits), baud))

    def score(self, truths, messages):
        sent, got = "".join(truths), "".join(message.text for message in messages)
        edits = SequenceMatcher(None, sent, got, autojunk=False).get_opcodes()
        errors = sum(max(b - a, d - c) for tag, a, b, c, d in edits if tag != "equal")
        wrong = sum(message.ok and message.text not in truths for message in messages)
        return max(0, 1 - errors / len(sent)), wrong

    ideal = staticmethod(ideal.fec)


class FirstGeneration(Mode):
    """Long self-test bursts on an FM radio."""

    name, protocol, baud, levels = "T.001", "beacons", 400, 42 + np.arange(8)
    receiver, radio = BeaconReceiver, staticmethod(channel.fm_receiver)
    tuning_hz, far_hz, far_ppm, doppler_hz = 1000, 3000, 10_000, 1

    def message(self, rng):
        where = {"latitude": rng.uniform(-80, 80), "longitude": rng.uniform(-170, 170)}
        made = Beacon.make(
            "standard-test", True, data=f"{rng.integers(1 << 24):06X}", country=440, **where
        )
        return made.frame.hex, beacon.bits_of(made.frame.hex)

    def carrier(self, bits, baud):
        return beacon.first_generation(f"{int(''.join(map(str, bits)), 2):X}", baud)

    def key(self, message):
        return message.frame.hex

    ideal = staticmethod(ideal.beacon)


MODES = [
    Pocsag(512, 36),
    Pocsag(1200, 38),
    Pocsag(2400, 40),
    Dsc(Band.HF, 24),
    Dsc(Band.VHF, 35),
    Fec(),
    FirstGeneration(),
]
