"""The radio alone: what it finds, how close it tunes, and how good its times and levels are."""

from functools import partial

import numpy as np

from benchmarks.report import Table
from benchmarks.run import results
from lab import air, beacon
from lab.air import Band
from tocsin.audio.recording import Recording
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc.receiver import Monitor as DscMonitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp.receiver import Listener
from tocsin.pocsag.receiver import Monitor
from tocsin.radio import modes
from tocsin.receiver import decode
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.fsk.interface import Band as FskBand
from tocsin_sim import channel

SHIP, TRIALS, MESSAGES, NOISE_SECONDS = "440654321", 30, 4, 600
# The radio, the sample rate, a transmission at that rate, and a level at or below its limit.
FINDING = {
    "MF/HF DSC": (modes.narrow_fsk, 8000, partial(air.call, SHIP), 23),
    "MF/HF DSC, at its limit": (modes.narrow_fsk, 8000, partial(air.call, SHIP), 25),
    "NBDP mode B": (modes.narrow_fsk, 8000, partial(air.broadcast, "GALE WARNING"), 23),
    "POCSAG 512": (modes.paging, 96_000, partial(air.paging, "hi", baud=512), 34),
    "POCSAG 1200": (modes.paging, 96_000, partial(air.paging, "hi", baud=1200), 37),
    "POCSAG 2400": (modes.paging, 96_000, partial(air.paging, "hi", baud=2400), 40),
    "VHF DSC": (modes.fm_tones, 96_000, partial(air.vhf_call, SHIP), 42),
}


def finding(rng, new_radio, rate, make, cn0, trials, live):
    signal, errors, found = make(rate), [], 0
    for _ in range(trials):
        band = Band(len(signal) / rate + 4, rate, rng.integers(1 << 30))
        start, hertz = rng.uniform(3, 3.5), rng.uniform(-0.4, 0.4) * rate
        end = band.add(signal, start, hertz, cn0)
        times, places = air.tunings(new_radio, band, live=live)
        own = (times > start - 0.08) & (times < end) & (np.abs(places - hertz) < rate / 50)
        found += own.sum() >= (end - start) / 0.08
        errors += list(np.abs(places[own] - hertz))
    return f"{found / trials:.0%}" + (f", {np.quantile(errors, 0.95):.0f} Hz" if errors else "")


def received(rng, band, form):
    if form == "fm":
        return channel.fm_receiver(rng, band.samples, 200)
    return band.iq if form == "iq" else band.audio


def vhf_tones(rate):
    return air.carrier(air.vhf_tones(SHIP, rate) - 1700, rate)


def estimates(rng, receiver, make, form, cn0, count):
    """The mean errors of a message's time and C/N0."""
    errors = []
    for _ in range(count):
        rate = 12_000 if form == "tones" else CLOCK_HZ
        band = Band(len(signal := make(rate)) / rate + 2, rate, rng.integers(1 << 30))
        end = band.add(signal, rng.uniform(0.4, 0.6), 1700 * (form == "tones"), cn0)
        samples = received(rng, band, form)
        for heard in decode(Recording("band", rate, [samples], form == "iq"), receiver()):
            errors.append((heard.time - end, (heard.signal.cn0 or np.nan) - cn0))
    return np.mean(errors, axis=0) if errors else np.full(2, np.nan)


def page(rate):
    """Cut after the idle word that ends it, which is where its time lies."""
    return air.paging("a page of some length", rate)[: (576 + 32 * 11) * rate // 1200]


def first_burst(rate):
    return beacon.first_generation(beacon.LONG, rate=rate)


def vhf():
    return DscMonitor(Tuning(FskBand.VHF))


ESTIMATES = {
    "POCSAG, I/Q": (Monitor, page, "iq", (44, 60)),
    "POCSAG, FM audio": (Monitor, page, "fm", (44, 60)),
    "MF/HF DSC": (lambda: DscMonitor(Tuning()), partial(air.call, SHIP), "tones", (29, 50)),
    "NBDP mode B": (Listener, partial(air.broadcast, "GALE WARNING"), "tones", (29, 50)),
    "VHF DSC, I/Q": (vhf, partial(air.vhf_call, SHIP), "iq", (47, 60)),
    "VHF DSC, audio": (vhf, vhf_tones, "tones", (41, 55)),
    "T.001, I/Q": (BeaconReceiver, first_burst, "iq", (36, 55)),
    "T.001, FM audio": (BeaconReceiver, first_burst, "fm", (49, 60)),
    "T.018": (BeaconReceiver, lambda _: beacon.second_generation(beacon.SECOND), "iq", (40, 50)),
}


def finding_row(name, trials, noise_seconds, seed):
    new_radio, rate, make, cn0 = FINDING[name]
    rng, noise = np.random.default_rng(seed), Band(noise_seconds * 8000 / rate, rate, seed)
    idle = len(air.tunings(new_radio, noise, live=True)[0]) * 0.08 * rate / len(noise.samples)
    figures = [finding(rng, new_radio, rate, make, cn0, trials, live) for live in (False, True)]
    return [name, cn0, *figures, f"{idle:.1%}"]


def estimates_row(name, count, seed):
    (receiver, make, form, levels), rng = ESTIMATES[name], np.random.default_rng(seed)
    errors = [estimates(rng, receiver, make, form, cn0, count) for cn0 in levels]
    cells = [f"{error:+.1f} dB at {cn0}" for (_, error), cn0 in zip(errors, levels, strict=True)]
    return [name, f"{errors[1][0]:+.2f} s", *cells]


def tables(run):
    sizes = run.size(TRIALS), run.size(NOISE_SECONDS)
    found = [run.start(finding_row, name, *sizes, run.seed) for name in FINDING]
    estimated = [run.start(estimates_row, name, run.size(MESSAGES), run.seed) for name in ESTIMATES]
    header = ["Signal in I/Q", "dB-Hz", "Recorded", "Live", "Time on false signals in noise"]
    errors = ["Signal", "Time", "C/N0, weak", "C/N0, strong"]
    return [
        Table("finding", header, results(found), "radio.md"),
        Table("estimates", errors, results(estimated), "radio.md"),
    ]
