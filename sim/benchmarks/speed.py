"""How fast `tocsin ... decode` runs on the virtual board, and how soon it starts."""

import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
import soxr

from benchmarks.false_alarms import RECEIVERS
from benchmarks.report import publish
from lab.command import output
from tocsin_rtl.clock import CLOCK_HZ

RATE = 22_050
SECONDS = 120
COMMANDS = {
    "POCSAG": "pocsag decode",
    "DSC MF/HF": "dsc decode --band hf",
    "DSC VHF": "dsc decode --band vhf",
    "NBDP mode B": "nbdp decode",
    "T.001": "beacon decode",
}


def timed(command, path):
    """The least wall-clock time of three runs."""
    times = []
    for _ in range(3):
        start = time.monotonic()
        output(*command.split(), path)
        times.append(time.monotonic() - start)
    return min(times)


def main(seed):
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        long, short = Path(folder, "long.wav"), Path(folder, "short.wav")
        for name, mode in RECEIVERS.items():
            bursts = mode.bursts(np.random.default_rng(seed), mode.path(mode.levels[-1] + 3), 10**6)
            audio = np.zeros(0)
            while len(audio) < SECONDS * RATE:
                audio = np.concatenate([audio, soxr.resample(next(bursts).audio, CLOCK_HZ, RATE)])
            soundfile.write(long, audio, RATE)
            soundfile.write(short, audio[:RATE], RATE)
            start, whole = timed(COMMANDS[name], short), timed(COMMANDS[name], long)
            rows.append(
                [f"`{COMMANDS[name]}`", f"{len(audio) / RATE / whole:.0f}", f"{start:.1f} s"]
            )
    publish("speed", ["Command", "Times real time", "One second of audio, from a warm start"], rows)
