"""The cocotb kit on a design of one's own. Run it with `pytest examples`."""

import cocotb
from doorbell import Doorbell

from tocsin.pocsag.page import Page
from tocsin_sim import kit

RIC, BAUD = 1234561, 2400
CLOCK_HZ = 200_000  # any will do, and a slow one simulates sooner


@cocotb.test(timeout_time=3, timeout_unit="sec")
async def rings_for_its_address_alone(dut):
    await kit.start(dut, CLOCK_HZ)
    radio = kit.Fm(cn0=70)
    for ric, rings in ((RIC + 8, False), (RIC, True)):
        await kit.play(dut.data, radio(kit.signal_of(Page.tone(ric), baud=BAUD)))
        assert dut.ring.value == rings


def test_it_rings_for_its_address_alone():
    kit.run(rings_for_its_address_alone, Doorbell(RIC, BAUD, CLOCK_HZ))
