"""No output is X or Z after reset. Verilator has neither, so this always runs on Icarus."""

import os

import cocotb
import pytest
from cocotb.task import bridge

from tests.support.live import need
from tocsin_rtl.bch.words import WordDecoder, WordEncoder
from tocsin_rtl.codes import CODES
from tocsin_rtl.enable import ClockEnabled
from tocsin_rtl.export.verilog import port_rows
from tocsin_rtl.link.protocol import CORES
from tocsin_rtl.standalone import Standalone
from tocsin_rtl.station import Station
from tocsin_sim import kit

DESIGNS = {
    **{core: lambda core=core: Standalone(core) for core in CORES},
    "station": lambda: Station(CORES),
    "clock_enable": lambda: ClockEnabled(Standalone("dsc")),
    "bch_encoder": lambda: WordEncoder(CODES["pocsag"]),
    "bch_two_errors": lambda: WordDecoder(CODES["pocsag"]),
    "bch_berlekamp": lambda: WordDecoder(CODES["pocsag"], berlekamp=True),
}


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def every_output_is_defined(dut):
    """A probe fails at the first X. Each is there from the end of reset until the design works."""
    await kit.start(dut, ce=getattr(dut, "ce", None))
    for name in os.environ["OUTPUTS"].split():
        kit.Probe(dut[name])

    if hasattr(dut, "rx"):
        driver = await kit.connect(dut)
        for mode in CORES.values():
            await bridge(driver.start)(mode)
    elif hasattr(dut, "run"):
        await kit.BareCore(dut).start()
        await kit.clocks(1000)
    else:
        await kit.Source(dut, "i").send([1])
        await kit.Sink(dut, "o").receive()


@pytest.mark.parametrize("name", DESIGNS)
def test_no_output_is_x(name, monkeypatch):
    need("iverilog")
    design = DESIGNS[name]()
    outputs = [port for port, direction, _, _ in port_rows(design) if direction == "out"]
    assert len(outputs) >= 3
    monkeypatch.setenv("OUTPUTS", " ".join(outputs))
    kit.run(every_output_is_defined, design, simulator="icarus")
