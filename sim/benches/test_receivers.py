"""Each receiver, from its audio pin through the UART, on signals that our gateware did not make."""

import cocotb
import pytest
from cocotb.task import bridge

from lab import beacon, dsc, nbdp, pocsag
from tocsin.beacon.frame import Frame
from tocsin.beacon.orders import order
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc.receiver import Monitor as DscMonitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp.receiver import Listener
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor as PocsagMonitor
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.station import Station
from tocsin_sim import kit


async def listening(dut, receiver):
    await kit.start(dut)
    driver = await kit.connect(dut)
    await bridge(receiver.start)(driver)
    return driver


async def heard(dut, receiver, audio, seconds=0.4):
    """The messages in `audio`, up to `seconds` after it."""
    driver = await listening(dut, receiver)
    await kit.play(dut.i__audio, audio, hold=4)
    return await kit.receive(driver, receiver, seconds)


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def pocsag_monitor_finds_the_rate_and_polarity(dut):
    page, radio = Page.alpha(1234560, "Hello"), kit.Fm(cn0=52, offset_hz=500, ppm=300)
    received = await heard(dut, PocsagMonitor(), radio(-pocsag.audio([page], 2400)), 0.05)
    assert [(got.page, got.baud, got.ok) for got in received] == [(page, 2400, True)]


async def alert_arrives(dut, band, radio):
    audio = radio(dsc.tones(dsc.spelt(dsc.slots(dsc.ALERT)), band))
    [got] = await heard(dut, DscMonitor(Tuning(band)), audio, 0.1 + 60 / band.baud)
    assert got.ok and list(got.symbols) == dsc.ALERT


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def dsc_alert_arrives_on_vhf(dut):
    await alert_arrives(dut, Band.VHF, kit.Fm(cn0=52, deviation_hz=3400))


@cocotb.test(timeout_time=8, timeout_unit="sec")
async def dsc_alert_arrives_on_hf(dut):
    await alert_arrives(dut, Band.HF, kit.Ssb(cn0=42, offset_hz=10, fading_hz=0.2))


@cocotb.test(timeout_time=8, timeout_unit="sec")
async def mode_b_broadcast_arrives(dut):
    sent = nbdp.fec(["LTRS", *nbdp.names_of("\r\nGALE")])
    received = await heard(dut, Listener(), kit.Ssb(cn0=38)(nbdp.tones(sent)))
    assert [(got.text.strip(), got.ok) for got in received] == [("GALE", True)]


@cocotb.test(timeout_time=8, timeout_unit="sec")
async def mode_a_link_is_overheard(dut):
    blocks = ["β β β"] * 3 + ["LTRS Q S", "L SP K", " ".join([nbdp.ALPHA] * 3)]
    cycles = [(block, f"CS{1 + number % 2}") for number, block in enumerate(blocks)]
    received = await heard(dut, Listener(), kit.Ssb(cn0=40)(nbdp.tones(nbdp.link(cycles))))
    assert [(got.text, got.ok) for got in received] == [("QSL K", True)]


@cocotb.test(timeout_time=3, timeout_unit="sec")
async def beacon_of_the_first_generation_is_heard_and_corrected(dut):
    burst = beacon.first_generation(beacon.flipped(beacon.LONG, 40, 120))
    [got] = await heard(dut, BeaconReceiver(), kit.Fm(cn0=60, offset_hz=600)(burst))
    assert (got.frame.hex, got.ok) == (beacon.LONG, True)


@cocotb.test(timeout_time=3, timeout_unit="sec")
async def beacon_of_the_second_generation_is_corrected(dut):
    """The host despreads these, so they come by the queue."""
    driver = await listening(dut, receiver := BeaconReceiver())
    driver.enqueue(order(Frame.from_hex(beacon.flipped(beacon.SECOND, 1, 77, 202, 250))))
    [got] = await kit.receive(driver, receiver, 1)
    assert (got.frame.hex, got.ok) == (beacon.SECOND, True)


def on(core, bench, *marks):
    return pytest.param(core, bench, id=bench.name, marks=marks)


@pytest.mark.parametrize(
    ("core", "bench"),
    [
        on("pocsag", pocsag_monitor_finds_the_rate_and_polarity),
        on("dsc", dsc_alert_arrives_on_vhf),
        on("dsc", dsc_alert_arrives_on_hf, pytest.mark.slow),
        on("nbdp", mode_b_broadcast_arrives),
        on("nbdp", mode_a_link_is_overheard, pytest.mark.slow),
        on("beacon", beacon_of_the_first_generation_is_heard_and_corrected),
        on("beacon", beacon_of_the_second_generation_is_corrected),
    ],
)
def test_receiver(core, bench):
    kit.run(bench, Station([core]))
