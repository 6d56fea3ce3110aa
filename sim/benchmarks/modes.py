"""Random messages in each mode, made by independent encoders and passed through a radio."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import partial

import numpy as np

from benchmarks import ideal
from lab import beacon, dsc, nbdp, pocsag
from tocsin.audio.recording import Recording
from tocsin.beacon.message import Beacon
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc.receiver import Monitor as DscMonitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp.receiver import Listener
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor
from tocsin.receiver import decode
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.fsk.interface import Band
from tocsin_sim import channel

ONE_BIT, THREE_BITS = "one bit", "three bits"


@dataclass(frozen=True)
class Path:
    """Each burst is off tune by up to `hertz` and off clock by up to `ppm`, or `exactly` so.

    `on_the_air(rng, carrier)` is what the path does to it, and `after(audio)` what the radio does.
    """

    cn0: float
    hertz: float
    ppm: float
    exactly: bool = False
    on_the_air: Callable | None = None
    after: Callable | None = None


@dataclass(frozen=True)
class Burst:
    """`samples` are what the radio gives. The signal is `hertz` off tune, from `start` on."""

    truth: object
    bits: np.ndarray
    samples: np.ndarray
    start: int
    baud: float
    hertz: float


def wrong_characters(sent, got):
    """How many are changed, missing or extra."""
    edits = SequenceMatcher(None, sent, got, autojunk=False).get_opcodes()
    return sum(max(b - a, d - c) for tag, a, b, c, d in edits if tag != "equal")


def groups(rng, count):
    """A text of five-letter groups."""
    return " ".join("".join(map(chr, rng.integers(65, 91, 5))) for _ in range(count))


class Mode:
    """A kind of signal on a kind of radio.

    It works when a `goal` share of `count` bursts is received, which is from about `limit` dB-Hz.
    Usually it is within `tuning_hz` and `clock_ppm`; `far_hz`, `far_ppm` and `doppler_hz` are poor
    paths. `references` are the ideal receivers for it, by name.
    """

    count, goal, clock_ppm, lead_seconds = 100, 0.8, 100, 0.3

    @property
    def is_iq(self):
        return self.radio is channel.fm_iq

    def path(self, cn0, **changes):
        return replace(Path(cn0, self.tuning_hz, self.clock_ppm), **changes)

    def bursts(self, rng, path, count):
        for _ in range(count):
            sides = rng.choice([-1, 1], 2) if path.exactly else rng.uniform(-1, 1, 2)
            hertz, baud = sides[0] * path.hertz, self.baud * (1 + sides[1] * path.ppm / 1e6)
            truth, bits = self.message(rng)
            start = int((self.lead_seconds + rng.uniform(0, 0.1)) * CLOCK_HZ)
            carrier = channel.detuned(self.carrier(bits, baud), hertz)
            carrier = np.pad(carrier, (start, CLOCK_HZ // 10))
            if path.on_the_air:
                carrier = path.on_the_air(rng, carrier)
            samples = self.radio(rng, carrier, path.cn0)
            if path.after:
                samples = path.after(samples)
            yield Burst(truth, bits, samples, start, baud, hertz)

    def trial(self, bursts):
        """The share that Tocsin receives, and how many wrong messages it marks ok."""
        recording = Recording("bench", CLOCK_HZ, (burst.samples for burst in bursts), self.is_iq)
        messages = [heard.message for heard in decode(recording, self.receiver())]
        return self.score([burst.truth for burst in bursts], messages)

    def score(self, truths, messages):
        claimed = [self.key(message) for message in messages if message.ok]
        return np.mean([t in claimed for t in truths]), sum(c not in truths for c in claimed)


class Pocsag(Mode):
    """Ten-digit pages."""

    protocol, receiver, command = "POCSAG", Monitor, "pocsag decode"
    tuning_hz, far_hz, far_ppm, doppler_hz = 500, 2000, 20_000, 10

    def __init__(self, baud, limit, radio=channel.fm_receiver):
        self.baud, self.limit, self.radio = baud, limit, radio
        self.name = f"POCSAG {baud}{', I/Q' * self.is_iq}"
        self.references = {ONE_BIT: ideal.pocsag_tones if self.is_iq else ideal.pocsag_audio}

    def message(self, rng):
        page = Page.numeric(int(rng.integers(8, 2_000_000)), f"{rng.integers(10**10):010}")
        return page, pocsag.bits(pocsag.batches(pocsag.slots([page])))

    def carrier(self, bits, baud):
        hertz = pocsag.DEVIATION_HZ * pocsag.levels(bits, baud)
        return channel.fm_carrier(np.convolve(hertz, np.ones(11) / 11, "same"))

    def key(self, message):
        return message.page


class Dsc(Mode):
    """Individual calls behind 20 dots, as tones in white noise."""

    protocol, radio, far_ppm = "DSC", staticmethod(channel.ssb_receiver), 2000

    def __init__(self, band, limit):
        vhf = band is Band.VHF
        self.name = "DSC VHF" if vhf else "DSC MF/HF"
        self.band, self.baud, self.limit = band, band.baud, limit
        self.command = f"dsc decode --band {band.name.lower()}"
        self.tuning_hz, self.far_hz, self.doppler_hz = (0, 50, 10) if vhf else (10, 300, 1)
        self.references = {
            name: partial(ideal.dsc, detector, band.shift_hz)
            for name, detector in ((ONE_BIT, ideal.one_bit), (THREE_BITS, ideal.three_bits))
        }

    def receiver(self):
        return DscMonitor(Tuning(self.band))

    def message(self, rng):
        body = dsc.individual(*map(str, rng.integers(201_000_000, 776_000_000, 2)))
        return tuple(body), np.array(dsc.spelt(dsc.slots(body)))

    def carrier(self, bits, baud):
        return channel.ssb_carrier(dsc.tones(bits, self.band, rate_error=baud / self.baud - 1))

    def key(self, message):
        return message.symbols


class Fec(Mode):
    """Broadcasts of 50 five-letter groups. It is scored by characters."""

    name, protocol, command = "NBDP mode B", "NBDP", "nbdp decode"
    baud, count, goal, limit = 100, 10, 0.96, 24
    receiver, radio = Listener, staticmethod(channel.ssb_receiver)
    tuning_hz, far_hz, far_ppm, doppler_hz = 10, 300, 10_000, 1

    def __init__(self):
        self.references = {
            ONE_BIT: partial(ideal.fec, ideal.one_bit),
            THREE_BITS: partial(ideal.fec, ideal.three_bits),
        }

    def message(self, rng):
        text = groups(rng, 50)
        elements = nbdp.fec(nbdp.names_of(text), phasing=ideal.FEC_PHASING)
        return text, np.array([element == "Y" for element in elements], int)

    def carrier(self, bits, baud):
        return channel.ssb_carrier(nbdp.tones("".join("BY"[bit] for bit in bits), baud))

    def score(self, truths, messages):
        sent, got = "".join(truths), "".join(message.text for message in messages)
        wrong = sum(message.ok and message.text not in truths for message in messages)
        return max(0, 1 - wrong_characters(sent, got) / len(sent)), wrong


class Beacons(Mode):
    """Self-test bursts with random identities and places."""

    protocol, receiver, command = "beacons", BeaconReceiver, "beacon decode"

    def message(self, rng):
        where = {"latitude": rng.uniform(-80, 80), "longitude": rng.uniform(-170, 170)}
        text = self.make(rng, country=440, **where).frame.hex
        return text, beacon.bits_of(text)

    def carrier(self, bits, baud):
        return self.modulated(f"{int(''.join(map(str, bits)), 2):0{len(bits) // 4}X}", baud)

    def key(self, message):
        return message.frame.hex


class FirstGeneration(Beacons):
    baud, modulated = 400, staticmethod(beacon.first_generation)
    tuning_hz, far_hz, far_ppm, doppler_hz = 1000, 3000, 10_000, 1

    def __init__(self, limit, radio=channel.fm_receiver):
        self.limit, self.radio = limit, radio
        self.name = f"T.001{', I/Q' * self.is_iq}"
        self.references = {ONE_BIT: ideal.t001_carrier if self.is_iq else ideal.t001_audio}

    def make(self, rng, **fields):
        return Beacon.make("standard-test", True, data=f"{rng.integers(1 << 24):06X}", **fields)


class SecondGeneration(Beacons):
    name, baud, limit, radio = "T.018, I/Q", beacon.CHIP_RATE, 34, staticmethod(channel.fm_iq)
    count, tuning_hz, clock_ppm = 50, 1200, 15
    lead_seconds = 0.7  # a faint burst is found by its rise over the quiet before it

    def __init__(self):
        self.references = {ONE_BIT: ideal.t018}

    def make(self, rng, **fields):
        return Beacon.make("t018", True, tac=int(rng.integers(10_000, 60_000)), **fields)

    def modulated(self, text, baud):
        return beacon.second_generation(text, ppm=1e6 * (baud / self.baud - 1))


PAGING = [Pocsag(512, 39), Pocsag(1200, 41), Pocsag(2400, 43)]
PAGING_IQ = [
    Pocsag(baud, limit, channel.fm_iq) for baud, limit in ((512, 36), (1200, 39), (2400, 42))
]
HF, VHF, FEC = Dsc(Band.HF, 25), Dsc(Band.VHF, 36), Fec()
T001, T001_IQ, T018 = FirstGeneration(47), FirstGeneration(34, channel.fm_iq), SecondGeneration()
AUDIO = [*PAGING, HF, VHF, FEC, T001]
IQ = [*PAGING_IQ, T001_IQ, T018]
