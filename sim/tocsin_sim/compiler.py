"""Finds and runs the C++ compiler."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from tocsin_rtl.errors import TocsinError

ZIG = [sys.executable, "-m", "ziglang"]
CXX_FLAGS = ("-std=c++17", "-fPIC", "-w")
HARNESS = Path(__file__).with_name("harness.cpp")


def find_compiler() -> list[str]:
    """The one that CXX names, or else the system's, or else the one in the `ziglang` package."""
    named = shlex.split(os.environ.get("CXX", ""))
    for command in [named] if named else [["c++"], ["g++"], ["clang++"]]:
        if shutil.which(command[0]):
            return command
    if not named and importlib.util.find_spec("ziglang"):
        return [*ZIG, "c++"]
    raise TocsinError(
        "the virtual board needs a C++ compiler: install one (`apt install g++`, or"
        " `pip install 'tocsin[compiler]'`, which brings ziglang), or name yours in CXX"
    )


def run(command: Sequence[str | Path], folder: Path | None = None, **environment: str) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        lines = done.stderr.splitlines() or [f"exit status {done.returncode}"]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1])
        raise TocsinError(f"{Path(command[0]).name} could not build the virtual board: {cause}")
    return done.stdout
