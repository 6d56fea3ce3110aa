"""Writes a bitstream to a board's flash, with whichever programmer is installed."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from tocsin_platforms import tools
from tocsin_platforms.board import Board
from tocsin_rtl.errors import TocsinError

_SOURCES = {
    "openFPGALoader": "the package `openfpgaloader`",
    "iceprog": "the package `fpga-icestorm`",
    "icesprog": "github.com/wuxx/icesugar",
}
_OPTIONS = {"openFPGALoader": ("--write-flash", "--verify")}  # iceprog verifies unasked
# After a failed write, check or start, openFPGALoader prints one of these and still exits with 0.
_FAILURE = re.compile(r"\bfail(ed|ure)?\b", re.IGNORECASE)
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def programmers(board: Board) -> list[Sequence[str]]:
    """Those of the board's that are installed, best first. There is at least one."""
    if found := [command for command in board.programmers if shutil.which(command[0])]:
        return found
    names = (command[0] for command in board.programmers)
    wanted = (f"{name} (from {_SOURCES[name]})" if name in _SOURCES else name for name in names)
    raise TocsinError(
        f"flashing the {board.title} needs a programmer: install {' or '.join(wanted)}"
    )


def flash(board: Board, bitstream: Path) -> str:
    """Try each programmer in turn, and return the name of the one that succeeded."""
    failures, written, path = [], False, str(bitstream.resolve())
    for command in programmers(board):
        done = subprocess.run(
            [*command, path, *_OPTIONS.get(command[0], ())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        done.stdout = _COLOURS.sub("", done.stdout).replace(path, "the bitstream")
        if done.returncode == 0 and not _FAILURE.search(done.stdout):
            return command[0]
        written |= done.returncode == 0
        failures.append(f"{command[0]}: {tools.cause(done)}")
    device = "{:04x}:{:04x}".format(*board.usb_id)
    remedy = (
        "what it holds now may not work, so check its cable and jumpers and flash it again"
        if written
        else f"plug it in, and on Linux allow yourself USB device {device} with a udev rule"
    )
    raise TocsinError(f"could not flash the {board.title} ({'; '.join(failures)}): {remedy}")
