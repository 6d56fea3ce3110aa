"""The boards' pin-outs, and flashing through stand-ins for the programmers."""

import pytest

from lab.command import refusal
from tests.platforms import manual
from tocsin_platforms import board as boards
from tocsin_platforms import pinout, pins
from tocsin_platforms.flash import flash
from tocsin_rtl.errors import TocsinError

SIGNALS = {"oscillator", "rx", "tx", *pins.INPUTS, *pins.OUTPUTS}


def every_board():
    return [*map(boards.named, boards.names()), manual.example("boards.md")["BOARD"]]


@pytest.mark.parametrize("board", every_board(), ids=lambda board: board.title)
def test_every_signal_has_a_pin_of_its_own_that_the_flash_does_not_use(board):
    places = board.package_pins()
    assert set(places) == SIGNALS and len(set(places.values())) == len(SIGNALS)
    flash_pins = {part.ios[0].names[0] for part in board.platform().lookup("spi_flash_1x").ios}
    assert not flash_pins & set(places.values())


def test_the_manual_has_the_pins_that_are_built():
    assert f"\n{pinout.table()}\n\n" in (manual.DOCS / "boards.md").read_text()
    printed = {row["Signal"] for row in manual.table("boards.md", "Signal")}
    assert printed == {*pins.INPUTS, *pins.OUTPUTS}


def test_the_icesugar_is_wired_by_the_fpgas_pins_and_by_no_socket_number():
    places = pinout.places(boards.named("icesugar"))
    assert (places["homing_121"], places["dds_sclk"]) == ("PMOD3, **23**", "PMOD3, **32**")
    assert pinout.places(boards.named("icebreaker"))["ptt"] == "PMOD1B 1, **43**"


@pytest.mark.parametrize("board", every_board(), ids=lambda board: board.title)
def test_every_input_is_pulled_up_but_the_converters_mode_strap(board):
    pulled = {resource.name for resource in board.resources() if resource.attrs.get("PULLUP")}
    assert pulled == {"rx", "data_in", "q_in", "button"}


def test_the_icebreaker_has_the_pmod_i2s2s_pin_out_and_drives_none_of_its_own_buttons():
    places = boards.named("icebreaker").package_pins()
    # Pins 1 to 4 are the output converter's MCLK, LRCK, SCLK and SDIN; 7 to 10 the input's.
    signals = [
        f"{part}_{pin}" for part in ("dac", "adc") for pin in ("mclk", "lrck", "sclk", "data")
    ]
    assert [int(places[signal]) for signal in signals] == [4, 2, 47, 45, 3, 48, 46, 44]
    assert not {"10", "18", "19", "20"} & {places[signal] for signal in pins.OUTPUTS}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leaves on PATH only what it is given: scripts that note their arguments."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def install(name, script=""):
        (tmp_path / name).write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/{name}.log\n{script}\n')
        (tmp_path / name).chmod(0o755)
        return tmp_path / f"{name}.log"

    return install


def test_the_next_programmer_is_tried_when_one_fails(install, tmp_path):
    first, second = install("openFPGALoader", "exit 1"), install("iceprog")
    assert flash(boards.named("icebreaker"), tmp_path / "a.bin") == "iceprog"
    assert first.read_text() == f"-b ice40_generic {tmp_path}/a.bin --write-flash --verify\n"
    assert second.read_text() == f"{tmp_path}/a.bin\n"


@pytest.mark.parametrize(
    "said", ["Wait for CDONE \033[31mFAIL\033[0m", "Fail", "Verification failed at 4096"]
)
def test_a_failure_that_openfpgaloader_only_prints_is_a_failure(install, tmp_path, said):
    install("openFPGALoader", f'echo "Parse file DONE"; echo "{said}"')
    with pytest.raises(TocsinError, match=r"openFPGALoader: [\w ]*(FAIL|[Ff]ail).*flash it again"):
        flash(boards.named("icebreaker"), tmp_path / "a.bin")


def test_the_name_of_a_folder_is_no_failure(install, tmp_path):
    install("openFPGALoader", 'echo "Open $3 DONE"')
    assert flash(boards.named("icebreaker"), tmp_path / "failed" / "a.bin") == "openFPGALoader"


def test_a_board_that_is_not_found_brings_up_usb_permissions(install, tmp_path):
    install("iceprog", 'echo init..; echo "Can\'t find iCE FTDI USB device"; echo ABORT.; exit 2')
    with pytest.raises(TocsinError, match=r"iceprog: Can't find iCE.*0403:6010 with a udev rule"):
        flash(boards.named("icestick"), tmp_path / "a.bin")


@pytest.mark.parametrize(("name", "wanted"), [("hx8k", "or iceprog"), ("icesugar", "icesprog")])
def test_a_missing_programmer_is_named_before_anything_is_built(install, tmp_path, name, wanted):
    assert wanted in refusal("build", "--board", name, "--flash", cwd=tmp_path)
    assert not (tmp_path / "build").exists()
