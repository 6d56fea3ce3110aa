"""Transmissions from independent encoders, placed in time and frequency in a band of noise."""

from unittest import mock

import numpy as np
import soxr

from lab import dsc, nbdp, pocsag
from tocsin.audio.recording import Recording
from tocsin.pocsag.page import Page
from tocsin.radio.spectra import Tuner
from tocsin.receiver import decode
from tocsin_rtl.clock import CLOCK_HZ


def carrier(hertz, rate):
    return np.exp(2j * np.pi * np.cumsum(hertz) / rate)


def held(levels, baud, rate):
    return np.asarray(levels)[(np.arange(int(len(levels) * rate / baud)) * baud // rate)]


def paging(text, rate, baud=1200, deviation_hz=pocsag.DEVIATION_HZ, address=8):
    """One page on a unit carrier at 0 Hz, with a transmitter's rounded edges."""
    bits = pocsag.bits(pocsag.batches([*pocsag.slots([Page.alpha(address, text)])]))
    edge = np.hanning(round(300e-6 * rate) + 2)
    levels = np.convolve(held(1 - 2 * bits, baud, rate), edge / edge.sum(), "same")
    return carrier(deviation_hz * levels, rate)


def narrow(high, rate):
    """100 Bd FSK around 0 Hz, on the upper tone where `high`."""
    return carrier(85 * held(2 * np.asarray(high, int) - 1, 100, rate), rate)


def call(to, rate, dots=20):
    return narrow(1 - np.array(dsc.spelt(dsc.slots(dsc.individual(to)), dots)), rate)


def vhf_tones(to, rate):
    """The frequency of a call's audio at each sample."""
    return 1700 + 400 * held(1 - 2 * np.array(dsc.spelt(dsc.slots(dsc.individual(to)))), 1200, rate)


def vhf_call(to, rate):
    """On an FM carrier."""
    return carrier(3400 * carrier(vhf_tones(to, rate), rate).real, rate)


def broadcast(text, rate):
    sent = nbdp.fec(["LTRS", *nbdp.names_of(f"\r\n{text}\r\n")])
    return narrow([element == "B" for element in sent], rate)


class Band:
    """`seconds` of I/Q whose noise would put a unit carrier at 0 dB-Hz."""

    def __init__(self, seconds, rate, seed=0):
        self.rate, count = rate, round(seconds * rate)
        noise = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
        self.samples = np.sqrt(rate / 2) * noise.view(np.complex64).astype(complex)

    def add(self, signal, start, hertz, cn0, drift=0):
        """Gives the time at which it ends."""
        turned = signal * carrier(hertz + drift * np.arange(len(signal)) / self.rate, self.rate)
        self.samples[round(start * self.rate) :][: len(signal)] += 10 ** (cn0 / 20) * turned
        return start + len(signal) / self.rate

    @property
    def iq(self):
        return (0.5 * self.samples / np.abs(self.samples).max()).astype(np.complex64)

    @property
    def audio(self):
        """What an upper-sideband radio at 0 Hz makes of it."""
        spectrum = np.fft.fft(self.iq)
        return np.fft.ifft(spectrum * (np.fft.fftfreq(len(spectrum)) > 0)).real

    def heard(self, receiver, as_audio=False, **options):
        samples = self.audio if as_audio else self.iq
        return list(
            decode(Recording("band", self.rate, [samples], not as_audio, **options), receiver)
        )


def at_rate(audio, rate):
    return soxr.resample(audio, CLOCK_HZ, rate)


def tunings(new_radio, band, as_audio=False, live=False):
    """The time and frequency of each hop for which a board is on a signal, as two rows."""
    radio = new_radio(Recording("band", band.rate, (), not as_audio, live=live))
    samples = band.audio.astype(np.float32) if as_audio else band.iq
    hops, push = [], Tuner.push

    def noted(tuner, *arguments):
        [lane] = (lane for lane in radio._lanes if lane.tuner is tuner)
        if lane.found_hz is not None:
            hops.append((radio._now, lane.found_hz))
        return push(tuner, *arguments)

    with mock.patch.object(Tuner, "push", noted):
        radio.push(samples, last=True)
    return np.array(hops).reshape(-1, 2).T
