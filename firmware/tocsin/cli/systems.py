"""Keeps what only Linux, macOS and their like can do behind the commands that need it."""

from importlib import import_module
from typing import Any

from tocsin_rtl.errors import TocsinError


def posix_only(module: str, what: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if error.name not in ("termios", "tty", "fcntl", "pty"):
            raise
        raise TocsinError(
            f"{what} needs a POSIX terminal, which this system lacks: use `listen` and `send`,"
            " or run it under WSL"
        ) from error
