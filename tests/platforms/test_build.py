"""Real bitstreams, and the self-test on what they hold."""

import json
import os
import re
import shutil

import pytest

from lab.command import objects, output, refusal, tocsin
from lab.image import Probe, power_up
from lab.pocsag import batches, bits, slots
from tocsin.link.driver import Driver
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Pager
from tocsin.trials import selftest
from tocsin_platforms.build import build
from tocsin_platforms.clock import OSCILLATOR_HZ
from tocsin_platforms.netlist import verilog_of

CELLS_OF_THE_1996_CHIP = 988
PREAMBLE = bytes.fromhex("7eaa997e")  # of an iCE40 bitstream
needs_icestorm = pytest.mark.skipif(
    not shutil.which("icebox_vlog"), reason="decompiling needs the package fpga-icestorm"
)


@pytest.fixture(scope="module")
def stick(tmp_path_factory):
    """The folder in which `tocsin build --flash` ran with a stand-in programmer, and its result."""
    folder = tmp_path_factory.mktemp("stick")
    (folder / "openFPGALoader").write_text('#!/bin/sh\ncp "$3" flashed.bin\n')
    (folder / "openFPGALoader").chmod(0o755)
    environment = os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    done = tocsin("build", "--board", "icestick", "--json", "--flash", cwd=folder, env=environment)
    assert done.returncode == 0 and "Placing and routing" in done.stderr
    return folder, json.loads(done.stdout)


def test_the_pager_builds_in_the_cells_of_the_original_and_its_netlist_hears_a_page(stick):
    folder, facts = stick
    assert facts["timing_met"] is True and facts["cores"] == ["pager"]
    assert 0 < facts["logic_cells"] <= CELLS_OF_THE_1996_CHIP and facts["block_rams"] > 0
    bitstream = folder / facts["bitstream"]
    assert PREAMBLE in bitstream.read_bytes()[:64]
    assert (folder / "flashed.bin").read_bytes() == bitstream.read_bytes()

    chip = power_up(verilog_of(bitstream.with_suffix(".json")))
    probe, page = Probe(chip, "ptt"), Page.alpha(1234560, "From the netlist")
    with Driver(chip) as driver:
        assert [trial.passed for trial in selftest.run(driver)] == [True]
        pager, heard = Pager(baud=2400, ids=[page.address]), []
        pager.start(driver)
        chip.feed(chip.pack(data_in=bits(batches(slots([page]))).repeat(OSCILLATOR_HZ // 2400)))
        while chip.fed:
            heard += pager.messages(driver.poll())
    assert [(got.page, got.ok) for got in heard] == [(page, True)]
    assert not probe["ptt"].any()


def test_no_block_ram_has_undefined_bits_to_spoil_its_contents(stick):
    folder, facts = stick
    netlist = json.loads((folder / facts["bitstream"]).with_suffix(".json").read_text())
    cells = netlist["modules"]["icestick"]["cells"].values()
    contents = [
        "".join(cell["parameters"][f"INIT_{row:X}"] for row in range(16))
        for cell in cells
        if cell["type"] == "SB_RAM40_4K"
    ]
    assert len(contents) == facts["block_rams"] and set("".join(contents)) <= {"0", "1"}


def test_a_design_that_does_not_fit_says_by_how_much_and_leaves_no_bitstream(tmp_path):
    old = tmp_path / "icestick" / "icestick.bin"
    old.parent.mkdir()
    old.touch()
    done = tocsin("build", "--board", "icestick", "--cores", "pocsag", "--directory", tmp_path)
    found = re.search(r"iCEstick, with (\S+) logic cells too many \((\S+) of 1,280", done.stderr)
    excess, used = (int(number.replace(",", "")) for number in found.groups())
    assert excess == used - 1280 > 0
    assert done.returncode == 1 and not done.stdout and not old.exists()


def test_bad_options_are_refused_in_one_line(tmp_path):
    (tmp_path / "file").touch()
    assert "'icebreaker'" in refusal("build", "--board", "arty")
    assert "no core named 'ais'" in refusal("build", "--cores", "dsc,ais")
    assert "needs a core" in refusal("build", "--cores", "")
    assert "cannot write" in refusal("build", "--directory", tmp_path / "file" / "below")


def test_a_file_that_cannot_be_simulated_is_refused_in_one_line(tmp_path):
    def simulate(name):
        return refusal("selftest", "--simulate", tmp_path / name)

    assert "not from `tocsin build`" in simulate("top.v")
    assert "cannot read" in simulate("icestick.json")
    for name in ("icestick.json", "icestick.bin"):
        (tmp_path / name).write_text("nonsense")
        assert "is damaged" in simulate(name)


@pytest.mark.slow
@needs_icestorm
def test_the_pagers_bitstream_passes_the_self_test(stick):
    folder, facts = stick
    assert output("selftest", "--simulate", folder / facts["bitstream"]) == "link: passed\n"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["icesugar", "hx8k"])
def test_all_four_cores_build_for_the_other_boards(name, tmp_path):
    built = build(name, folder=tmp_path)
    assert built.timing_met and PREAMBLE in built.bitstream.read_bytes()[:64]


@pytest.mark.slow
def test_the_low_if_fits_beside_dsc_on_the_icebreaker(tmp_path):
    options = "--cores", "pocsag,dsc", "--low-if", "--directory", tmp_path
    [facts] = objects("build", "--board", "icebreaker", *options)
    assert facts["timing_met"]


@pytest.fixture(scope="module")
def breaker(tmp_path_factory):
    return build("icebreaker", folder=tmp_path_factory.mktemp("breaker"))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".json", pytest.param(".bin", marks=needs_icestorm)])
def test_the_icebreakers_image_passes_the_self_test_with_its_outputs_off(breaker, suffix):
    assert breaker.timing_met
    chip, seen = power_up(verilog_of(breaker.bitstream.with_suffix(suffix))), set()
    resting = {"ptt": 0, "data_out": 0, "dac_data": 0, "homing_121": 0, "dds_reset": 1}

    def watch(_, outputs):
        seen.update(name for name in resting if (chip.pin(outputs, name) != resting[name]).any())

    chip.taps.append(watch)
    with Driver(chip) as driver:
        assert driver.cores == ["pocsag", "pager", "dsc", "nbdp", "beacon"]
        assert [trial.passed for trial in selftest.run(driver)] == [True] * 5
    assert not seen
