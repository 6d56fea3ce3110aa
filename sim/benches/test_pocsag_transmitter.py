import cocotb
from cocotb.task import bridge
from cocotb.triggers import FallingEdge, RisingEdge

from tocsin.pocsag.page import Page
from tocsin.pocsag.sender import send
from tocsin_rtl.station import Station
from tocsin_sim import kit


@cocotb.test(timeout_time=3, timeout_unit="sec")
async def page_leaves_the_data_pin(dut):
    await kit.start(dut)
    driver = await kit.connect(dut)
    sending = cocotb.start_soon(bridge(send)(driver, [Page.alpha(1234567, "Hello")], 2400))
    await RisingEdge(dut.o__ptt)
    await FallingEdge(dut.clk)
    bits = await kit.read_bits(dut.o__data, 576 + 2 * 544, 2400)
    assert not dut.o__ptt.value

    sync, idle = 0x7CD215D8, 0x7A89C197
    words = [sync, *[idle] * 14, 0x4B5A1A25, 0x89A668A5, sync, 0xCDFB0189, *[idle] * 15]
    assert bits == "10" * 288 + "".join(f"{word:032b}" for word in words)
    await sending


def test_page_leaves_the_data_pin():
    kit.run(page_leaves_the_data_pin, Station(["pocsag"]))
