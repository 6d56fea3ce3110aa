"""Bursts and the homing sweep, on the virtual board's pins."""

from functools import partial

import numpy as np
import pytest
from scipy import signal

from lab import beacon as model
from tocsin.beacon import sender
from tocsin.beacon.demo import selftest
from tocsin.beacon.frame import Frame
from tocsin.beacon.orders import order
from tocsin.beacon.schedule import Burst
from tocsin.link.driver import Driver
from tocsin.trials.trial import transmit
from tocsin_rtl.beacon.interface import Kind, Output
from tocsin_rtl.link.protocol import Address, Mode
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import pin

RATE = model.RATE


def runs(levels):
    """The start and end of each stretch in which `levels` is high."""
    return np.flatnonzero(np.diff(np.r_[0, levels, 0])).reshape(-1, 2)


def burst(text, **options):
    outputs = transmit("beacon", partial(sender.send, frame=Frame.from_hex(text), **options))
    [(start, end)] = runs(pin(outputs, "ptt"))
    return (pin(outputs, "audio") + 1j * pin(outputs, "quadrature"))[start:end] / 2047


def hex_of(samples):
    phase = np.angle(samples[12_288 + 48 :: 192])
    return f"{int(''.join(str(int(p > 0)) for p in phase), 2):X}"


def idle(driver, seconds):
    end = driver.now() + seconds
    while driver.now() < end:
        driver.poll()


def test_envelope_is_constant_and_edges_are_in_tolerance():
    samples = burst(model.LONG)
    assert np.allclose(abs(samples), 1, atol=0.001)
    phase = np.angle(samples)
    assert phase.max() == -phase.min() == pytest.approx(1.1, abs=0.002)
    edges = runs(abs(phase) < 1.09)[1:]
    assert all(50e-6 <= (end - start + 1) / RATE <= 150e-6 for start, end in edges)
    assert set(np.diff(edges[:, 0])) == {96, 192}


def test_spectrum_is_under_the_mask():
    hertz, power = signal.welch(
        burst(model.LONG)[12_288:],
        RATE,
        "hann",
        1152,
        detrend=False,
        scaling="spectrum",
        return_onesided=False,
    )
    for beyond, limit in ((3000, -20), (7000, -30), (12_000, -35), (24_000, -40)):
        assert 10 * np.log10(power[abs(hertz) >= beyond].max()) < limit


def test_only_live_lets_the_distress_sync_out():
    distress = f"FFFE2F{model.SHORT[6:]}"
    assert hex_of(burst(distress)) == model.SHORT
    assert hex_of(burst(distress, live=True)) == distress
    assert hex_of(burst(model.SHORT, live=True)) == model.SHORT


def test_wrong_parity_goes_out_as_given():
    damaged = model.flipped(model.LONG, 30, 140)
    assert hex_of(burst(damaged)) == damaged


def test_audio_carrier_has_the_same_phase():
    tone = burst(model.LONG, output=Output.CARRIER)
    assert not tone.imag.any()
    turning = np.exp(2j * np.pi * 1920 * np.arange(len(tone)) / RATE)
    start = np.mean(tone[:12_000] / turning[:12_000])
    assert np.allclose(tone, (burst(model.LONG) * turning * start / abs(start)).real, atol=0.002)


def test_a_burst_waits_for_its_last_byte_and_no_flood_lengthens_it():
    whole = order(Frame.from_hex(model.LONG), send=True)

    def misbehave(driver):
        driver.start(Mode.BEACON)
        driver.enqueue(whole[:-1])
        idle(driver, 1)
        driver.enqueue(whole[-1:] + b"\xff" * 130)
        idle(driver, 4)

    bursts = runs(pin(transmit("beacon", misbehave), "ptt"))
    assert bursts[0, 0] > RATE
    lengths = np.diff(bursts)[:, 0]
    assert len(lengths) == 3 and lengths[0] == 39_936 and lengths.max() <= 76_801


@pytest.mark.parametrize("text", [model.SHORT, model.SECOND], ids=["T.001", "T.018"])
def test_homers_yield_to_a_burst(text):
    def home(driver):
        driver.start(Mode.BEACON)
        sender.set_up(driver, homing=sender.HOMING_MHZ)
        driver.enqueue(order(Frame.from_hex(text), send=True))
        driver.wait_for(Kind.SENT, 3)
        idle(driver, 0.1)

    outputs = transmit("beacon", home)
    [(start, end)] = runs(pin(outputs, "ptt"))
    for name in ("homing_121", "homing_243"):
        [(_, off), (on, _)] = runs(pin(outputs, name))
        assert 0.02 <= (start - off) / RATE < 0.06
        assert on == end
        assert not pin(outputs, "sweep")[off:on].any()


def test_homing_precedes_a_self_test_and_follows_an_alert():
    frame = Frame.from_hex(model.SHORT[6:])
    plan = [Burst(time, frame) for time in (0, 30, 32)]

    def homing(live, bursts):
        outputs = transmit(
            "beacon", partial(sender.send_all, bursts=bursts, live=live, homing=["243"])
        )
        return runs(pin(outputs, "homing_243")) / RATE, runs(pin(outputs, "ptt")) / RATE

    [(on, off)], keyed = homing(False, plan[:1])
    assert 0.9 < off - on < 3 and off < keyed[0, 0]
    homed, keyed = homing(True, plan)
    assert keyed[1, 1] < homed[0, 0] < homed[0, 1] < keyed[2, 0] and np.diff(homed)[0] > 1


def test_sweep_meets_icao_annex_10():
    def home(driver):
        driver.start(Mode.BEACON)
        sender.set_up(driver, homing=["121.5"])
        idle(driver, 1.5)

    outputs = transmit("beacon", home)
    assert not (pin(outputs, "homing_243").any() or pin(outputs, "ptt").any())
    highs = runs(pin(outputs, "sweep"))[1:-1]
    periods = np.diff(highs[:, 0])
    hertz = RATE / periods
    assert 300 <= hertz.min() < hertz.max() - 700 and hertz.max() <= 1600
    restarts = highs[1:-1][np.diff(periods) < -2, 0]
    sweeps = [gap for gap in np.diff(restarts) if gap > 200]
    assert len(sweeps) >= 2 and all(2 <= RATE / gap <= 4 for gap in sweeps)
    assert np.mean(np.diff(periods) >= 0) > 0.98
    assert 0.45 < np.mean(np.diff(highs)[:-1, 0] / periods) < 0.55


def test_self_test_hears_itself_with_the_pins_off():
    board, blocks = VirtualBoard("beacon"), []
    board.taps.append(lambda _, outputs: blocks.append(outputs))
    with Driver(board) as driver:
        driver.write(Address.LOOPBACK, b"\x01")
        trial = selftest(driver)
        assert trial.passed and driver.now() < 1.1
        outputs = np.concatenate(blocks)
        assert not (pin(outputs, "ptt").any() or pin(outputs, "audio").any())

        driver.write(Address.LOOPBACK, b"\x00")
        assert not selftest(driver).passed
