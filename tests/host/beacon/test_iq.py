"""Both generations in I/Q."""

import numpy as np
import pytest
import soxr

from lab import beacon as model
from lab.beacon import LONG, RATE, SECOND, SHORT, placed
from tocsin import TocsinError
from tocsin.audio.recording import Recording
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.receiver import decode
from tocsin_sim import channel


def heard(samples, rate=RATE, offset=None, size=10_000):
    blocks = np.split(samples, range(size, len(samples), size))
    return list(decode(Recording("iq", rate, blocks, True, offset), BeaconReceiver()))


def noisy(samples, cn0=45, rate=RATE):
    return model.noisy(np.random.default_rng(0), samples, cn0, rate)


def summary(found):
    return [(h.message.frame.hex, h.message.ok) for h in found]


def test_overlapping_bursts_anywhere_in_the_band_beside_a_spur():
    rate = 250_000
    samples = 3 + placed(model.first_generation(LONG, 396, rate), 3, 0.5, -97_000, 100, rate)
    samples += placed(model.first_generation(SHORT, 404, rate), 3, 0.7, -94_000, -100, rate)
    samples += placed(model.second_generation(SECOND, rate=rate), 3, 1.4, 41_100, 0, rate)
    found = heard(noisy(samples, rate=rate), rate, offset=40_000)
    assert summary(found) == [(LONG, True), (SHORT, True), (SECOND, True)]


@pytest.mark.parametrize("start", [0, 1.96, 1.99, 2, 2.03])
def test_a_burst_is_found_once_and_timed_wherever_it_starts(start):
    for text, burst in (
        (LONG, model.first_generation(LONG)),
        (SECOND, model.second_generation(SECOND)),
    ):
        end = start + len(burst) / RATE
        [found] = heard(placed(burst, end + 0.001, start, 300))
        assert summary([found]) == [(text, True)] and found.time == pytest.approx(end, abs=0.02)


@pytest.mark.parametrize("mirror", [np.asarray, np.conj])
def test_either_sense_prn_and_extreme_of_tuning(mirror):
    cases = [(True, 40, 1200, 18), (False, -40, -1200, -18)]
    parts = [
        placed(model.second_generation(SECOND, self_test, ppm), 1.3, 0.1, hertz, drift)
        for self_test, ppm, hertz, drift in cases
    ]
    parts.append(placed(model.first_generation(LONG), 1, 0.1, 5000))
    found = heard(mirror(noisy(np.concatenate(parts))))
    assert summary(found) == [(SECOND, True), (SECOND, True), (LONG, True)]
    assert [h.message.frame.self_test for h in found] == [True, False, True]


def test_t018_is_ok_only_once_bch_says_so():
    texts = [model.flipped(SECOND, *range(1, 250, 250 // count + 1)) for count in (5, 9)]
    found = heard(np.concatenate([placed(model.second_generation(t), 1.2, 0.1) for t in texts]))
    assert summary(found) == [(SECOND, True), (texts[1], False)]
    assert found[0].message.to_json()["corrected"] == 5


def test_noise_silence_and_broken_samples_give_nothing():
    samples = np.r_[noisy(np.zeros(8 * RATE)), np.zeros(3 * RATE), np.full(99, np.nan), np.inf]
    assert heard(samples) == []


def test_the_skirts_of_a_recorders_filter_are_no_carriers():
    noise = noisy(np.zeros(10 * RATE)).astype(np.complex64)
    narrowed, played = soxr.resample(noise.view("f4").reshape(-1, 2), RATE, 48_000), []
    recording = Recording("iq", 48_000, [narrowed.view(np.complex64)[:, 0]], True)
    assert list(decode(recording, BeaconReceiver(), observers=[played.append])) == []
    assert len(played) <= 1


def test_what_was_read_comes_out_before_a_failure():
    def blocks():
        yield placed(model.first_generation(LONG), 0.7, 0.1)
        raise TocsinError("cut short")

    found = decode(Recording("iq", RATE, blocks(), True), BeaconReceiver())
    assert next(found).message.frame.hex == LONG
    with pytest.raises(TocsinError, match="cut short"):
        next(found)


@pytest.mark.parametrize(("rate", "hertz"), [(RATE, -9500), (250_000, 71_000)])
def test_t018_is_found_far_off_tune_with_its_frequency(rate, hertz):
    samples = placed(model.second_generation(SECOND, rate=rate), 2, 0.5, hertz, rate=rate)
    [found] = heard(noisy(samples, 43, rate), rate)
    assert summary([found]) == [(SECOND, True)]
    assert (found.signal.offset_hz, found.signal.cn0) == pytest.approx((hertz, 43), abs=3)


@pytest.mark.parametrize("then", ["the end", "noise"])
@pytest.mark.parametrize("is_iq", [True, False])
@pytest.mark.parametrize("bits", [107, 113, 130])
def test_a_burst_cut_off_after_bch_1_is_still_shown(bits, is_iq, then):
    seconds = 0.16 + bits / 400
    burst = model.first_generation(LONG)[: round(seconds * RATE)]
    samples = placed(burst, 0.3 + seconds + (then == "noise"), 0.3, 200)
    rng = np.random.default_rng(bits)
    samples = noisy(samples, 60) if is_iq else channel.fm_receiver(rng, samples, 60)
    [found] = decode(Recording("cut", RATE, [samples], is_iq), BeaconReceiver())
    assert found.message.frame.hex[:26] == LONG[:26]
    assert found.time <= len(samples) / RATE
