"""Cores with no link around them, on a clock of their own and on a faster one."""

import tempfile
from pathlib import Path

import cocotb
import pytest
from cocotb.task import bridge

from lab import dsc, nbdp
from lab.beacon import LONG
from lab.command import objects
from tocsin.beacon import sender as beacon_sender
from tocsin.beacon.frame import Frame
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc.receiver import Monitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp.receiver import Listener
from tocsin.pocsag.page import Page
from tocsin.pocsag.sender import send
from tocsin_rtl.beacon.interface import Output
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.enable import ClockEnabled
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.standalone import Standalone
from tocsin_rtl.station import Station
from tocsin_sim import kit


async def start(dut):
    await (kit.start(dut, 3 * CLOCK_HZ, dut.ce) if hasattr(dut, "ce") else kit.start(dut))


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def one_page_is_sent_once_and_recorded(dut):
    await start(dut)
    core, ptt = kit.BareCore(dut), kit.Probe(dut.o__ptt)
    with tempfile.TemporaryDirectory() as folder:
        with kit.record(file := Path(folder, "page.wav"), dut.o__audio):
            await bridge(send)(core.driver, [Page.alpha(1234560, "Bare")], 2400)
            await kit.clocks(500)
        assert [page["text"] for page in objects("pocsag", "decode", file)] == ["Bare"]
    assert [level for _, level in ptt.changes] == [0, 1, 0]
    assert ptt.levels().sum() == (576 + 544) * 32


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def a_call_arrives(dut):
    await start(dut)
    monitor = Monitor(Tuning(Band.VHF))
    driver = await kit.connect(dut) if hasattr(dut, "rx") else kit.BareCore(dut).driver
    await bridge(monitor.start)(driver)
    await kit.play(dut.i__audio, dsc.tones(dsc.spelt(dsc.slots(dsc.ALERT)), Band.VHF) / 2, hold=4)
    [got] = await kit.receive(driver, monitor, 0.15)
    assert got.ok and list(got.symbols) == dsc.ALERT


@cocotb.test(timeout_time=8, timeout_unit="sec")
async def a_broadcast_arrives(dut):
    await start(dut)
    driver, listener = kit.BareCore(dut).driver, Listener()
    await bridge(listener.start)(driver)
    sent = nbdp.fec(["LTRS", *nbdp.names_of("\r\nGALE")])
    await kit.play(dut.i__audio, nbdp.tones(sent) / 2, hold=4)
    [got] = await kit.receive(driver, listener, 0.4)
    assert (got.text.strip(), got.ok) == ("GALE", True)


@cocotb.test(timeout_time=3, timeout_unit="sec")
async def a_burst_is_sent_and_heard_again(dut):
    await start(dut)
    driver, receiver = kit.BareCore(dut).driver, BeaconReceiver()
    phase = kit.Probe(dut.o__audio, signed=True)
    await bridge(beacon_sender.send)(driver, Frame.from_hex(LONG), output=Output.PHASE)
    phase.stop()
    await bridge(receiver.start)(driver)
    await kit.play(dut.i__audio, phase.levels() / FULL_SCALE)
    [got] = await kit.receive(driver, receiver, 0.3)
    assert (got.frame.hex, got.ok) == (LONG, True)


@pytest.mark.slow
def test_beacon_with_a_clock_enable():
    kit.run(a_burst_is_sent_and_heard_again, ClockEnabled(Standalone("beacon")))


@pytest.mark.slow
def test_nbdp_with_a_clock_enable():
    kit.run(a_broadcast_arrives, ClockEnabled(Standalone("nbdp")))


@pytest.mark.slow
def test_pocsag_on_its_own_clock():
    kit.run(one_page_is_sent_once_and_recorded, Standalone("pocsag"))


def test_pocsag_with_a_clock_enable():
    kit.run(one_page_is_sent_once_and_recorded, ClockEnabled(Standalone("pocsag")))


def test_dsc_with_a_clock_enable():
    kit.run(a_call_arrives, ClockEnabled(Standalone("dsc")))


@pytest.mark.slow
def test_a_station_with_a_clock_enable():
    kit.run(a_call_arrives, ClockEnabled(Station(["dsc"])))
