"""Each fault is put in on purpose, at 65 dB-Hz: it is read truly, and nothing else fails."""

import numpy as np
import pytest
from scipy import signal

from lab import faulty
from lab.beacon import LONG, SHORT, flipped, noisy, placed
from tocsin.audio.recording import Recording
from tocsin.beacon.message import Beacon
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc.receiver import Monitor
from tocsin.fsk.tuning import Tuning
from tocsin.receiver import decode
from tocsin.testset.beacon import KEEP_SECONDS, BeaconTest
from tocsin.testset.dsc import DscTest
from tocsin.testset.figures import Reference
from tocsin_rtl.fsk.interface import Band
from tocsin_sim.channel import rayleigh

GOOD = Reference(ppm=0.1)
TRACKING = Beacon.make("elt-dt", country=440, aircraft_address="71BE01").frame.hex
T001_ERRORS = {
    "carrier": 0.4,
    "burst": 0.6,
    "bit_rate": 0.2,
    "deviation_plus": 0.02,
    "deviation_minus": 0.02,
    "rise": 25,
    "symmetry": 0.01,
    "offset": 2,
    "cn0": 2,
}


def on_air(burst, rate, hertz=0, cn0=65, seed=1, drift=0):
    samples = placed(burst, len(burst) / rate + 0.7, 0.3, hertz, drift, rate)
    return noisy(np.random.default_rng(seed), samples, cn0, rate) / 8


def results(samples, rate, receiver, test, keep_seconds):
    source = Recording("bench", rate, [samples], np.iscomplexobj(samples))
    return [test(heard).to_json() for heard in decode(source, receiver, keep_seconds=keep_seconds)]


def of_beacon(samples, rate, reference=GOOD, ssb=False):
    test = BeaconTest(reference, ssb=ssb)
    [result] = results(samples, rate, BeaconReceiver(ssb), test, KEEP_SECONDS)
    return result["measured"]


def of_call(samples, band, reference=GOOD, rate=48_000):
    test = DscTest(band, reference)
    [result] = results(samples, rate, Monitor(Tuning(band)), test, test.keep_seconds)
    return result["measured"]


def named(measured, verdict):
    return {name for name, figure in measured.items() if figure["verdict"] == verdict}


def check(measured, truths, errors):
    for name, truth in truths.items():
        error = abs(measured[name]["value"] - truth)
        assert error <= errors[name] and error <= measured[name]["uncertainty"] + 1e-9, name


def t001_truths(text=LONG, carrier=160, tail=0, bit_rate=400, plus=1.1, minus=1.1, **rest):
    return {
        "carrier": carrier,
        "burst": carrier + 4e3 * len(text) / bit_rate + tail,
        "bit_rate": bit_rate,
        "deviation_plus": plus,
        "deviation_minus": minus,
        "rise": rest.get("rise", 120),
        "symmetry": rest.get("symmetry", 0),
    }


@pytest.mark.parametrize(
    ("fault", "fails"),
    [
        ({}, None),
        ({"text": SHORT, "ramp": 4, "bit_rate": 397}, None),
        ({"text": flipped(LONG, 40), "ramp": 0.01}, None),
        ({"carrier": 157.2}, "carrier"),
        ({"tail": 7}, "burst"),
        ({"bit_rate": 404.8}, "bit_rate"),
        ({"plus": 1.26}, "deviation_plus"),
        ({"minus": 0.94}, "deviation_minus"),
        ({"rise": 320}, "rise"),
        ({"rise": 30}, "rise"),
        ({"symmetry": 0.08}, "symmetry"),
        ({"rise": 200, "bit_rate": 401}, None),
        ({"text": TRACKING, "rise": 200}, "rise"),
        ({"text": TRACKING, "bit_rate": 401}, "bit_rate"),
    ],
)
def test_t001(fault, fails):
    measured = of_beacon(on_air(faulty.burst(**fault), 96_000, 317), 96_000)
    check(measured, t001_truths(**fault) | {"offset": 317, "cn0": 65}, T001_ERRORS)
    assert named(measured, "fail") == {fails} - {None}
    assert named(measured, "not measured") == {"power", "interval"}


