"""What `decode` says when it finds nothing: only what it has measured."""

import numpy as np
import pytest

from lab import air, beacon
from lab.air import Band
from tests.support.traffic import TRAFFIC
from tocsin.audio.recording import Recording
from tocsin.radio.looks import Looks
from tocsin.radio.signals import BEACON
from tocsin.radio.survey import Survey
from tocsin.receiver import decode
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim import channel

PAGE = TRAFFIC["pocsag-512"]


def why(mode, samples, rate=CLOCK_HZ, **options):
    recording = Recording("x", rate, [samples], np.iscomplexobj(samples), **options)
    survey, receiver = Survey(recording), TRAFFIC[mode].receiver()
    found = decode(recording, receiver, observers=[survey.observe])
    assert not any(heard.message.ok for heard in found)
    return survey.explanation(receiver.signals, receiver.core)


def kind_of(audio, rate=CLOCK_HZ):
    looks = Looks(rate)
    looks.push(audio)
    return (look := looks.commonest()) and look.kind


@pytest.mark.parametrize(
    ("sent", "sought", "advice"),
    [
        ("pocsag-512", "dsc-vhf", "pocsag decode --baud 512"),
        ("pocsag-2400", "beacon", "pocsag decode --baud 2400"),
        ("dsc-vhf", "dsc-hf", "--band vhf"),
        ("dsc-vhf", "pocsag-512", "--band vhf"),
        ("dsc-hf", "dsc-vhf", "--band hf"),
        ("nbdp", "pocsag-512", "nbdp decode"),
        ("nbdp", "dsc-hf", "nbdp decode"),
        ("beacon", "nbdp", "beacon decode"),
    ],
)
def test_another_mode_is_named(sent, sought, advice):
    assert advice in why(sought, TRAFFIC[sent].audio())


def test_a_command_never_advises_itself():
    assert "dsc decode" not in why("dsc-hf", TRAFFIC["nbdp"].audio())


def test_noise_looks_like_nothing():
    rng, nothing = np.random.default_rng(1), np.zeros(13 * CLOCK_HZ)
    for radio in (channel.fm_receiver, channel.ssb_receiver):
        assert (
            why("pocsag-512", radio(rng, nothing, 40)) == "no signal was recognised in its 13.0 s"
        )
    spectrum = np.fft.rfft(rng.standard_normal(120 * 8000))
    hertz = np.linspace(0, 4000, len(spectrum))
    for shape in (1 / (1 + hertz / 100), abs(hertz - 1700) < 600, abs(hertz - 800) < 130):
        assert kind_of(np.fft.irfft(spectrum * shape), 8000) is None


@pytest.mark.parametrize("apart", [340, 512, 800, 1200])
def test_two_fsk_stations_are_not_taken_for_the_beat_between_them(apart):
    band = Band(7, 8000)
    for start, hertz in (0, 1000), (0.013, 1000 + apart):
        band.add(air.broadcast("GALE", band.rate), start, hertz, 60)
    assert kind_of(band.audio, band.rate) in ("100 Bd FSK", None)


@pytest.mark.parametrize("cn0", [45, 50, 55, 60, 70])
def test_beacons_are_taken_for_nothing_else(cn0):
    bursts = np.tile(beacon.placed(beacon.first_generation(beacon.LONG), 0.83, 0.2), 9)
    kind = kind_of(channel.fm_receiver(np.random.default_rng(1), bursts, cn0))
    assert kind == BEACON or (kind is None and cn0 < 60)


def test_other_causes_are_named():
    rng = np.random.default_rng(1)
    assert "silent" in why("nbdp", np.full(CLOCK_HZ, 0.3))
    assert "is clipped" in why("dsc-vhf", np.clip(rng.normal(0, 2, CLOCK_HZ), -1, 1))
    telex = TRAFFIC["nbdp"]
    assert "outside the passband" in why("nbdp", channel.detuned(telex.carrier(), 5000).real / 2)
    assert "1700 Hz; leave out --centre" in why("nbdp", telex.audio(), centres=[1000])
    assert "steady tone at 440 Hz" in why("nbdp", air.carrier(np.full(8000, 440), 8000).real, 8000)

    start = np.flatnonzero(np.abs(PAGE.carrier()))[0] + (576 + 32) * 150
    spoilt = np.concatenate([PAGE.audio()[:start], np.repeat(rng.normal(0, 0.1, 20_000), 8)])
    assert "sync was found" in why("pocsag-512", spoilt)


def test_channels_beside_the_one_named_are_given_each_by_itself():
    band = Band(1.4, 250_000)
    for hertz in -50_000, 75_000:
        band.add(air.paging("hi", band.rate), 0.1, hertz, 70)
    said = why("pocsag-512", band.iq, band.rate, offset_hz=0)
    places = [float(word) for word in said.split() if word[0] in "+-" and word[1].isdigit()]
    assert places == pytest.approx([-50_000, 75_000], abs=1000)


def test_a_wrong_rate_or_a_missing_iq_is_pointed_out():
    def piped(mode):
        return why(mode, air.at_rate(TRAFFIC[mode].audio(), 48_000), 22_050, is_headerless=True)

    assert "--rate 48000" in piped("pocsag-512")
    assert all("--rate" in piped(mode) for mode in ("pocsag-2400", "dsc-vhf", "dsc-hf", "beacon"))
    burst = beacon.second_generation(beacon.SECOND)
    assert "add --iq" in why("beacon", 0.5 * np.column_stack([burst.real, burst.imag]))
