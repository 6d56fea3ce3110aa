"""What each receiver makes of an hour of noise, and of each other protocol's traffic."""

from contextlib import ExitStack, closing
from itertools import cycle

import numpy as np

from benchmarks.modes import AUDIO, FEC, HF, PAGING, PAGING_IQ, T001, T001_IQ, VHF
from benchmarks.report import Table
from lab import nbdp
from tocsin.audio.recording import Recording
from tocsin.radio.pipeline import Pipeline
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim import channel

NOISE_SECONDS, TRAFFIC_SECONDS = 3600, 300
RECEIVERS = {
    "POCSAG": PAGING[0],
    "POCSAG, I/Q": PAGING_IQ[0],
    "DSC MF/HF": HF,
    "DSC VHF": VHF,
    "NBDP mode B": FEC,
    "T.001": T001,
    "T.001 and T.018, I/Q": T001_IQ,
}
PROTOCOLS = list(dict.fromkeys(mode.protocol for mode in AUDIO))


def noise(rng, radio):
    while True:
        yield radio(rng, np.zeros(1 << 17), 40)


def arq(rng, cn0):
    letters = [chr(code) for code in range(65, 91)]
    cycles = [(" ".join(rng.choice(letters, 3)), f"CS{1 + n % 2}") for n in range(60)]
    return channel.ssb_receiver(rng, channel.ssb_carrier(nbdp.tones(nbdp.link(cycles))), cn0)


def traffic(rng, protocol):
    """Each of the protocol's modes in turn, from barely readable to strong."""
    for mode in cycle(mode for mode in AUDIO if mode.protocol == protocol):
        cn0 = mode.limit + rng.uniform(0, 25)
        yield next(mode.bursts(rng, mode.path(cn0), 1)).samples
        if mode is FEC:
            yield arq(rng, cn0)


def outcomes(names, source, kind, seconds, seed):
    """By name, what each of those receivers makes of the same blocks from `source(rng, kind)`."""
    blocks, heard = source(np.random.default_rng(seed), kind), {name: [] for name in names}
    with ExitStack() as stack:
        pipelines = {}
        for name in names:
            mode = RECEIVERS[name]
            pipeline = Pipeline(Recording(name, CLOCK_HZ, (), mode.is_iq), mode.receiver())
            pipelines[name] = stack.enter_context(closing(pipeline))
        while seconds > 0:
            seconds -= len(block := next(blocks)) / CLOCK_HZ
            for name, pipeline in pipelines.items():
                heard[name] += pipeline.push(block)
        return {name: cell(name, heard[name] + pipelines[name].finish()) for name in names}


def cell(name, heard):
    for each in heard[:5]:
        print(name, "heard", each.message.ok, repr(each.message.describe()[:100]), flush=True)
    claimed = sum(each.message.ok for each in heard)
    return f"{claimed} ({len(heard) - claimed})"


def rows(noises, traffics):
    for name, mode in RECEIVERS.items():
        jobs = [noises[mode.radio], *traffics]
        yield [name, *(job.result().get(name, "") for job in jobs)]


def tables(run):
    def start(source, kind, seconds, is_wanted):
        names = [name for name, mode in RECEIVERS.items() if is_wanted(mode, kind)]
        return run.start(outcomes, names, source, kind, run.size(seconds), run.seed)

    noises = {
        radio: start(noise, radio, NOISE_SECONDS, lambda mode, radio: mode.radio is radio)
        for radio in (channel.ssb_receiver, channel.fm_receiver, channel.fm_iq)
    }
    traffics = [
        start(traffic, each, TRAFFIC_SECONDS, lambda m, other: m.protocol != other and not m.is_iq)
        for each in PROTOCOLS
    ]
    return [Table("false_alarms", ["Receiver", "Noise", *PROTOCOLS], rows(noises, traffics))]