def test_frequency_and_power_need_a_reference():
    samples = on_air(faulty.burst(rate=48_000, plus=1.15), 48_000, -1400, drift=20).conj()
    measured = of_beacon(samples, 48_000, Reference())
    assert named(measured, "not measured") == {"offset", "power", "interval"}
    check(measured, t001_truths(plus=1.15), T001_ERRORS)
    measured = of_beacon(samples, 48_000, Reference(0.5, dbm=(55, 1)))
    assert named(measured, "fail") == {"offset"}
    assert measured["power"]["value"] == pytest.approx(55 - 18.06, abs=0.2)
    assert of_beacon(samples, 48_000, Reference(2))["offset"]["verdict"] == "not measured"


@pytest.mark.parametrize("cn0", [40, 50])
def test_noise_fails_nothing(cn0):
    measured = of_beacon(on_air(faulty.burst(), 96_000, cn0=cn0), 96_000)
    assert not named(measured, "fail") and "bit_rate" in named(measured, "pass")


@pytest.mark.parametrize("seed", range(4))
def test_fading_leaves_it_undecided(seed):
    burst = rayleigh(np.random.default_rng(seed), faulty.burst(rate=76_800), 2)
    [result] = results(on_air(burst, 76_800), 76_800, BeaconReceiver(), BeaconTest(), KEEP_SECONDS)
    assert result["verdict"] == "not measured"


def test_a_recording_that_starts_late_has_no_short_carrier():
    samples = on_air(faulty.burst(), 96_000, cn0=50)[round(0.34 * 96_000) :]
    measured = of_beacon(samples, 96_000)
    assert measured["carrier"]["value"] is None and "bit_rate" in named(measured, "pass")


def test_a_narrow_receiver_cannot_pass_edges_that_are_too_quick():
    samples = on_air(faulty.burst(rise=20), 96_000)
    narrow = signal.lfilter(signal.firwin(101, 4000, fs=96_000), 1, samples)
    assert of_beacon(narrow, 96_000)["rise"]["verdict"] == "not measured"


@pytest.mark.parametrize("de_emphasis", [False, True])
def test_fm_audio_gives_only_times(de_emphasis):
    fault = {"carrier": 148, "tail": 12, "bit_rate": 398.3}
    samples = on_air(faulty.burst(rate=48_000, **fault), 48_000)
    narrow = signal.lfilter(*signal.butter(4, 7500, fs=48_000), samples)
    audio = np.angle(narrow[1:] * narrow[:-1].conj()) / 4
    if de_emphasis:
        audio = signal.lfilter(*signal.butter(1, [300, 1000], "band", fs=48_000), audio)
    measured, truths = of_beacon(audio, 48_000), t001_truths(**fault)
    errors = T001_ERRORS | {"carrier": 1.5}
    check(measured, {name: truths[name] for name in ("carrier", "bit_rate")}, errors)
    assert named(measured, "fail") == {"carrier"}
    assert {"rise", "deviation_plus", "offset", "burst"} <= named(measured, "not measured")


def test_ssb_audio_gives_only_times():
    audio = on_air(faulty.burst(rate=48_000), 48_000, 1800).real
    measured = of_beacon(audio, 48_000, ssb=True)
    assert named(measured, "pass") == {"carrier", "burst", "bit_rate", "symmetry", "cn0"}


