import cocotb
from cocotb.task import bridge
from cocotb.triggers import FallingEdge, RisingEdge

from lab.nbdp import fec
from tocsin.nbdp.sender import send
from tocsin_rtl.station import Station
from tocsin_sim import kit


@cocotb.test(timeout_time=8, timeout_unit="sec")
async def broadcast_leaves_the_data_pin(dut):
    await kit.start(dut)
    driver = await kit.connect(dut)
    sending = cocotb.start_soon(bridge(send)(driver, "GALE"))
    await RisingEdge(dut.o__ptt)
    await FallingEdge(dut.clk)
    expected = fec(["CR", "LF", "LTRS", *"GALE"])
    bits = await kit.read_bits(dut.o__data, len(expected), 100)
    assert not dut.o__ptt.value
    assert bits.translate(str.maketrans("01", "BY")) == expected
    await sending


def test_broadcast_leaves_the_data_pin():
    kit.run(broadcast_leaves_the_data_pin, Station(["nbdp"]))
