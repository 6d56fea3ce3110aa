"""Logic cells, block RAMs and multipliers: of each core, and of each board's whole image.

`python -m benchmarks.area CORES` lists each component's own look-up tables and flip-flops.
"""

import json
import re
import sys
import tempfile
from pathlib import Path

from amaranth.back import rtlil

from benchmarks.report import BUILD, publish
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


def main(seed):
    stations = [[core] for core in CORES] + [[core for core in CORES if core != "pager"]]
    rows = [[", ".join(cores), *area(Station(cores)).values()] for cores in stations]
    publish("area", ["Cores", "Logic cells", "Block RAMs", "Multipliers", "SPRAMs"], rows)

    rows = []
    for name in boards.names():
        built = build(name, folder=BUILD)
        used = [f"{use.used} of {use.available}" for use in built.cells.values()]
        cores = ", ".join(boards.named(name).cores)
        rows.append([name, cores, *used[:2], "met" if built.timing_met else "NOT met"])
    publish("images", ["Board", "Cores", "Logic cells", "Block RAMs", "Timing"], rows)


if __name__ == "__main__":
    print(*parts(Station(sys.argv[1].split(","))), sep="\n")
