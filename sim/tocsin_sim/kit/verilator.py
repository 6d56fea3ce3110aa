"""Builds cocotb's Verilator program, without make.

cocotb's own build compiles Verilator's runtime again for each design. Here both the runtime and
the design are cached, and the tools are those that the virtual board uses.
"""

import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

import cocotb
from cocotb_tools import config

from tocsin_rtl.errors import TocsinError
from tocsin_sim.cache import cached
from tocsin_sim.compiler import find_compiler
from tocsin_sim.verilate import VERILATOR_FLAGS, Verilator

_OLDEST = 5_036_000
_RUNTIME = ("", "_threads", "_dpi", "_vpi", "_vcd_c")


def _run(command: Sequence[str | Path], folder: Path, **environment: str) -> str:
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    if done.returncode:
        raise TocsinError(f"{Path(command[0]).name} could not build the design:\n{done.stderr}")
    return done.stdout


def _joined(path: Path, sources: Sequence[Path]) -> Path:
    """One file that includes them all, so that the headers are parsed once."""
    path.write_text("".join(f'#include "{source}"\n' for source in sources))
    return path


def _identity(include: Path) -> str:
    """Text that differs between versions. Those from pip are recent, and give no number."""
    text = "".join((include / name).read_text() for name in ("verilated_config.h", "verilated.h"))
    number = re.search(r"VERILATOR_VERSION_INTEGER (\d+)", text)
    if number and int(number[1]) < _OLDEST:
        raise TocsinError("cocotb needs Verilator 5.036 or later: install it, or set SIM=icarus")
    return text


def build(sources: Sequence[Path], includes: Sequence[Path], top: str, waves: bool) -> Path:
    """The program that simulates the module `top`. All paths are absolute."""
    verilator = Verilator.find()
    include = verilator.root / "include"
    version = _identity(include)
    compiler = [*find_compiler(), "-std=c++17", "-O1", "-w", "-pthread"]
    compiler += [f"-I{include}", f"-I{include / 'vltstd'}"]
    options = [*VERILATOR_FLAGS, "--cc", "--vpi", "--no-timing", "--prefix", "Vtop"]
    options += ["--top-module", top, "--timescale", "1ns/1ps", *["--trace"] * waves]

    def verilate(folder: Path, *arguments: str) -> str:
        command: list[str | Path] = [verilator.program, *arguments, *sources]
        command += [f"-I{each}" for each in includes]
        return _run(command, folder, VERILATOR_ROOT=str(verilator.root))

    def make_runtime(path: Path) -> None:
        unit = _joined(path.with_suffix(".cpp"), [include / f"verilated{n}.cpp" for n in _RUNTIME])
        _run([*compiler, "-c", unit, "-o", path], path.parent)

    def make(program: Path) -> None:
        folder = program.parent
        # Showing cocotb the top module alone leaves Verilator free to optimise the rest.
        (folder / "top.vlt").write_text(
            f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n'
        )
        verilate(folder, *options, "top.vlt")
        main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
        unit = _joined(folder / "all.cpp", [*sorted(folder.glob("obj_dir/*.cpp")), main])
        runtime = cached("vpi-runtime.o", [*compiler, version, *_RUNTIME], make_runtime)
        flags = ["-Iobj_dir", f"-DVM_TRACE={int(waves)}", "-o", str(program)]
        flags += [f"-Wl,-rpath,{config.libs_dir}", f"-L{config.libs_dir}", "-lcocotbvpi_verilator"]
        _run([*compiler, unit, runtime, *flags], folder)

    # The preprocessed text has the headers in it. The program finds cocotb's libraries by path.
    text = verilate(Path.cwd(), "-E", "-P")
    inputs = [text, *options, *compiler, version, cocotb.__version__, str(config.libs_dir)]
    return cached("bench", inputs, make)
