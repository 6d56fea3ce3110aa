"""Builds Verilog for cocotb once, and runs one bench on it from pytest."""

import os
import shlex
import shutil
import sys
from pathlib import Path
from unittest import mock

import cocotb
from amaranth.back import verilog
from cocotb_tools.runner import get_results, get_runner

from tocsin_sim.cache import cached
from tocsin_sim.compiler import ZIG, find_compiler
from tocsin_sim.verilate import VERILATOR_FLAGS, Verilator

ROOT = Path(__file__).resolve().parents[2]


def run_bench(design, bench, folder):
    """Run the cocotb test `bench` on `design`, an Amaranth component, with its logs in `folder`."""
    text = verilog.convert(design, name="top", emit_src=False)
    verilator, runner = Verilator.find(), get_runner("verilator")

    def build(executable):
        source = executable.with_name("top.v")
        source.write_text(text)
        environment = {
            "PATH": f"{verilator.program.parent}{os.pathsep}{os.environ['PATH']}",
            "VERILATOR_ROOT": str(verilator.root),
            # The wheel's makefile lacks the first; the others trade speed for a quicker build.
            "MAKEFLAGS": "CFG_CXXFLAGS_PCH_I=-include OPT_FAST=-O1 OPT_GLOBAL=-O1" + tools(),
        }
        with mock.patch.dict(os.environ, environment):
            runner.build(
                sources=[source],
                hdl_toplevel="top",
                build_dir=executable.parent,
                build_args=[*VERILATOR_FLAGS, "--no-public-flat-rw", str(ports(executable.parent))],
                timescale=("1ns", "1ps"),
            )

    # The executable finds cocotb's libraries by their path.
    shutil.copy(cached("top", [text, cocotb.__version__, cocotb.__file__], build), folder / "top")
    results = runner.test(
        test_module=bench.module,
        test_filter=rf"\.{bench.name}$",
        hdl_toplevel="top",
        hdl_toplevel_lang="verilog",
        build_dir=folder,
        extra_env={"PYTHONPATH": os.pathsep.join(map(str, [ROOT, ROOT / "sim"]))},
    )
    assert get_results(results) == (1, 0)


def tools():
    """What make would not find: Python, and Zig's programs if that is the only compiler."""
    settings = [f"PYTHON3={shlex.quote(sys.executable)}"]
    if find_compiler() == [*ZIG, "c++"]:
        commands = {"CXX": "c++", "LINK": "c++", "AR": "ar", "RANLIB": "ranlib"}
        settings += [f"{name}={shlex.join([*ZIG, tool])}" for name, tool in commands.items()]
        settings += ["VM_PARALLEL_BUILDS=0"]  # which needs no precompiled header
    return "".join(" " + each.replace(" ", r"\ ") for each in settings)


def ports(folder):
    """Shows cocotb the top module alone, which leaves Verilator free to optimise the rest."""
    path = folder / "ports.vlt"
    path.write_text('`verilator_config\npublic_flat_rw -module "top" -var "*"\n')
    return path