@pytest.mark.parametrize(("seconds", "verdict"), [(48.1, "pass"), (46.9, "fail")])
def test_interval(seconds, verdict):
    burst = faulty.burst(f"FFFE2F{LONG[6:]}", rate=16_000)
    samples = sum(placed(burst, 50, start, rate=16_000) for start in (0.5, 0.5 + seconds))
    samples = noisy(np.random.default_rng(2), samples, 65, 16_000) / 8
    found = results(samples, 16_000, BeaconReceiver(), BeaconTest(), KEEP_SECONDS)
    first, second = (result["measured"]["interval"] for result in found)
    assert (first["verdict"], second["verdict"]) == ("not measured", verdict)
    assert second["value"] == pytest.approx(seconds, abs=0.002)


@pytest.mark.parametrize(
    ("fault", "fails"),
    [
        ({}, None),
        ({"ppm": 30}, "chip_rate"),
        ({"q_offset": 0.47}, "q_offset"),
        ({"tail": 3}, "burst"),
    ],
)
def test_t018(fault, fails):
    measured = of_beacon(on_air(faulty.spread_burst(**fault), 192_000, 400), 192_000)
    truths = {
        "burst": 1000 + fault.get("tail", 0),
        "chip_rate": 38_400 * (1 + fault.get("ppm", 0) / 1e6),
        "q_offset": fault.get("q_offset", 0.5),
        "offset": 400,
    }
    check(measured, truths, {"burst": 0.6, "chip_rate": 0.1, "q_offset": 0.005, "offset": 5})
    assert named(measured, "fail") == {fails} - {None}
    assert named(measured, "not measured") == {"power", "interval"}


TONES = {Band.VHF: {"b_tone": 2100, "y_tone": 1300}, Band.HF: {"b_tone": 1785, "y_tone": 1615}}


@pytest.mark.parametrize("band", list(Band))
@pytest.mark.parametrize(
    ("errors", "fails"),
    [
        ({}, None),
        ({"tilt": 4, "ppm": -10}, None),
        ({"b_tone": 15}, "b_tone"),
        ({"y_tone": -15}, "y_tone"),
        ({"ppm": 70}, "bit_rate"),
        ({"ppm": -2000}, "bit_rate"),
        ({"dots": -8}, "dots"),
    ],
)
def test_dsc(band, errors, fails):
    usual = TONES[band] | {"dots": 20, "ppm": 0, "tilt": 0}
    sent = {name: value + errors.get(name, 0) for name, value in usual.items()}
    audio = on_air(faulty.call(band.baud, **sent), 48_000).real
    measured = of_call(audio, band, Reference(1, wired=True))
    sent["bit_rate"] = band.baud * (1 + sent.pop("ppm") / 1e6)
    check(measured, sent, {"b_tone": 2, "y_tone": 2, "dots": 0, "tilt": 0.5, "bit_rate": 0.02})
    assert named(measured, "fail") == {fails} - {None}
    assert named(measured, "not measured") <= {"index"}


@pytest.mark.parametrize(("index", "fails"), [(2, set()), (1.6, {"index"})])
def test_vhf_in_iq(index, fails):
    carrier = np.exp(1j * index * faulty.call(1200, 2104, 1297).imag)
    measured = of_call(on_air(carrier, 48_000, 900), Band.VHF, Reference())
    truths = {"b_tone": 2104, "y_tone": 1297, "index": index}
    check(measured, truths, {"b_tone": 2, "y_tone": 2, "index": 0.06})
    assert (named(measured, "fail"), named(measured, "not measured")) == (fails, {"bit_rate"})


def test_an_ssb_radio_s_tuning_is_not_the_transmitter_s_fault():
    samples = on_air(faulty.call(100, 85, -85, rate=12_000), 12_000, 40)
    unknown = of_call(samples, Band.HF, Reference(), 12_000)
    assert named(unknown, "not measured") == {"b_tone", "y_tone", "bit_rate"}
    known = of_call(samples, Band.HF, GOOD, 12_000)
    check(known, {"b_tone": 1825, "shift": 170}, {"b_tone": 2, "shift": 2})
    assert named(known, "fail") == {"b_tone", "y_tone"}
