"""The pipeline on streams: block sizes, channels, pauses, gaps, and what comes with a message."""

import copy

import numpy as np
import pytest

from lab import air, pocsag
from lab.air import Band
from tests.support.traffic import TRAFFIC
from tocsin.audio.blocks import Gap, Pause
from tocsin.audio.recording import Recording
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor
from tocsin.radio.pipeline import Pipeline
from tocsin.radio.resampler import Resampler
from tocsin.receiver import decode
from tocsin_rtl.clock import CLOCK_HZ

RATE = 24_000
LONG = "This page is long enough to go on into a second batch, and a little further."


def page(text):
    return air.at_rate(0.5 * pocsag.audio([Page.alpha(8, text)], 2400), RATE)


def heard(*blocks, receiver=Monitor, rate=RATE, **options):
    return list(decode(Recording("x", rate, blocks), receiver(), **options))


def texts(found):
    return [(each.message.ok, each.message.text) for each in found]


@pytest.mark.parametrize("rate", [44_100, 12_001.5 * 4])
def test_nothing_depends_on_the_sizes_of_blocks(rate):
    band = Band(1.2, round(rate))
    band.add(air.paging("hi", band.rate, 2400), 0.3, 9000, 50)

    def played(blocks):
        plays = []
        found = list(
            decode(Recording("x", rate, blocks, True), Monitor(), observers=[plays.append])
        )
        assert texts(found) == [(True, "hi")]
        return found, np.concatenate([play.audio for play in plays])

    cuts = np.sort(np.random.default_rng(1).integers(0, len(band.iq), 40))
    (whole, audio), (pieces, same) = played([band.iq]), played(np.split(band.iq, cuts))
    assert whole == pieces and np.array_equal(audio, same)


def test_a_copied_resampler_goes_on_as_the_original_does():
    tone = np.sin(np.arange(30_000) / 20)
    original = Resampler(22_050, CLOCK_HZ)
    original.push(tone[:20_000])
    double = copy.deepcopy(original)
    expected, got = (each.push(tone[20_000:], last=True) for each in (original, double))
    assert abs(len(got) - len(expected)) <= 1
    assert got[:30_000] == pytest.approx(expected[:30_000], abs=0.02)


def test_each_channel_of_a_file_is_read_and_a_message_on_both_comes_once():
    both, left, right = page("both"), page("left"), page("right")
    quiet = np.zeros(RATE // 2)
    channels = [np.r_[both, quiet, left, quiet], np.r_[-both, quiet, 0.01 * right, quiet]]
    hiss = np.random.default_rng(1).normal(0, 1e-3, (len(channels[0]), 2))
    hiss[: len(both), 0] *= 100
    found = heard(np.column_stack(channels) + hiss)
    assert sorted(texts(found)) == [(True, "both"), (True, "left"), (True, "right")]
    assert {each.message.text: each.signal.audio_channel for each in found[1:]} == {
        "left": 1,
        "right": 2,
    }


def test_a_channel_that_is_a_copy_gets_no_board():
    plays = []
    heard(np.outer(page("hi"), [0, 1, -0.5]), observers=[plays.append])
    assert len({play.board for play in plays}) == 1


def test_no_pause_makes_a_page_come_out_short():
    audio, word = page(LONG), 32 * RATE // 2400
    pipeline, found = Pipeline(Recording("x", RATE, ()), Monitor()), []
    # At the end of each word, which includes the end of the batch, and a few bits into the next.
    cuts = sorted(at + into for at in range(19 * word, len(audio), word) for into in (0, 37))
    for piece in np.split(audio, cuts):
        found += [*pipeline.push(piece), *pipeline.push(Pause())]
    assert texts(found) == [(True, LONG)]
    assert not pipeline.finish()


@pytest.mark.parametrize("mode", ["dsc-vhf", "nbdp", "beacon"])
def test_a_pause_brings_out_what_is_whole_and_it_is_not_repeated(mode):
    traffic = TRAFFIC[mode]
    audio = traffic.audio()
    end = np.flatnonzero(np.abs(traffic.carrier()) > 0.5)[-1] + 200
    pipeline = Pipeline(Recording("x", CLOCK_HZ, ()), traffic.receiver())
    early = [*pipeline.push(audio[: end * 4 // 5]), *pipeline.push(Pause())]
    [first] = [*early, *pipeline.push(audio[end * 4 // 5 : end]), *pipeline.push(Pause())]
    [second] = [*pipeline.push(audio[end:]), *pipeline.push(audio), *pipeline.finish()]
    assert first.message.ok and first.message.describe() == second.message.describe()


def test_a_gap_ends_what_it_cuts_and_time_goes_on_after_it():
    first, cut = page("first"), page(LONG)[: 35 * 32 * RATE // 2400]
    found = heard(first, cut, Gap.of(60), first)
    assert [ok for ok, _ in texts(found)] == [True, False, True]
    assert found[2].time - found[0].time == pytest.approx(
        60 + len(np.r_[first, cut]) / RATE, abs=0.05
    )


def test_a_message_can_bring_its_samples():
    audio = np.r_[np.zeros(3 * RATE), page("hi"), np.zeros(2 * RATE)].astype(np.float32)
    [found] = heard(audio, keep_seconds=1)
    excerpt = found.excerpt
    assert excerpt.start == pytest.approx(found.time - 1, abs=0.001)
    assert len(excerpt.samples) > RATE
    assert np.array_equal(
        excerpt.samples, audio[round(excerpt.start * RATE) :][: len(excerpt.samples)]
    )


def test_a_receiver_may_still_play_its_own_radio():
    class Reversing(Monitor):
        def audio(self, recording, driver):
            recording.blocks = [block[::-1] for block in recording.blocks]
            return super().audio(recording, driver)

    assert texts(heard(page("hi")[::-1], receiver=Reversing)) == [(True, "hi")]
