import cocotb
import pytest
from cocotb.task import bridge

from benches.pins import clock_count, connect, play
from benches.runner import run_bench
from lab import pocsag
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Pager
from tocsin_rtl.pocsag.interface import PagerMode
from tocsin_rtl.station import Station

BIT = 64


async def follow(pin, changes):
    while True:
        await pin.value_change
        changes.append((clock_count(), int(pin.value)))


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def page_arrives_with_battery_saving(dut):
    driver = await connect(dut)
    assert (dut.o__pager_mode.value, dut.o__bsa.value, dut.o__bsb.value) == (
        PagerMode.PROGRAM,
        0,
        0,
    )
    modes, bsa, bsb = [], [], []
    for pin, changes in ((dut.o__pager_mode, modes), (dut.o__bsa, bsa), (dut.o__bsb, bsb)):
        cocotb.start_soon(follow(pin, changes))

    pager = Pager(1200, ids=[1234563, 16], use_pin=True, bsb_lead=1)
    await bridge(pager.start)(driver)
    pages = [Page.alpha(1234563, "Hello"), Page.alpha(1234566, "not ours")]
    sync_at = clock_count() + 576 * BIT
    await play(dut.i__data, pocsag.bits(pocsag.batches(pocsag.slots(pages))), BIT)
    await play(dut.i__data, [0], 2 * 544 * BIT)

    received = list(pager.messages(await bridge(driver.poll)()))
    assert [(got.page, got.ok, got.text) for got in received] == [(pages[0], True, "Hello")]
    order = [PagerMode.WAIT, PagerMode.PREAMBLE, PagerMode.RECEIVE, PagerMode.WAIT]
    assert [mode for _, mode in modes] == order

    def words_after_sync(changes):
        times = [(clock - sync_at) / (32 * BIT) for clock, _ in changes]
        return [time for time in times if 0 < time < 17]

    # On through frame 0; again for frame 3 and the idle word that ends its page; then for sync.
    assert words_after_sync(bsa) == pytest.approx([3.05, 7 - 4 / 32, 11.05, 17 - 4 / 32], abs=0.03)
    assert words_after_sync(bsb) == pytest.approx([3.05, 6.5, 11.05, 16.5], abs=0.03)


@pytest.mark.parametrize("core", ["pager", "pocsag"])
def test_page_arrives_with_battery_saving(core, tmp_path):
    run_bench(Station([core]), page_arrives_with_battery_saving, tmp_path)
