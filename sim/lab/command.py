"""Runs the `tocsin` command as a user would."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from lab.waiting import PATIENCE

TOCSIN = str(Path(sys.executable).with_name("tocsin"))


def tocsin(*arguments, **options):
    command = [TOCSIN, *map(str, arguments)]
    options.setdefault("input", "")
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)


def output(*arguments, **options):
    """What a command that must succeed prints."""
    done = tocsin(*arguments, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def objects(*arguments, **options):
    return [json.loads(line) for line in output(*arguments, "--json", **options).splitlines()]


def refusal(*arguments, **options):
    """The one line with which a command that must fail says why."""
    done = tocsin(*arguments, **options)
    assert done.returncode != 0
    [line] = done.stderr.splitlines()
    return line


@contextmanager
def served_board(*arguments):
    """The port of a running `tocsin board`."""
    command = [TOCSIN, "board", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            yield board.stdout.readline().strip()
        finally:
            board.kill()
