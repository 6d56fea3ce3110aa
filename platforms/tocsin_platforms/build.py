"""From a board and a choice of cores to a bitstream, with the YoWASP tools."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth import Elaboratable, Module
from amaranth.lib import io

from tocsin_platforms import board as boards
from tocsin_platforms import synthesis, tools
from tocsin_platforms.board import Board
from tocsin_platforms.clock import OSCILLATOR_HZ
from tocsin_platforms.image import AudioIn, Image
from tocsin_rtl import catalogue
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Mode
from tocsin_rtl.sequencer.isa import BANK_WORDS

# Words cross to the oscillator's domain in the middle of the station's period.
_STATION_TARGET_HZ = 2 * CLOCK_HZ
CELLS = {
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
    "ICESTORM_DSP": "multipliers",
    "ICESTORM_SPRAM": "SPRAMs",
}
_STEPS = {"yosys": "Synthesising", "nextpnr-ice40": "Placing and routing", "icepack": "Packing"}


@dataclass(frozen=True)
class Use:
    used: int
    available: int


@dataclass(frozen=True)
class Timing:
    needed_hz: int
    reached_hz: int


@dataclass(frozen=True)
class Build:
    """`cells` has logic cells, block RAMs, multipliers and SPRAMs; `clocks` has oscillator and
    station; `rom` has the words of microcode in each bank.
    """

    bitstream: Path
    cells: dict[str, Use]
    clocks: dict[str, Timing]
    rom: Sequence[Use] = ()

    @property
    def timing_met(self) -> bool:
        return all(clock.reached_hz >= clock.needed_hz for clock in self.clocks.values())


class _Top(Elaboratable):
    """An image on a board's pins. Every one is driven, as an unused pin would float high."""

    def __init__(self, board: Board, image: Image) -> None:
        self._board, self._image = board, image

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.image = self._image
        for resource in self._board.resources():
            # The board's own definition may have another resource of this name.
            platform.resources[resource.name, resource.number] = resource
            port = platform.request(resource.name, dir="-")
            m.submodules[resource.name] = buffer = io.Buffer(port.direction, port)
            signal = getattr(self._image, resource.name)
            is_input = port.direction is io.Direction.Input
            m.d.comb += signal.eq(buffer.i) if is_input else buffer.o.eq(signal)
        return m


def build(
    name: str,
    cores: Sequence[str] | None = None,
    folder: Path = Path("build"),
    audio_in: AudioIn = AudioIn.I2S,
    on_step: Callable[[str], object] = lambda step: None,
    low_if: bool = False,
) -> Build:
    """Build for the board `name`. The bitstream, netlist and logs go in `folder/name/`.

    With `low_if`, the POCSAG core can also take the FSK signal itself on the line input.
    """
    board = boards.named(name)
    cores = board.cores if cores is None else cores
    catalogue.modes_of(cores)  # refuses a wrong name before anything is touched
    if low_if and (Mode.POCSAG.core not in cores or audio_in is not AudioIn.I2S):
        raise TocsinError(
            "--low-if is for the pocsag core on the Pmod I2S2: add those, or leave it out"
        )
    bitstream = folder / name / f"{name}.bin"
    try:
        bitstream.parent.mkdir(parents=True, exist_ok=True)
        bitstream.unlink(missing_ok=True)  # an old one must not pass for the result of a failure
        on_step(f"Elaborating {', '.join(cores)} for the {board.title}")
        image = Image(cores, audio_in, low_if)
        commands = _prepare(board, image, bitstream)
    except OSError as error:
        raise TocsinError(
            f"cannot write in {bitstream.parent} ({error.strerror}): choose another --directory"
        ) from error

    for tool, *arguments in commands:
        on_step(_STEPS[tool])
        done = tools.run(tool, *arguments, folder=bitstream.parent)
        if done.returncode:
            if tool == "nextpnr-ice40":
                _check_fit(board, _cells(_log(bitstream)))
            raise TocsinError(f"{tool} failed ({tools.cause(done)}): see {bitstream.parent}")
    log = _log(bitstream)
    rom = [Use(words, BANK_WORDS) for words in image.station.rom]
    return Build(bitstream, _cells(log), _clocks(log), rom)


def _prepare(board: Board, image: Image, bitstream: Path) -> list[list[str]]:
    """Write Amaranth's build files beside `bitstream`, and return the commands that use them."""
    platform = board.platform()
    plan = platform.prepare(
        _Top(board, image),
        bitstream.stem,
        emit_src=False,
        script_after_read=synthesis.first_steps(bitstream.stem, platform.device, board.in_logic),
        synth_opts=synthesis.LAST_STEPS,
        # The oscillator has a constraint of its own, so this one falls to the station.
        nextpnr_opts=f"--freq {_STATION_TARGET_HZ / 1e6} --timing-allow-fail",
    )
    bitstream.with_suffix(".tim").unlink(missing_ok=True)
    for name, text in plan.files.items():
        if not name.startswith(plan.script):
            bitstream.with_name(name).write_text(text)
    return list(json.loads(plan.files[f"{plan.script}.json"])["commands"])


def _log(bitstream: Path) -> str:
    path = bitstream.with_suffix(".tim")
    return path.read_text() if path.exists() else ""


def _cells(log: str) -> dict[str, Use]:
    found = {cell: re.search(rf"{cell}: +(\d+)/ *(\d+)", log) for cell in CELLS}
    return {CELLS[c]: Use(*map(int, m.groups())) if m else Use(0, 0) for c, m in found.items()}


def _clocks(log: str) -> dict[str, Timing]:
    """Each clock is reported after placement and again after routing. The last one counts."""
    clocks = {}
    for reached, target in re.findall(r"Max frequency .*: ([\d.]+) MHz \(\w+ at ([\d.]+)", log):
        is_oscillator = float(target) * 1e6 == OSCILLATOR_HZ
        name, needed = (
            ("oscillator", OSCILLATOR_HZ) if is_oscillator else ("station", _STATION_TARGET_HZ)
        )
        clocks[name] = Timing(needed, round(float(reached) * 1e6))
    if len(clocks) != 2:
        raise TocsinError("nextpnr-ice40 did not time both clocks: install Tocsin again")
    return clocks


def _check_fit(board: Board, cells: dict[str, Use]) -> None:
    if excess := [
        f"{use.used - use.available:,} {kind} too many ({use.used:,} of {use.available:,})"
        for kind, use in cells.items()
        if use.used > use.available
    ]:
        raise TocsinError(
            f"the design does not fit the {board.title}, with {' and '.join(excess)}:"
            " choose fewer --cores, or a larger --board"
        )
