from datetime import time

import cocotb
from cocotb.task import bridge
from cocotb.triggers import FallingEdge, RisingEdge

from lab.dsc import ALERT, slots, spelt
from tocsin.dsc import compose
from tocsin.dsc.identity import Identity
from tocsin.dsc.sender import send
from tocsin.fsk.tuning import Tuning
from tocsin.meaning.position import parse_position
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.station import Station
from tocsin_sim import kit

# What Lee, You and Cho (1997) print after their 200 dots.
PRINTED = "1011111001 1111011001 1011111001 0111011010 1011111001 1011011010 1011111001 0011011011"


@cocotb.test(timeout_time=9, timeout_unit="sec")
async def alert_of_1997_leaves_the_data_pin(dut):
    await kit.start(dut)
    driver = await kit.connect(dut)
    position = parse_position("34 50 N 129 00 E")
    alert = compose.alert(Identity("440123456"), Band.HF, position=position, utc=time(12))
    sending = cocotb.start_soon(bridge(send)(driver, alert, Tuning(Band.HF), copies=1))
    await RisingEdge(dut.o__ptt)
    await FallingEdge(dut.clk)
    bits = await kit.read_bits(dut.o__data, 720, Band.HF.baud)
    assert not dut.o__ptt.value

    assert bits[:280] == "10" * 100 + PRINTED.replace(" ", "")
    assert list(map(int, bits)) == spelt(slots(ALERT), 200)
    await sending


def test_alert_of_1997_leaves_the_data_pin():
    kit.run(alert_of_1997_leaves_the_data_pin, Station(["dsc"]))
