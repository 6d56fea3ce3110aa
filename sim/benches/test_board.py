"""A whole image from its 12 MHz pin, between the real driver and models of the parts."""

from functools import cache

import numpy as np
import pytest
import soxr

from lab.dsc import slots, spelt
from lab.image import DAC, Probe, image_verilog, power_up, run, steady_tone
from lab.parts import Ad9834, cs4344, cs5343, rises
from tocsin.beacon import sender as beacon
from tocsin.beacon.message import Beacon
from tocsin.dsc import compose
from tocsin.dsc import sender as dsc
from tocsin.dsc.commands import Telecommand
from tocsin.dsc.identity import Identity
from tocsin.dsc.receiver import Monitor, start_core
from tocsin.fsk.tuning import Tuning
from tocsin.link import dds
from tocsin.link.driver import Driver
from tocsin.pocsag.receiver import Pager
from tocsin.trials.trial import receive, transmit
from tocsin_platforms.clock import OSCILLATOR_HZ
from tocsin_platforms.image import AudioIn
from tocsin_rtl.beacon.interface import Output
from tocsin_rtl.beacon.modulator import CARRIER_HZ
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.dsc.interface import Order
from tocsin_rtl.fsk.interface import Band, Input
from tocsin_rtl.link.protocol import CORES, Address, Mode
from tocsin_sim.pins import pin

CALL = compose.enquiry(Identity("440123456"), Identity("004400000"), Telecommand.TEST)
DDS = ("dds_fsync", "dds_sclk", "dds_sdata")
AUX = ("aux0", "aux1", "aux2", "aux3")
CYCLES_A_CLOCK = OSCILLATOR_HZ / CLOCK_HZ


@cache
def whole_image():
    return image_verilog(CORES)


@pytest.fixture
def driver():
    with Driver(power_up(whole_image())) as driver:
        yield driver


@cache
def vhf_call(name):
    """One of the station's own outputs while it sends CALL, as a function of time."""
    outputs = transmit("dsc", lambda driver: dsc.send(driver, CALL, Tuning(Band.VHF)))
    levels = pin(outputs, name)[pin(outputs, "ptt") == 1]
    return lambda seconds: np.interp(seconds * CLOCK_HZ, np.arange(len(levels)), levels, right=0)


def calls_heard(driver, monitor):
    return [(got.call, got.ok) for got in monitor.messages(run(driver, 0.7))]


def test_nothing_that_can_radiate_moves_from_power_up_until_it_is_asked_to():
    chip = power_up(whole_image())
    resting = {"ptt": 0, "homing_121": 0, "homing_243": 0, "dds_reset": 1, "dds_fsync": 1}
    probe = Probe(chip, *resting, *DAC)
    with Driver(chip) as driver:
        for mode in Mode:
            driver.start(mode)
    assert {name: set(np.unique(probe[name])) for name in resting} == {
        name: {level} for name, level in resting.items()
    }
    assert not cs4344(*(probe[name] for name in DAC))[1].any()


@pytest.mark.parametrize("hertz", [1300, 1615, 1785, 2100])
def test_tones_are_still_clean_after_conversion(driver, hertz):
    for (found, amplitude, spur), scale in zip(steady_tone(driver, hertz), (0.5, 1), strict=True):
        assert found == pytest.approx(hertz, abs=12)
        assert amplitude == pytest.approx(scale, rel=0.04)
        assert spur < -62


def test_a_call_leaves_the_line_output(driver):
    probe = Probe(driver.transport, *DAC, "ptt", "sending_lamp")
    dsc.send(driver, CALL, Tuning(Band.VHF))
    rate, left, _ = cs4344(*(probe[name] for name in DAC))
    heard = receive(soxr.resample(left, rate, CLOCK_HZ), Monitor(Tuning(Band.VHF)))
    assert [(got.call, got.ok) for got in heard] == [(CALL, True)]

    bits = len(spelt(slots(CALL.symbols(Band.VHF)), 20))
    assert probe["ptt"].sum() == bits * OSCILLATOR_HZ // Band.VHF.baud
    assert np.array_equal(probe["ptt"], probe["sending_lamp"])


def test_a_call_arrives_at_the_left_line_input(driver):
    monitor, audio = Monitor(Tuning(Band.VHF)), vhf_call("audio")
    monitor.start(driver)
    probe = Probe(driver.transport, "lock_lamp", "aux3")
    cs5343(driver.transport, lambda t: audio(t) / 8192, lambda t: 0.9 * np.sin(9000 * t), 0.5)
    run(driver, 0.02)
    driver.write(Address.HELLO, b"")
    assert driver.status.level in (31, 32)
    assert calls_heard(driver, monitor) == [(CALL, True)]
    assert len(rises(probe["lock_lamp"])) == 1


