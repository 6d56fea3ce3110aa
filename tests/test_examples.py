"""The examples, as their readers would run them. The doorbell's own bench is beside it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lab.command import TOCSIN, output
from tests.support.live import need

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
PASSED = 'RIC 1234567: "Hello", 2 bits corrected\nPASS\n'


def printed(command, folder):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    done = subprocess.run(command, cwd=folder, text=True, timeout=900, **pipes)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture
def verilog(tmp_path):
    need("iverilog")
    folder = shutil.copytree(EXAMPLES / "verilog", tmp_path / "verilog")
    output("verilog", "pager", "--clock-enable", "-o", folder / "pager.v")
    return folder


def test_the_verilog_testbench_passes_in_icarus(verilog):
    printed(["iverilog", "-o", "pager_tb", "pager_tb.v", "pager.v"], verilog)
    assert printed(["vvp", "pager_tb"], verilog).startswith(PASSED)


def test_fusesoc_runs_it_from_the_core_files(verilog, monkeypatch):
    need("make")
    for place in ("CACHE", "CONFIG", "DATA"):
        monkeypatch.setenv(f"XDG_{place}_HOME", str(verilog.parent / place))
    fusesoc = [Path(TOCSIN).with_name("fusesoc"), "--cores-root", "."]
    assert PASSED in printed([*fusesoc, "run", "--target", "sim", "pager_tb"], verilog)


@pytest.mark.parametrize("board", ["icestick", pytest.param("icebreaker", marks=pytest.mark.slow)])
def test_the_doorbell_builds_and_meets_timing_on_the_boards_own_clock(board, tmp_path):
    command = [sys.executable, EXAMPLES / "doorbell.py", "1234567", "--board", board]
    bitstream = tmp_path / printed(command, tmp_path).splitlines()[-1]
    assert bitstream.stat().st_size > 30_000
    report = bitstream.with_suffix(".tim").read_text()
    assert report.rpartition("Max frequency")[2].partition("\n")[0].endswith("(PASS at 12.00 MHz)")
