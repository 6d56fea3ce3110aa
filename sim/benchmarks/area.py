"""Logic cells, memories, multipliers and ROM: of each core, and of each board's whole image.

`python -m benchmarks.area CORES` lists each component's own look-up tables and flip-flops.
"""

import json
import re
import sys
import tempfile
from pathlib import Path

from amaranth.back import rtlil

from benchmarks.report import Table
from benchmarks.run import results
from tocsin_platforms import board as boards
from tocsin_platforms import synthesis, tools
from tocsin_platforms.build import CELLS, build
from tocsin_rtl.link.protocol import CORES
from tocsin_rtl.station import Station


def synthesise(design, folder, steps):
    (folder / "top.il").write_text(rtlil.convert(design, name="top"))
    script = f"read_rtlil top.il; {steps} -top top -json top.json"
    done = tools.run("yosys", "-q", "-p", script, folder=folder)
    assert done.returncode == 0, done.stdout


def area(design):
    with tempfile.TemporaryDirectory() as name:
        first = synthesis.first_steps("top", "iCE40UP5K")
        synthesise(design, Path(name), f"{first}; synth_ice40 {synthesis.LAST_STEPS}")
        arguments = ("--up5k", "--package", "sg48", "--json", "top.json", "--pack-only")
        log = tools.run("nextpnr-ice40", *arguments, folder=Path(name)).stdout
    return {key: int(re.search(rf"{cell}: +(\d+)/", log)[1]) for cell, key in CELLS.items()}


def parts(design):
    with tempfile.TemporaryDirectory() as name:
        synthesise(design, Path(name), f"{synthesis.NO_COLLISIONS}; synth_ice40 -dsp -noflatten")
        modules = json.loads(Path(name, "top.json").read_text())["modules"]
    for name, module in sorted(modules.items()):
        kinds = [cell["type"] for cell in module["cells"].values()]
        if name.startswith("top"):
            counts = (sum(k.startswith(f"SB_{p}") for k in kinds) for p in ("LUT", "DFF", "RAM"))
            yield "  {:50} {:5} LUT {:5} FF {:3} RAM".format(name, *counts)


def station_row(cores):
    station = Station(cores)
    return [", ".join(cores), *area(station).values(), words(station.rom)]


def image_row(name):
    with tempfile.TemporaryDirectory() as folder:
        built = build(name, folder=Path(folder))
    used = [f"{use.used} of {use.available}" for use in built.cells.values()]
    rom = words([bank.used for bank in built.rom])
    timing = "met" if built.timing_met else "NOT met"
    return [name, ", ".join(boards.named(name).cores), *used[:2], rom, timing]


def words(banks):
    return " + ".join(map(str, banks)) or 0


def tables(run):
    names, stations = boards.names(), [[core] for core in CORES]
    stations.append([core for core in CORES if core != "pager"])
    if run.is_quick:
        names, stations = ["icestick"], [["dsc"]]
    images = [run.start(image_row, name) for name in names]
    cores = [run.start(station_row, each) for each in stations]
    kinds = ["Logic cells", "Block RAMs", "Multipliers", "SPRAMs"]
    return [
        Table("area", ["Cores", *kinds, "ROM words"], results(cores)),
        Table("images", ["Board", "Cores", *kinds[:2], "ROM words", "Timing"], results(images)),
    ]


if __name__ == "__main__":
    print(*parts(Station(sys.argv[1].split(","))), sep="\n")
