"""Success against level, beside ideal receivers and, for POCSAG audio, multimon-ng."""

import re
import shutil
import subprocess

import numpy as np
import soxr
from matplotlib.figure import Figure

from benchmarks.curves import crossing, traced
from benchmarks.modes import AUDIO, FEC, IQ, ONE_BIT, PAGING, THREE_BITS
from benchmarks.report import DOCS, Table
from benchmarks.run import results
from tocsin.pocsag.page import Page
from tocsin_rtl.clock import CLOCK_HZ

MODES = AUDIO + IQ
STEPS = range(-2, 2)  # the levels that every curve has, from its mode's limit
MULTIMON_RATE = 22_050
TOCSIN, MULTIMON, FILTERED = "Tocsin", "multimon-ng", "multimon-ng, filtered"
STYLES = {
    TOCSIN: {"color": "tab:red", "marker": "o", "markersize": 4},
    ONE_BIT: {"color": "grey", "linestyle": ":"},
    THREE_BITS: {"color": "grey", "linestyle": "-."},
    FILTERED: {"color": "tab:blue", "linestyle": "--"},
    MULTIMON: {"color": "tab:blue"},
}


def multimon(mode, bursts, is_filtered):
    """Its share of the pages: as it is, or behind an average over one bit."""
    audio = np.concatenate([burst.samples for burst in bursts], dtype=np.float32)
    audio = soxr.resample(audio, CLOCK_HZ, MULTIMON_RATE)
    if is_filtered:
        bit = round(MULTIMON_RATE / mode.baud)
        audio = np.convolve(audio, np.ones(bit) / bit, "same")
    command = ["multimon-ng", "-q", "-t", "raw", "-a", f"POCSAG{mode.baud}", "-"]
    data = (np.clip(audio, -1, 1) * 32767).astype("<i2").tobytes()
    text = subprocess.run(command, input=data, capture_output=True).stdout.decode("latin-1")
    found = re.findall(r"Address: +(\d+) +Function: 0 +Numeric: (\d{10})$", text, re.MULTILINE)
    pages = {(int(ric), Page.numeric(8, digits).payloads) for ric, digits in found}
    return np.mean([(burst.truth.address, burst.truth.payloads) in pages for burst in bursts])


def curves_of(mode, peers, count, seed):
    """Each receiver's curve on the same bursts, and how many of Tocsin's were wrong yet ok."""
    wrong = []

    def share(name, bursts):
        if name in peers:
            return multimon(mode, bursts, name == FILTERED)
        if name in mode.references:
            return np.mean([mode.references[name](burst) for burst in bursts])
        received, wrong_here = mode.trial(bursts)
        wrong.append(wrong_here)
        return received

    def measure(cn0, names):
        bursts = list(mode.bursts(np.random.default_rng([seed, cn0]), mode.path(cn0), count))
        return [share(name, bursts) for name in names]

    levels = [mode.limit + step for step in STEPS]
    curves = traced(measure, [TOCSIN, *mode.references, *peers], levels, mode.goal)
    return curves, f"{sum(wrong)} of {count * len(wrong)}"


def draw(all_curves):
    figure, lines = Figure(figsize=(12, 8.5), layout="constrained"), {}
    for mode, curves, plot in zip(MODES, all_curves, figure.subplots(3, 4).flat, strict=True):
        for name, curve in curves.items():
            percents = [100 * share for share in curve.values()]
            [lines[name]] = plot.plot(list(curve), percents, **STYLES[name])
        unit = "characters" if mode is FEC else "messages"
        plot.set(title=mode.name, xlabel="C/N0, dB-Hz", ylabel=f"% of {unit}")
        plot.grid(alpha=0.3)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=5, frameon=False)
    return figure


def rows(jobs, keep):
    all_curves = []
    for mode, (curves, wrong) in zip(MODES, results(jobs), strict=True):
        all_curves.append(curves)
        levels = [crossing(curves[name], mode.goal) if name in curves else "" for name in STYLES]
        yield [mode.name, *levels, wrong]
    figure = draw(all_curves)
    if keep:
        figure.savefig(DOCS / "sensitivity.png", dpi=80)


def tables(run):
    peers = [FILTERED, MULTIMON] if shutil.which("multimon-ng") else []
    jobs = [
        run.start(curves_of, mode, peers * (mode in PAGING), run.size(mode.count), run.seed)
        for mode in MODES
    ]
    return [Table("sensitivity", ["Mode", *STYLES, "Wrong yet `ok`"], rows(jobs, not run.is_quick))]
