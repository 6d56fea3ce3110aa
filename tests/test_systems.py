"""Tocsin on machines that are not like this one."""

import os
import subprocess
import sys

import pytest

from lab.command import objects, output, served_board
from tests.support.live import need
from tocsin import TocsinError
from tocsin_sim import compiler

# The standard library and pyserial pick their own parts by the system, so they are loaded first.
WITHOUT_POSIX = """
import asyncio, os, select, signal, subprocess, sys
import click, filelock, serial, serial.tools.list_ports
for module in "termios tty pty fcntl resource pwd grp".split():
    sys.modules[module] = None
for name in "pread fork openpty getuid set_blocking killpg sched_getaffinity".split():
    if hasattr(os, name):
        delattr(os, name)
del signal.SIGHUP, signal.SIGPIPE
sys.modules["select"] = type(sys)("select")  # there it cannot wait on a file
from tocsin.cli.main import main
sys.exit(main())
"""


def as_on_windows(*arguments, **options):
    command = [sys.executable, "-c", WITHOUT_POSIX, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, timeout=400, **options)


def succeeds(*arguments, **options):
    done = as_on_windows(*arguments, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def test_help_files_and_pipes_need_nothing_posix(tmp_path):
    assert b"console" in succeeds("--help")
    assert b"--flash" in succeeds("build", "--help")
    succeeds("pocsag", "send", 8, "hello", "-o", tmp_path / "a.wav")
    assert b"hello" in succeeds("pocsag", "decode", tmp_path / "a.wav")
    assert b"hello" in succeeds("pocsag", "decode", "-", input=(tmp_path / "a.wav").read_bytes())
    refused = as_on_windows("board")
    assert (refused.returncode, refused.stderr.count(b"\n")) == (1, 1)
    assert b"POSIX terminal" in refused.stderr


def test_nor_do_build_listen_and_send_with_a_board(tmp_path):
    succeeds("build", "--board", "icestick", cwd=tmp_path)
    output("pocsag", "send", 8, "hello", "-o", tmp_path / "a.wav")
    with served_board("--cores", "pocsag", "--play", tmp_path / "a.wav", "--loop") as port:
        assert b"hello" in succeeds("pocsag", "listen", "--port", port, "--count", 2)
        succeeds("pocsag", "send", 8, "hello", "--port", port)


def round_trip(folder, *options, **changes):
    environment = os.environ | {"TOCSIN_CACHE": str(folder / "cache")} | changes
    output("pocsag", "send", 8, "hello", "-o", folder / "a.wav", env=environment)
    pages = objects("pocsag", "decode", folder / "a.wav", *options, env=environment)
    return [page["text"] for page in pages]


def test_the_systems_verilator_builds_a_traced_board(tmp_path):
    need("/usr/bin/verilator")
    trace = ("--trace", tmp_path / "a.vcd")
    assert round_trip(tmp_path, *trace, TOCSIN_VERILATOR="/usr/bin/verilator") == ["hello"]


def test_with_no_compiler_the_error_names_the_extra(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(TocsinError, match=r"tocsin\[compiler\]"):
        compiler.find_compiler()


@pytest.mark.slow
def test_zig_builds_the_board_where_there_is_no_compiler(tmp_path):
    pytest.importorskip("ziglang", reason="it needs the `compiler` extra")
    assert round_trip(tmp_path, PATH="", CXX="") == ["hello"]
