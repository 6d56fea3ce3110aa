"""The standards' check values, from the station's pins. The host supplies no parity."""

import zlib

import cocotb
import numpy as np
from cocotb.task import bridge
from cocotb.triggers import FallingEdge, RisingEdge

from lab.beacon import LONG, SECOND, SHORT, bits_of
from tocsin.beacon.frame import Frame
from tocsin.beacon.message import Beacon
from tocsin.beacon.orders import order
from tocsin_rtl.beacon.interface import Kind
from tocsin_rtl.link.protocol import Mode
from tocsin_rtl.station import Station
from tocsin_sim import kit


async def key(dut, driver, frame):
    """Return in the first clock of the burst, with a task that ends after it."""
    bits = frame.bits
    for word in frame.words:
        bits = bits.set(word.first_parity, word.last, 0)
    await bridge(driver.start)(Mode.BEACON)
    driver.enqueue(order(Frame(frame.generation, bits, frame.self_test), send=True, encode=True))
    sending = cocotb.start_soon(bridge(driver.wait_for)(Kind.SENT, 2))
    await RisingEdge(dut.o__ptt)
    await FallingEdge(dut.clk)
    return sending


def phase(dut):
    return np.angle(dut.o__audio.value.to_signed() + 1j * dut.o__quadrature.value.to_signed())


@cocotb.test(timeout_time=4, timeout_unit="sec")
async def first_generation(dut):
    await kit.start(dut)
    driver = await kit.connect(dut)
    located = Beacon.make("serial", country=477, latitude=43 + 32 / 60, longitude=1 + 28 / 60)
    sent = []
    for frame in (Frame.from_hex(SHORT), Frame.from_hex(LONG), located.frame):
        sending = await key(dut, driver, frame)
        start = kit.clock_count()
        await dut.o__quadrature.value_change
        await FallingEdge(dut.clk)
        assert kit.clock_count() - start == 12_288 and phase(dut) > 0

        halves = []
        while dut.o__ptt.value:
            await kit.clocks(95)
            assert dut.o__ptt.value
            halves.append(phase(dut))
            await kit.clocks(1)
        assert np.allclose(np.abs(halves), 1.1, atol=0.002)
        assert np.allclose(halves[::2], np.negative(halves[1::2]))
        sent.append("".join(str(int(half > 0)) for half in halves[::2]))
        await sending

    assert sent[:2] == ["".join(map(str, bits_of(text))) for text in (SHORT, LONG)]
    assert sent[0][85:106] == "001011001010101001001"
    assert sent[2][106:] == "10010101110000000000010111" + "000101010001"


@cocotb.test(timeout_time=4, timeout_unit="sec")
async def second_generation(dut):
    await kit.start(dut)
    driver = await kit.connect(dut)
    for self_test, crcs in ((False, [0xB3514705, 0xCF056B9F]), (True, [0xB9497901, 0xD2DED7BA])):
        sending = await key(dut, driver, Frame(2, Frame.from_hex(SECOND).bits, self_test))
        pins = []
        while dut.o__ptt.value:
            i, q = dut.o__audio.value.to_signed(), dut.o__quadrature.value.to_signed()
            pins.append((i, q, int(dut.o__chips.value)))
            await kit.clocks(1)
        i, q, chips = np.transpose(pins)
        assert len(pins) == 76_801 and i[-1] == q[0] == 0
        arms = [(i[:-1], chips[:-1] & 1), (q[1:], chips[1:] >> 1)]
        for (levels, logic), crc in zip(arms, crcs, strict=True):
            assert np.array_equal(levels, 1447 * (1 - 2 * logic))
            assert np.array_equal(logic[::2], logic[1::2])
            assert zlib.crc32(np.packbits(logic[::2]).tobytes()) == crc
        await sending


def test_first_generation():
    kit.run(first_generation, Station(["beacon"]))


def test_second_generation():
    kit.run(second_generation, Station(["beacon"]))
