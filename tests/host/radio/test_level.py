"""What sets the gain, and what must not."""

import numpy as np
import pytest

from tocsin.radio.level import Easer, Leveller, tamed
from tocsin_rtl.clock import CLOCK_HZ


def tone(seconds):
    return np.sin(2 * np.pi * 1785 / CLOCK_HZ * np.arange(round(seconds * CLOCK_HZ)))


def hiss(seconds, seed=1):
    return np.random.default_rng(seed).standard_normal(round(seconds * CLOCK_HZ))


@pytest.mark.parametrize(
    ("control", "level"), [(lambda: Leveller(0.5), 0.33), (Leveller, 0.33), (Easer, 0.7)]
)
def test_crashes_do_not_move_the_gain(control, level):
    audio, clean = 1e-3 * tone(6), np.ones(6 * CLOCK_HZ, bool)
    for number, seconds in enumerate([0.001, 0.1, 0.03] * 5):
        crash, start = hiss(seconds, number), CLOCK_HZ + number * CLOCK_HZ // 4
        audio[start:][: len(crash)] += 0.03 * crash
        clean[start:][: len(crash)] = False
    out = control().push(audio, last=True)
    for part, kept in zip(np.split(out, 12), np.split(clean, 12), strict=True):
        assert np.sqrt(2) * part[kept].std() == pytest.approx(level, rel=0.1)


def test_short_bursts_of_tone_do():
    cycle = np.concatenate([np.zeros(round(0.38 * CLOCK_HZ)), tone(0.07)])
    out = Leveller(0.5).push(np.tile(cycle, 8) + 0.01 * hiss(3.6), last=True)
    assert 0.25 < np.abs(out).max() < 0.6


def test_a_signal_keeps_its_level_until_the_noise_after_it_begins():
    signal = 0.01 * tone(1.013)
    out = Leveller().push(np.concatenate([signal, 0.3 * hiss(1)]), last=True)
    assert np.abs(out[len(signal) - 100 : len(signal)]).max() > 0.3
    assert out[-CLOCK_HZ // 2 :].std() < 0.2


def test_only_wild_samples_are_cut_down():
    audio = hiss(0.08).astype(np.float32)
    assert tamed(audio) is audio
    wild = audio.copy()
    wild[77] = 1e6
    assert np.flatnonzero(tamed(wild) != audio).tolist() == [77]
    assert tamed(wild)[77] < 50
