"""What is said of a live source, and how soon messages come, both on the source's own time."""

import threading

import numpy as np
import pytest

from lab import air
from tests.support.traffic import TRAFFIC
from tocsin.audio.blocks import Gap
from tocsin.audio.live.health import Health
from tocsin.audio.live.source import Source
from tocsin.audio.live.stream import Stream
from tocsin.audio.recording import Recording
from tocsin.radio.pipeline import Pipeline
from tocsin_rtl.clock import CLOCK_HZ

RNG = np.random.default_rng(1)


def judged(block, seconds=6, arrives=lambda n: n / 10, rate=48_000):
    """The health of a source whose block n comes at `arrives(n)`, give or take."""
    now = 0
    health = Health("it", rate, True, lambda: now)
    for number in range(10 * seconds):
        now = max(now, arrives(number) + RNG.exponential(0.03))
        health.note(block)
    return health


def test_a_sound_source_gets_no_word(caplog):
    health = judged(RNG.normal(0, 0.1, 4800), 600, lambda n: n / 10 * 1.0002)
    assert (caplog.messages, health.fault, health.lost) == ([], None, 0)
    assert health.level_db == pytest.approx(-20, abs=1)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        (np.full(4800, 0.01), "is silent"),
        (RNG.normal(0, 1, 4800).clip(-1, 1), "is clipped"),
        (RNG.normal(0, 0.1, 4410), "brings 44100 samples a second, not 48000"),
        (RNG.normal(0, 0.1, 9600), "brings 96000 samples a second, not 48000"),
    ],
)
def test_a_fault_is_named_within_seconds_and_only_once(block, words, caplog):
    assert judged(block).fault
    caplog.clear()
    judged(block, 100)
    [said] = caplog.messages
    assert words in said


def test_samples_that_never_come_are_counted_but_late_ones_are_not(caplog):
    block = RNG.normal(0, 0.1, 4800)
    assert judged(block, 20, lambda n: 7.6 if 60 < n < 76 else n / 10).lost == 0
    assert judged(block, 20, lambda n: n / 10 + 0.5 * (n > 70)).lost == pytest.approx(
        24_000, rel=0.1
    )
    assert "has lost" in caplog.text


def test_readers_share_a_stream_and_a_slow_one_holds_nobody_up():
    taken = threading.Semaphore()

    class Counting(Source):
        name, rate = "counter", 8000

        def connect(self):
            for second in range(20):
                taken.acquire()
                yield np.full(8000, second, np.float32)

    with Stream(Counting()) as stream:
        quick, slow, seconds = stream.subscribe(), stream.subscribe(), []
        for block in filter(len, quick):
            seconds.append(block[0])
            taken.release()
        gap, *rest = slow
    assert (seconds, quick.lost) == (list(range(20)), 0)
    assert isinstance(gap, Gap) and gap.seconds == rest[0][0] == slow.lost / 8000


@pytest.mark.parametrize("is_iq", [False, True])
@pytest.mark.parametrize("mode", [mode for mode in TRAFFIC if mode != "pocsag-512"])
def test_a_message_comes_within_two_seconds_of_its_end(mode, is_iq):
    traffic = TRAFFIC[mode]
    end = np.flatnonzero(np.abs(traffic.carrier()) > 0.5)[-1] / CLOCK_HZ
    band = air.Band(end + 5, CLOCK_HZ)
    band.add(traffic.carrier(), 0, 0, 65)
    audio = np.pad(traffic.audio(), (0, 4 * CLOCK_HZ))
    pipeline = Pipeline(Recording("live", CLOCK_HZ, (), is_iq, live=True), traffic.receiver())
    seconds = 4 if mode == "nbdp" else 2
    # A tenth is left for the source's own delay.
    samples = (band.iq if is_iq else audio)[: round((end + seconds - 0.1) * CLOCK_HZ)]
    assert [heard.message.ok for heard in pipeline.push(samples)] == [True]
