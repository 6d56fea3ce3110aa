import cocotb
import pytest
from cocotb.task import bridge

from lab import pocsag
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Pager
from tocsin_rtl.pocsag.interface import PagerMode
from tocsin_rtl.station import Station
from tocsin_sim import kit

BIT = 64


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def page_arrives_with_battery_saving(dut):
    await kit.start(dut)
    driver = await kit.connect(dut)
    modes, bsa, bsb = map(kit.Probe, (dut.o__pager_mode, dut.o__bsa, dut.o__bsb))
    assert (dut.o__bsa.value, dut.o__bsb.value) == (0, 0)

    pager = Pager(1200, ids=[1234563, 16], use_pin=True, bsb_lead=1)
    await bridge(pager.start)(driver)
    pages = [Page.alpha(1234563, "Hello"), Page.alpha(1234566, "not ours")]
    sync_at = kit.clock_count() + 576 * BIT
    await kit.play_bits(dut.i__data, pocsag.bits(pocsag.batches(pocsag.slots(pages))), 1200)
    await kit.play_bits(dut.i__data, [0] * 2 * 544, 1200)

    received = await kit.receive(driver, pager, 0)
    assert [(got.page, got.ok, got.text) for got in received] == [(pages[0], True, "Hello")]
    order = ["PROGRAM", "WAIT", "PREAMBLE", "RECEIVE", "WAIT"]
    assert [PagerMode(mode).name for _, mode in modes.changes] == order

    def words_after_sync(probe):
        times = [(clock - sync_at) / (32 * BIT) for clock, _ in probe.changes]
        return [time for time in times if 0 < time < 17]

    # On through frame 0; again for frame 3 and the idle word that ends its page; then for sync.
    assert words_after_sync(bsa) == pytest.approx([3.05, 7 - 4 / 32, 11.05, 17 - 4 / 32], abs=0.03)
    assert words_after_sync(bsb) == pytest.approx([3.05, 6.5, 11.05, 16.5], abs=0.03)


@pytest.mark.parametrize("core", ["pager", "pocsag"])
def test_page_arrives_with_battery_saving(core):
    kit.run(page_arrives_with_battery_saving, Station([core]))
