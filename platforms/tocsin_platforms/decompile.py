"""From a bitstream back to Verilog, with Project IceStorm's decompiler and its database."""

import re
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from tocsin_rtl.errors import TocsinError

Segment = tuple[int, int, str]  # a tile, and a piece of wire in it


def decompile(image: Path, module: str, package: str, places: Mapping[str, str]) -> str:
    """The unpacked bitstream `image` as `module`, with a port for each of `places`' pins."""
    if not (program := shutil.which("icebox_vlog")):
        raise TocsinError(
            "running a bitstream needs icebox_vlog: install the package `fpga-icestorm`,"
            " or give the .json netlist"
        )
    constraints = image.with_suffix(".pcf")
    constraints.write_text("".join(f"set_io {port} {pin}\n" for port, pin in places.items()))
    options = ["-p", str(constraints), "-d", package.lower(), "-n", module]
    done = subprocess.run([program, *options, image], capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise TocsinError(f"icebox_vlog failed ({cause}): give the .json netlist instead")

    # Each net is declared and then, in comments, given its segments.
    nets: dict[Segment, str] = {}
    lines, net = [], ""
    for line in done.stdout.splitlines():
        if segment := re.fullmatch(r"// \((\d+), (\d+), '(.+)'\)", line):
            nets[int(segment[1]), int(segment[2]), segment[3]] = net
            continue
        if declared := re.match(r"(?:wire|reg) (\w+)", line):
            net = declared[1]
            if net in places:
                continue  # it is a port, and so is declared already
        lines.append(line)
    head, _, _ = "\n".join(lines).rpartition("endmodule")

    # An input that nothing reads leaves no trace in a bitstream.
    header = re.search(r"module .*", head)
    unused = [port for port in places if header and not re.search(rf"\b{port}\b", header[0])]
    head = head.replace(
        f"module {module} (", f"module {module} (" + "".join(f"input {p}, " for p in unused)
    )
    icebox = _import_icebox(Path(program).resolve().parent)
    chip = icebox.iceconfig()
    chip.read_file(str(image))
    return "\n".join([head, *_hard_cells(icebox, chip, nets), "endmodule"])


def _import_icebox(folder: Path) -> Any:
    """The database is a module beside the decompiler, and not an installed package."""
    sys.path.append(str(folder))
    try:
        return import_module("icebox")
    except ImportError as error:
        raise TocsinError(
            f"icebox.py is not in {folder}: give the .json netlist instead"
        ) from error
    finally:
        sys.path.pop()


def _hard_cells(icebox: Any, chip: Any, nets: Mapping[Segment, str]) -> Iterator[str]:
    """The decompiler leaves multipliers and SPRAMs out, so read their settings and add them."""

    def setting(x: int, y: int, name: str) -> str:
        [bits] = (entry[0] for entry in chip.tile_db(x, y) if entry[1:] == ["IpConfig", name])
        return f"1'b{icebox.tileconfig(chip.tile(x, y)).match(bits):d}"

    for x, y in chip.dsp_tiles[0]:
        settings = {name: setting(*bit) for name, bit in chip.get_dsp_config_db(x, y).items()}
        kind = f"SB_MAC16 #({_by_name(settings)})"
        yield from _instance(kind, f"multiplier_{x}_{y}", chip.get_dsp_nets_db(x, y), nets)
    for number, ports in enumerate(icebox.spram_db.get(chip.device, {}).values()):
        wires = {port: segment for port, segment in ports.items() if port != "SPRAM_EN"}
        yield from _instance("SB_SPRAM256KA", f"spram_{number}", wires, nets)


def _instance(
    kind: str, name: str, segments: Mapping[str, Segment], nets: Mapping[Segment, str]
) -> Iterator[str]:
    """The cell whose ports are at `segments`, if any of its outputs is used."""
    outputs = [port for port in segments if re.fullmatch(r"(O|DATAOUT)_\d+|CO", port)]
    if not any(segments[port] in nets for port in outputs):
        return
    # An input with no wire is low, but for the clock enable.
    wires = {port: f"1'b{port == 'CE':d}" for port in segments}
    wires |= {port: f"spare_{name}_{port}" for port in outputs}
    yield from (f"wire {wires[port]};" for port in outputs)
    wires |= {port: nets[segment] for port, segment in segments.items() if segment in nets}
    yield f"{kind} {name} ({_by_name(wires)});"


def _by_name(bits: Mapping[str, str]) -> str:
    """Verilog's list of named connections, in which `A_0`, `A_1`, ... become the vector `A`."""
    vectors: dict[str, dict[int, str]] = defaultdict(dict)
    for name, value in bits.items():
        stem, _, index = name.rpartition("_")
        if index.isdigit():
            vectors[stem][int(index)] = value
        else:
            vectors[name][0] = value
    return ", ".join(
        f".{name}({{{', '.join(vector[n] for n in sorted(vector, reverse=True))}}})"
        for name, vector in vectors.items()
    )
