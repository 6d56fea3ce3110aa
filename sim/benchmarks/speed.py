"""How fast `tocsin ... decode` runs on the virtual board, beside the release."""

import json
import os
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

from benchmarks import release
from benchmarks.modes import FEC, HF, PAGING, PAGING_IQ, T001, T001_IQ, T018, VHF, Mode
from benchmarks.report import ROOT, Table
from tocsin_rtl.clock import CLOCK_HZ

RUNS, MARGIN_DB = 2, 8
AUDIO_RATE, IQ_RATE = 22_050, 48_000


@dataclass(frozen=True)
class Case:
    """Bursts of `mode`, back to back or else `every` so many seconds. Each file has `seconds`."""

    mode: Mode
    words: str
    every: float = 0
    files: int = 1
    seconds: int = 100

    @property
    def command(self):
        return self.mode.command + " --iq" * self.mode.is_iq


CASES = [
    Case(PAGING[1], "pages"),
    Case(PAGING[1], "pages, two files", files=2, seconds=50),
    Case(PAGING_IQ[1], "pages"),
    Case(HF, "calls"),
    Case(VHF, "calls"),
    Case(FEC, "broadcasts"),
    Case(T001, "T.001"),
    Case(T001_IQ, "T.001", seconds=40),
    Case(T018, "T.018 every 10 s", every=10, seconds=40),
]


def traffic(rng, case, seconds):
    """Its samples, with I and Q in columns, and their rate."""
    mode, parts = case.mode, []
    cn0, rate = mode.limit + MARGIN_DB, IQ_RATE if mode.is_iq else AUDIO_RATE
    while sum(map(len, parts)) < seconds * CLOCK_HZ:
        parts.append(next(mode.bursts(rng, mode.path(cn0), 1)).samples)
        if case.every:
            parts.append(mode.radio(rng, np.zeros(case.every * CLOCK_HZ - len(parts[-1])), cn0))
    samples = np.concatenate(parts, dtype=np.complex64 if mode.is_iq else np.float32)
    samples = soxr.resample(samples.view(np.float32).reshape(len(samples), -1), CLOCK_HZ, rate)
    return 0.9 * samples / np.abs(samples).max(), rate


def timed(tree, case, path):
    """Seconds on the clock and of processor time, and the count of good messages."""
    before, start = os.times(), time.monotonic()
    printed = release.output(tree, *case.command.split(), *[path] * case.files, "--json")
    seconds, after = time.monotonic() - start, os.times()
    processor = sum(after[2:4]) - sum(before[2:4])
    return seconds, processor, sum(json.loads(line)["ok"] for line in printed.splitlines())


def row(case, trees, folder, seconds, seed):
    samples, rate = traffic(np.random.default_rng(seed), case, seconds)
    long, short = folder / "long.wav", folder / "short.wav"
    soundfile.write(long, samples, rate)
    soundfile.write(short, samples[:rate], rate)
    for tree in trees:
        timed(tree, case, short)  # which compiles its board
    # They take turns, so that a machine whose speed varies is the same to both.
    runs = [[timed(tree, case, long) for tree in trees] for _ in range(RUNS)]
    (clock, processor, good), *earlier = np.min(runs, axis=0)
    cells = [f"`{case.command}`", case.words, f"{timed(ROOT, case, short)[0]:.1f} s"]
    cells.append(f"{case.files * len(samples) / rate / clock:.0f}")
    if not earlier:
        return [*cells, *["no git history"] * 2, f"{good:.0f}"]
    [(old_clock, old_processor, old_good)] = earlier
    ratios = f"{old_clock / clock:.2f}", f"{old_processor / processor:.2f}"
    return [*cells, *ratios, f"{good:.0f} ({old_good:.0f})"]


def rows(run):
    with tempfile.TemporaryDirectory() as name:
        folder, trees = Path(name), [ROOT]
        if release.check_out(folder / "release"):
            trees.append(folder / "release")
        else:
            print(f"Commit {release.COMMIT} is not in a git history here, so there are no ratios.")
        for case in CASES:
            yield row(case, trees, folder, run.size(case.seconds), run.seed)


def tables(run):
    header = ["Command", "Traffic", "Start", "Times real time", "Times the release's speed"]
    header += ["The same, by processor time", "Good messages (the release's)"]
    return [Table("speed", header, rows(run))]
