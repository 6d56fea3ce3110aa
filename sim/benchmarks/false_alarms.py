"""What each receiver makes of an hour of noise, and of an hour of each other protocol."""

from itertools import cycle

import numpy as np
import soxr

from benchmarks.modes import MODES, Fec
from benchmarks.report import publish
from lab import nbdp
from tocsin.audio.recording import Recording
from tocsin.receiver import decode
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim import channel

SECONDS = 3600
RATE = 24_000  # at which the hour is kept in memory
RECEIVERS = {mode.protocol if mode.protocol == "POCSAG" else mode.name: mode for mode in MODES}


def hour(bursts):
    blocks, count = [], 0
    while count < SECONDS * RATE:
        blocks.append(soxr.resample(next(bursts).astype(np.float32), CLOCK_HZ, RATE))
        count += len(blocks[-1])
    return blocks


def noise(rng, radio):
    while True:
        yield radio(rng, np.zeros(1 << 20), 40)


def arq(rng, cn0):
    letters = [chr(code) for code in range(65, 91)]
    cycles = [(" ".join(rng.choice(letters, 3)), f"CS{1 + n % 2}") for n in range(60)]
    return channel.ssb_receiver(rng, channel.ssb_carrier(nbdp.tones(nbdp.link(cycles))), cn0)


def traffic(rng, protocol):
    """Each of the protocol's modes in turn, from barely readable to strong."""
    for mode in cycle(mode for mode in MODES if mode.protocol == protocol):
        cn0 = mode.levels[2] + rng.uniform(0, 25)
        yield next(mode.bursts(rng, mode.path(cn0), 1)).audio
        if isinstance(mode, Fec):
            yield arq(rng, cn0)


def outcome(mode, blocks):
    messages = [heard.message for heard in decode(Recording("hour", RATE, blocks), mode.receiver())]
    for message in messages[:5]:
        print(mode.protocol, "heard", message.ok, repr(message.describe()[:100]), flush=True)
    claimed = sum(message.ok for message in messages)
    return f"{claimed} ({len(messages) - claimed})"


def main(seed):
    rng = np.random.default_rng(seed)
    protocols = list(dict.fromkeys(mode.protocol for mode in MODES))
    rows = {name: [name] for name in RECEIVERS}
    noises = {
        radio: hour(noise(rng, radio)) for radio in (channel.fm_receiver, channel.ssb_receiver)
    }
    for name, mode in RECEIVERS.items():
        rows[name].append(outcome(mode, noises[mode.radio]))
    for protocol in protocols:
        blocks = hour(traffic(rng, protocol))
        for name, mode in RECEIVERS.items():
            rows[name].append("" if mode.protocol == protocol else outcome(mode, blocks))
        print(protocol, [row[-1] for row in rows.values()], flush=True)
    publish("false_alarms", ["Receiver", "Noise", *protocols], rows.values())
