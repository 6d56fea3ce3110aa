"""The YoWASP tools, which pip installs beside the interpreter and maybe not on PATH."""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

from tocsin_rtl.errors import TocsinError


def find(tool: str) -> str:
    name = f"yowasp-{tool}"
    if path := shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name):
        return path
    raise TocsinError(f"{name} is missing: install Tocsin again, with its dependencies")


def run(tool: str, *arguments: str, folder: Path) -> subprocess.CompletedProcess[str]:
    """Run a tool in `folder`. Its sandbox hides some absolute paths, so give relative ones."""
    return subprocess.run(
        [find(tool), *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def cause(done: subprocess.CompletedProcess[str]) -> str:
    """The line of a failed program's output that is most likely to say why."""
    lines = [line.strip() for line in done.stdout.splitlines() if line.strip()]
    telling = (line for line in lines if re.search("error|unable|can't|fail", line, re.IGNORECASE))
    return next(telling, lines[-1] if lines else f"exit status {done.returncode}")
