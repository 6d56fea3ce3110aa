"""The entry point: finds the command, and turns every expected failure into one line."""

import errno
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from tocsin.cli.output import complain
from tocsin.cli.values import with_plain_options
from tocsin_rtl.errors import TocsinError

# Each is the module of that name's `command`, imported only when it is wanted.
COMMANDS = (
    "demo",
    "pocsag",
    "dsc",
    "nbdp",
    "beacon",
    "console",
    "watch",
    "log",
    "build",
    "verilog",
    "waves",
    "board",
    "radios",
    "info",
    "selftest",
    "dds",
)
INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return import_module(f"tocsin.cli.{name}").command if name in COMMANDS else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="tocsin")
def tocsin() -> None:
    """An alerting modem: POCSAG, DSC, NBDP and 406 MHz beacons, on a board or a virtual one."""


class _Diagnostics(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


def _main(command: click.Command, arguments: Sequence[str] | None) -> int:
    try:
        return command.main(arguments, standalone_mode=False) or 0
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        # Click prints help by itself. Python would try that again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise TocsinError(
            f"cannot write {error.filename or 'the output'}: {error.strerror}"
        ) from error


def run(command: click.Command, arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    logging.getLogger("tocsin").handlers = [_Diagnostics()]
    try:
        return _main(command, with_plain_options(command, arguments))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        complain(f"{' '.join(error.format_message().split())} (see --help)")
        return error.exit_code
    except TocsinError as error:
        complain(str(error))
        return 1
    except click.Abort:
        return INTERRUPTED


def main(arguments: Sequence[str] | None = None) -> int:
    return run(tocsin, arguments)
