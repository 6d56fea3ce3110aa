"""The exported register map, as a C compiler and two Verilog tools read it."""

import re
import subprocess

import pytest

from tests.support.live import need
from tocsin_platforms import tools
from tocsin_rtl.beacon import interface as beacon
from tocsin_rtl.dsc import interface as dsc
from tocsin_rtl.export import headers, register_map
from tocsin_rtl.fsk import interface as fsk
from tocsin_rtl.link.protocol import CORES, Address, Event, Mode
from tocsin_rtl.nbdp import interface as nbdp
from tocsin_rtl.pocsag import interface as pocsag
from tocsin_sim.compiler import find_compiler

SECTIONS = [register_map.of_link(), *map(register_map.of_core, CORES.values())]
CONSTANTS = {
    "LINK_ADDRESS_QUEUE": Address.QUEUE,
    "LINK_MODE_NBDP": Mode.NBDP,
    "PAGER_ADDRESS_PAGER_IDS": Address.PAGER_IDS,
    "PAGER_BAUDS_2400": 2,
    "POCSAG_LAST_ORDER": pocsag.LAST_ORDER,
    "DSC_ORDER_CHECK": dsc.Order.CHECK,
    "DSC_VERDICT_CUT": dsc.Verdict.CUT,
    "NBDP_SETTING_CALLED": nbdp.Setting.CALLED,
    "BEACON_KIND_OCTET": beacon.Kind.OCTET,
    "BEACON_EVENT_BYTES": 5,
}
# A word as Amaranth packs it, and the value that one of its fields was given.
FIELDS = {
    "PAGER_FLAGS_FRAMES_1": (pocsag.Flags.const({"frames": [7, 5], "id_frames": [1] * 6}), 5),
    "PAGER_WORD_ID": (pocsag.Word.const({"doubtful": 1, "id": 4}), 4),
    "POCSAG_ORDER_FRAME": (pocsag.Order.const({"is_message": 1, "frame": 6}), 6),
    "DSC_REGISTERS_Y_STEP": (fsk.Registers.const({"b_step": 4095, "y_step": 2748}), 2748),
    "NBDP_EVENT_DATA": (Event.const({"kind": 15, "data": 0x800000001}), 0x800000001),
    "BEACON_OCTET_WEAK": (beacon.Octet.const({"bits": 255, "weak": 0x42}), 0x42),
}
EXPECTED = [*CONSTANTS.values(), *(value for _, value in FIELDS.values())]


def printed(folder, *commands):
    for command in commands:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0 and not done.stderr, done.stderr
    return [int(line) for line in done.stdout.split()]


def test_c_reads_what_amaranth_packs(tmp_path):
    (tmp_path / "all.h").write_text(headers.c_header("all", SECTIONS))
    (tmp_path / "one.h").write_text(headers.c_header("one", SECTIONS[-1:]))
    values = [f"TOCSIN_{name}" for name in CONSTANTS] + [
        f"({word.as_bits()}ULL & TOCSIN_{name}_MASK) >> TOCSIN_{name}_LSB"
        for name, (word, _) in FIELDS.items()
    ]
    body = "".join(f'printf("%llu\\n", (unsigned long long)({value}));\n' for value in values)
    includes = '#include <stdio.h>\n#include "one.h"\n#include "all.h"\n'
    (tmp_path / "a.c").write_text(f"{includes}int main(void) {{\n{body}}}\n")
    build = [*find_compiler(), "-x", "c", "-std=c99", "-Wall", "-pedantic", "a.c", "-o", "a"]
    assert printed(tmp_path, build, ["./a"]) == EXPECTED


@pytest.fixture
def verilog(tmp_path):
    (tmp_path / "all.vh").write_text(headers.verilog_header("all", SECTIONS))
    (tmp_path / "one.vh").write_text(headers.verilog_header("one", SECTIONS[-1:]))
    words = [f"localparam [39:0] {name} = 40'd{w.as_bits()};" for name, (w, _) in FIELDS.items()]
    values = [f"`TOCSIN_{name}" for name in CONSTANTS] + [f"{n}[`TOCSIN_{n}]" for n in FIELDS]
    shown = [f'initial $display("%0d", {value});' for value in values]
    lines = ['`include "one.vh"', '`include "all.vh"', "module a;", *words, *shown, "endmodule"]
    (tmp_path / "a.v").write_text("\n".join(lines))
    return tmp_path


def test_icarus_reads_what_amaranth_packs(verilog):
    need("iverilog")
    assert printed(verilog, ["iverilog", "-g2001", "-Wall", "a.v"], ["vvp", "a.out"]) == EXPECTED


def test_yosys_reads_what_amaranth_packs(verilog):
    done = tools.run("yosys", "-p", "read_verilog a.v", folder=verilog)
    assert list(map(int, re.findall(r"^\d+$", done.stdout, re.MULTILINE))) == EXPECTED


def test_each_name_is_defined_once_and_has_its_row_in_the_table():
    names = re.findall(r"`define (\w+) ", headers.verilog_header("all", SECTIONS))
    assert len(set(names)) == len(names)
    listed, prefix = [], ""
    for line in headers.table("all", SECTIONS, [("port",)]).splitlines():
        if line.startswith("### "):
            prefix = line.split("`")[1]
        elif line.startswith("| `"):
            listed.append(prefix + line.split("`")[1])
            assert line.split("|")[3].strip(), f"{listed[-1]} needs a comment where it is defined"
    assert sorted(listed) == sorted(n for n in names if not n.endswith(("_LSB", "_WIDTH")))
