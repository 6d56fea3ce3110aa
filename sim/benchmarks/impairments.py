"""What is received when the tuning, the clock, the path or the radio's audio is poor."""

from functools import partial
from itertools import product

import numpy as np

from benchmarks.modes import AUDIO, FEC, HF, PAGING, T001
from benchmarks.report import Table
from benchmarks.run import results
from tocsin_sim import channel

SHARE = 0.4  # of the bursts that a point of a mode's curve has
MARGIN_DB, FADING_DB = 4, 7  # above a mode's limit; and above that, for the mean of a fading path
STATIC_CN0, SPEAKER_CN0 = 45, 55
WRONG = "Wrong yet `ok`"


def steady_faults(mode):
    cn0 = mode.limit + MARGIN_DB
    fading = partial(channel.rayleigh, doppler_hz=mode.doppler_hz)
    return cn0, [
        (f" at {mode.far_hz} Hz", mode.path(cn0, hertz=mode.far_hz, exactly=True)),
        (f" at {mode.far_ppm / 1e4:g} %", mode.path(cn0, ppm=mode.far_ppm, exactly=True)),
        (f" at {mode.doppler_hz} Hz", mode.path(cn0 + FADING_DB, on_the_air=fading)),
    ]


def short_wave(mode):
    clicks = partial(channel.with_static, a_second=10, seconds=0.001)
    faults = (channel.with_static, clicks, channel.two_paths)
    return STATIC_CN0, [("", mode.path(STATIC_CN0, on_the_air=fault)) for fault in faults]


def speaker(mode):
    kinds = product((2, 4, 6), (None, 300))
    filters = [partial(channel.headphones, high=(n, 300), de_emphasis_hz=hz) for n, hz in kinds]
    return SPEAKER_CN0, [("", mode.path(SPEAKER_CN0, after=each)) for each in filters]


def row(mode, faults, count, seed):
    (cn0, paths), cells, wrong = faults(mode), [], 0
    for words, path in paths:
        share, wrong_here = mode.trial(list(mode.bursts(np.random.default_rng(seed), path, count)))
        cells.append(f"{share:.0%}{words}")
        wrong += wrong_here
    return [mode.name, cn0, *cells, wrong]


def tables(run):
    def table(name, faults, modes, columns):
        jobs = [
            run.start(row, mode, faults, run.size(round(SHARE * mode.count)), run.seed)
            for mode in modes
        ]
        return Table(name, ["Mode", "dB-Hz", *columns, WRONG], results(jobs))

    return [
        table("impairments", steady_faults, AUDIO, ["Off tune", "Off clock", "Rayleigh fading"]),
        table("short_wave", short_wave, [HF, FEC], ["Crashes", "Clicks", "Two paths"]),
        table(
            "speaker",
            speaker,
            [*PAGING, T001],
            [f"{n} poles{more}" for n in (2, 4, 6) for more in ("", ", de-emphasis")],
        ),
    ]
