"""The cocotb kit as its users meet it: on their own files, and when something is wrong."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import cocotb
import numpy as np
import pytest

from lab.beacon import LONG
from lab.command import output, refusal
from tests.host.link.messages import CALL
from tests.support.live import need
from tocsin import TocsinError
from tocsin.beacon.frame import Frame
from tocsin.beacon.message import Beacon
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.dsc.receiver import Monitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp.receiver import Listener
from tocsin.trials.trial import receive
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.fsk.interface import Band
from tocsin_sim import kit, waveform

ROOT = Path(__file__).resolve().parents[2]
SYNC = 0x7CD215D8 >> 1
OWN_DESIGN = """`include "errors.vh"
module noisy(input clk, rst, sent__valid, heard__ready, input [30:0] sent__payload,
             output sent__ready, heard__valid, output [33:0] heard__payload, output reg unset);
  tocsin_pocsag_decoder decoder(
    .clk(clk), .rst(rst),
    .i__payload(sent__payload ^ `ERRORS), .i__valid(sent__valid), .i__ready(sent__ready),
    .o__payload(heard__payload), .o__valid(heard__valid), .o__ready(heard__ready));
endmodule
"""


def test_the_manuals_bench_runs_away_from_the_checkout_and_is_drawn(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "simulation.md").read_text()
    (tmp_path / "test_page.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SIM", raising=False)
    monkeypatch.setenv("WAVES", "1")
    done = subprocess.run([sys.executable, "-m", "pytest"], capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout

    output(*shlex.split(re.search(r"^tocsin (waves .*)", page, re.M)[1]))
    assert Path("page.png").read_bytes().startswith(b"\x89PNG")
    [mode] = waveform.read(trace := Path("build/waves/page.vcd"), ["o__pager_mode"])
    assert list(mode.levels) == [0, 1, 2, 3, 1] and 0.5 < mode.times[-1] < 1.5
    trace.unlink()  # it is large


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def two_errors_are_corrected(dut):
    await kit.start(dut, 1e6)
    source, sink = kit.Source(dut, "sent"), kit.Sink(dut, "heard")
    cocotb.start_soon(source.send([SYNC, 0]))
    assert [await sink.receive(), await sink.receive()] == [2 << 31 | SYNC, 2 << 31]


@cocotb.test()
async def probes_what_is_x(dut):
    await kit.start(dut)
    kit.Probe(dut.unset)


@cocotb.test()
async def looks_for_a_uart(dut):
    await kit.connect(dut)


@pytest.fixture(scope="module")
def decoder(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "decoder.v"
    output("verilog", "bch-decoder", "--code", "pocsag", "-o", path)
    return path


@pytest.fixture
def files(decoder, tmp_path, monkeypatch):
    need("iverilog")
    monkeypatch.chdir(tmp_path)
    Path("noisy.v").write_text(OWN_DESIGN)
    Path("errors.vh").write_text("`define ERRORS 31'h401\n")
    return ["noisy.v", decoder]


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_a_users_verilog_runs_and_is_built_again_when_its_header_changes(files, simulator):
    kit.run(two_errors_are_corrected, files, simulator=simulator)
    Path("errors.vh").write_text("`define ERRORS 31'h401 +\n")
    with pytest.raises(TocsinError, match=r"could not build the design:\n.*noisy\.v:\d"):
        kit.run(two_errors_are_corrected, files, simulator=simulator)


def test_a_failure_says_why_and_leaves_its_waveform(files, monkeypatch):
    monkeypatch.setenv("WAVES", "1")
    with pytest.raises(AssertionError, match=r"(?s)Probe\(dut.unset\).*unset is X at clock"):
        kit.run(probes_what_is_x, files, simulator="icarus")
    [trace] = Path("build/waves").iterdir()
    reset, unset = waveform.read(trace, ["noisy.rst", "unset"])
    assert reset.levels[0] == 1 and np.isnan(unset.levels).all()
    assert "try sent__valid" in refusal("waves", trace, "sent_valid", "-o", "a.png")
    assert "cannot read" in refusal("waves", "noisy.v", "clk", "-o", "a.png")
    assert "wider span" in refusal("waves", trace, "clk", "--start", 9, "-o", "a.png")


def test_mistakes_are_named(files, monkeypatch):
    with pytest.raises(AssertionError, match="noisy has no port named rx"):
        kit.run(looks_for_a_uart, files, simulator="icarus")
    for arguments, remedy in {
        (print, "noisy.v"): "put @cocotb.test",
        (looks_for_a_uart, "absent.v"): "there is no file",
        (looks_for_a_uart, object): "is no design",
        (looks_for_a_uart, "noisy.v", None, "ghdl"): "give verilator or icarus",
    }.items():
        with pytest.raises(TocsinError, match=remedy):
            kit.run(*arguments)
    with pytest.raises(TocsinError, match="is no message"):
        kit.signal_of(1234567)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(TocsinError, match="apt install iverilog"):
        kit.run(looks_for_a_uart, files, simulator="icarus")


def test_each_kind_of_message_crosses_its_channel():
    vhf = Tuning(Band.VHF)
    [call] = receive(kit.Fm(55)(kit.signal_of(CALL, tuning=vhf)), Monitor(vhf))
    [telex] = receive(kit.Ssb(40, offset_hz=200)(kit.signal_of("GALE")), Listener())
    burst = kit.signal_of(Beacon.of(Frame.from_hex(LONG)))
    [beacon] = receive(kit.Fm(60, ppm=100)(burst), BeaconReceiver())
    assert (call.call, telex.text.strip(), beacon.frame.hex) == (CALL, "GALE", LONG)


def test_a_recording_comes_at_the_cores_clock(tmp_path):
    turns = 1000 * np.arange(24_000) / 48_000
    (0.5 * np.exp(2j * np.pi * turns)).astype(np.complex64).tofile(tmp_path / "tone.cf32")
    signal = kit.recording(tmp_path / "tone.cf32", rate=48_000)
    expected = 0.5 * np.exp(2j * np.pi * 1000 * np.arange(CLOCK_HZ // 2) / CLOCK_HZ)
    assert np.allclose(signal[500:-500], expected[500:-500], atol=0.001)
    assert np.median(kit.Fm(90, deviation_hz=2000)(signal)) == pytest.approx(0.25, abs=0.01)


def test_only_the_kit_imports_the_host_and_the_product_does_not_import_the_kit():
    for folder in ("rtl", "platforms", "sim/tocsin_sim", "firmware"):
        for file in (ROOT / folder).rglob("*.py"):
            if file.parent.name != "kit":
                text = file.read_text()
                assert not re.search(r"from tocsin_sim(\.| import )kit", text), file
                assert folder == "firmware" or not re.search(r"from tocsin[. ]", text), file
