"""Runs one cocotb test on one design, from pytest or from a script."""

import inspect
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import cocotb
from amaranth.lib import wiring
from cocotb_tools.runner import Verilog, get_runner

from tocsin_rtl.errors import TocsinError
from tocsin_rtl.export.verilog import convert
from tocsin_sim.kit import verilator

_WAVE_SUFFIXES = {"verilator": ".vcd", "icarus": ".fst"}
_WAVES_FOLDER = Path("build", "waves")

Design = wiring.Component | Path | str | Sequence[Path | str]


def run(bench: Any, design: Design, top: str | None = None, simulator: str | None = None) -> None:
    """Run `bench`, a `cocotb.test`, in a fresh simulation. If it fails, raise `AssertionError`.

    `design` is an Amaranth component, or Verilog files of which `top` is the top module; by default
    that is named like the first file. Their folders are searched for headers.

    `simulator` is `verilator` or `icarus`. The default is the variable SIM, or else Verilator. With
    the variable WAVES set to 1, a waveform is left in `build/waves`.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    if cocotb.is_simulation:
        raise TocsinError("the simulator imports this file too: call `run` from a test function")
    if not hasattr(bench, "func"):
        raise TocsinError(f"{bench!r} is not a bench: put @cocotb.test() on an async function")
    simulator = _chosen(simulator)
    waves = _waves_path(bench.name, simulator)
    file = Path(inspect.getfile(bench.func)).resolve()
    module, root = _importable(file)

    with tempfile.TemporaryDirectory() as name, _on_path(root):
        folder, runner = Path(name), get_runner(simulator)
        sources, top = _sources(design, top, folder)
        arguments = _BUILDERS[simulator](runner, sources, top, folder, waves)
        results = folder / "results.xml"
        # Under pytest cocotb exits if a test failed. Either way, the results say why.
        with suppress(SystemExit, RuntimeError):
            runner.test(
                test_module=module,
                test_filter=rf"\.{re.escape(bench.name)}(/.*)?$",
                hdl_toplevel=top,
                hdl_toplevel_lang="verilog",
                build_dir=folder,
                test_dir=Path.cwd(),
                results_xml=str(results),
                plusargs=arguments,
                # By default the simulator takes seconds to load pytest's plugins, and to rewrite
                # the assertions of every library.
                extra_env={
                    "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
                    "COCOTB_REWRITE_ASSERTION_FILES": file.name,
                },
            )
        if failure := _failure(results):
            raise AssertionError(f"{bench.name} {failure}")


def _chosen(simulator: str | None) -> str:
    simulator = (simulator or os.environ.get("SIM") or "verilator").lower()
    if simulator not in _WAVE_SUFFIXES:
        raise TocsinError(f"the kit has no simulator named {simulator!r}: give verilator or icarus")
    if simulator == "icarus" and not shutil.which("iverilog"):
        raise TocsinError(
            "Icarus Verilog is not installed: `apt install iverilog`, or leave SIM out"
        )
    return simulator


def _waves_path(bench: str, simulator: str) -> Path | None:
    """Under pytest it is named after the test, since one bench may run on several designs."""
    wanted = os.environ.get("WAVES") or "0"
    if wanted not in ("0", "1"):
        raise TocsinError(f"WAVES is {wanted!r}: set it to 1, or leave it out")
    if wanted == "0":
        return None
    test = os.environ.get("PYTEST_CURRENT_TEST", "").rpartition("::")[2].rpartition(" ")[0]
    name = "-".join(re.findall(r"\w+", test.removeprefix("test_") or bench))
    path = _WAVES_FOLDER.resolve() / f"{name}{_WAVE_SUFFIXES[simulator]}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"")
    except OSError as error:
        raise TocsinError(f"cannot write {path} ({error.strerror}): run elsewhere") from error
    return path


def _importable(file: Path) -> tuple[str, Path]:
    """The name by which the simulator's own Python can import `file`, and from which folder."""
    if not file.is_file():
        raise TocsinError("the simulator has to import the bench: put it in a file")
    names, root = [file.stem], file.parent
    while (root / "__init__.py").exists():
        names, root = [root.name, *names], root.parent
    return ".".join(names), root


@contextmanager
def _on_path(root: Path) -> Iterator[None]:
    """cocotb hands this process's import path to the simulator."""
    sys.path.insert(0, str(root))
    try:
        yield
    finally:
        sys.path.remove(str(root))


def _sources(design: Any, top: str | None, folder: Path) -> tuple[list[Path], str]:
    if isinstance(design, wiring.Component):
        top = top or "top"
        (source := folder / f"{top}.v").write_text(convert(design, top))
        return [source], top
    files = [design] if isinstance(design, str | Path) else design
    if not (isinstance(files, Sequence) and files):
        raise TocsinError(f"{design!r} is no design: give a `wiring.Component`, or Verilog files")
    sources = [Path(file).resolve() for file in files]
    for source in sources:
        if not source.is_file():
            raise TocsinError(f"there is no file {source}: give the path of each Verilog file")
    return sources, top or sources[0].stem


def _folders(sources: list[Path]) -> list[Path]:
    return list(dict.fromkeys(source.parent for source in sources))


# Each builds the design in `folder`, and gives the simulator's further arguments.


def _verilator(
    _: Any, sources: list[Path], top: str, folder: Path, waves: Path | None
) -> list[str]:
    (folder / top).symlink_to(verilator.build(sources, _folders(sources), top, bool(waves)))
    return ["--trace-file", str(waves)] if waves else []


def _icarus(
    runner: Any, sources: list[Path], top: str, folder: Path, waves: Path | None
) -> list[str]:
    log = folder / "build.log"
    try:
        runner.build(
            sources=[Verilog(source) for source in sources],
            includes=_folders(sources),
            hdl_toplevel=top,
            build_dir=folder,
            timescale=("1ns", "1ps"),
            log_file=log,
        )
    except RuntimeError:
        raise TocsinError(f"iverilog could not build the design:\n{log.read_text()}") from None
    return [f"+dumpfile_path={waves}"] if waves else []


_BUILDERS = {"verilator": _verilator, "icarus": _icarus}


def _failure(results: Path) -> str | None:
    cases = list(ElementTree.parse(results).iter("testcase")) if results.exists() else []
    if not cases:
        return "did not run to its end: see the simulator's output"
    faults = [each for case in cases for each in case if each.tag in ("failure", "error")]
    reasons = (each.text or each.get("message") or each.get("type", "") for each in faults)
    return "failed:\n" + "\n".join(reasons) if faults else None