def test_a_call_arrives_through_a_comparator():
    with Driver(chip := power_up(image_verilog(["dsc"], AudioIn.COMPARATOR))) as driver:
        monitor = Monitor(Tuning(Band.VHF))
        monitor.start(driver)
        seconds = np.arange(OSCILLATOR_HZ // 2) / OSCILLATOR_HZ
        chip.feed(chip.pack(data_in=vhf_call("audio")(seconds) < 0))
        assert calls_heard(driver, monitor) == [(CALL, True)]


def test_a_call_arrives_on_the_data_pin(driver):
    monitor, chip = Monitor(Tuning(Band.VHF, input=Input.DATA)), driver.transport
    monitor.start(driver)
    seconds = np.arange(OSCILLATOR_HZ // 2) / OSCILLATOR_HZ
    chip.feed(chip.pack(data_in=vhf_call("data")(seconds) > 0.5))
    assert calls_heard(driver, monitor) == [(CALL, True)]


def test_dots_arrive_on_the_iq_pins_and_stop_the_scan(driver):
    chip = driver.transport
    start_core(driver, Tuning(Band.HF, input=Input.IQ), range(5, 6))
    seconds = np.arange(OSCILLATOR_HZ * 3 // 10) / OSCILLATOR_HZ
    angle = 2 * np.pi * np.cumsum(np.where(seconds * 100 % 2 < 1, 85, -85)) / OSCILLATOR_HZ + 0.3
    chip.feed(chip.pack(data_in=np.cos(angle) > 0, q_in=np.sin(angle) > 0))
    probe = Probe(chip, *AUX)
    run(driver, 0.28)
    assert [probe[name][-1] for name in AUX] == [1, 0, 1, 1]  # channel 5, and dots


def test_the_dds_is_tuned_over_spi_and_keyed_by_fselect(driver):
    probe = Probe(driver.transport, *DDS, "data_out", "dds_reset", "ptt")
    dds.tune(driver, 2_174_500, 50e6)
    start_core(driver, Tuning(Band.HF))
    driver.write(Address.QUEUE, bytes([Order.DOTS, Order.END]))
    run(driver, 0.25)
    part = Ad9834(50e6, *(probe[name] for name in DDS))
    hertz = part.output_hz(probe["data_out"], probe["dds_reset"])
    assert np.array_equal(hertz > 0, probe["ptt"])
    dots = hertz[hertz > 0].reshape(20, OSCILLATOR_HZ // 100)  # the pattern starts with Y
    assert np.abs(dots - np.tile([[2_174_415], [2_174_585]], (10, 1))).max() < 0.1

    dds.switch_off(driver)
    part = Ad9834(50e6, *(probe[name] for name in DDS))
    assert not part.output_hz(probe["data_out"], probe["dds_reset"]).any()


def test_a_first_generation_beacon_goes_out_on_an_audio_carrier(driver):
    message = Beacon.make("standard-test", True, data="70C514", country=440)
    probe = Probe(driver.transport, *DAC, "dds_reset")
    beacon.send(driver, message.frame, output=Output.CARRIER)
    rate, left, _ = cs4344(*(probe[name] for name in DAC))
    assert probe["dds_reset"].all()

    burst = left[np.flatnonzero(np.abs(left) > 0.1)[0] :]
    seconds = np.arange(len(burst)) / rate
    mixed = burst * np.exp(-2j * np.pi * CARRIER_HZ * seconds)
    halves = ((seconds - 0.16) * 800 + 128).astype(int)
    phasors = np.bincount(halves, mixed.real) + 1j * np.bincount(halves, mixed.imag)
    angles = np.angle(phasors[128 : 128 + 288] / phasors[8:120].mean()).reshape(144, 2)
    bits = "".join("01"[int(first > second)] for first, second in angles)
    assert f"{int(bits, 2):036X}" == message.frame.hex
    assert np.abs(angles).mean() == pytest.approx(1.1, abs=0.1)


def test_second_generation_chips_leave_on_two_pins(driver):
    frame = Beacon.make("t018", True, tac=9999, test_protocol=True, country=440).frame
    outputs = transmit("beacon", lambda virtual: beacon.send(virtual, frame))
    expected = pin(outputs, "chips")[pin(outputs, "ptt") == 1][:4000]

    probe = Probe(driver.transport, "ptt", "aux0", "aux1")
    beacon.set_up(driver)
    driver.start(Mode.BEACON)
    driver.enqueue(beacon.order(frame, send=True, encode=True))
    run(driver, 0.35)
    middles = (rises(probe["ptt"])[0] + (np.arange(4000) + 0.5) * CYCLES_A_CLOCK).astype(int)
    assert set(expected) == {0, 1, 2, 3}
    assert np.array_equal(probe["aux0"][middles] + 2 * probe["aux1"][middles], expected)


@pytest.mark.parametrize(("homer", "other"), [("121", "243"), ("243", "121")])
def test_each_homer_has_its_own_enable_and_shares_the_sweep(driver, homer, other):
    beacon.set_up(driver, homing=[name for name in beacon.HOMING_MHZ if name.startswith(homer)])
    driver.start(Mode.BEACON)
    probe = Probe(driver.transport, "homing_121", "homing_243", "aux2", "ptt", "sending_lamp")
    run(driver, 0.02)
    assert probe[f"homing_{homer}"].all() and probe["sending_lamp"].all()
    assert not probe[f"homing_{other}"].any() and not probe["ptt"].any()
    assert 22 <= len(rises(probe["aux2"])) <= 28  # 1,400 Hz and falling


def test_the_pager_powers_its_radio_on_the_shared_pins(driver):
    probe = Probe(driver.transport, *AUX)
    Pager(baud=2400, ids=[8]).start(driver)
    run(driver, 0.3)
    bsa, bsb = rises(probe["aux0"])[-1], rises(probe["aux1"])[-1]
    assert bsb < bsa and probe["aux0"].mean() < 0.3
    assert (probe["aux2"][-1], probe["aux3"][-1]) == (1, 0)  # WAIT


def test_the_button_reaches_the_host(driver):
    chip = driver.transport
    chip.feed(chip.pack(button=np.ones(OSCILLATOR_HZ // 50)))
    driver.write(Address.HELLO, b"")
    assert driver.status.button
    driver.write(Address.HELLO, b"")
    assert not driver.status.button and driver.presses == 0
