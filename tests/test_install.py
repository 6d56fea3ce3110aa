"""Tocsin works once installed, away from the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from lab.command import TOCSIN, output, served_board

ROOT = Path(__file__).resolve().parents[1]


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def check(program, folder):
    assert "Lifeboat crew" in run(program, "demo", "pocsag", cwd=folder)
    run(program, "pocsag", "send", 8, "installed", "-o", "a.wav", cwd=folder)
    assert "installed" in run(program, "pocsag", "decode", "a.wav", cwd=folder)
    built = json.loads(run(program, "build", "--board", "icestick", "--json", cwd=folder))
    assert (folder / built["bitstream"]).stat().st_size > 30_000


def wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def environment(folder):
    run(sys.executable, "-m", "venv", folder / "env")
    return folder / "env" / "bin"


def test_the_wheel_is_whole(tmp_path):
    """It borrows this environment's libraries, but not its path to the checkout."""
    built = wheel(tmp_path)
    assert "tocsin_sim/harness.cpp" in zipfile.ZipFile(built).namelist()
    assert "tocsin/watch/page/static/page.js" in zipfile.ZipFile(built).namelist()
    scripts = environment(tmp_path)
    run(scripts / "pip", "install", "--no-deps", "--no-index", built)
    [packages] = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    for tool in Path(TOCSIN).parent.glob("yowasp-*"):
        (scripts / tool.name).symlink_to(tool)
    where = run(
        scripts / "python", "-c", "import tocsin_rtl; print(tocsin_rtl.__file__)", cwd=tmp_path
    )
    assert where.startswith(str(packages))
    check(scripts / "tocsin", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("source", [wheel, lambda _: f"git+file://{ROOT}"], ids=["wheel", "git"])
def test_an_empty_environment(source, tmp_path, monkeypatch):
    monkeypatch.setenv("TOCSIN_CACHE", str(tmp_path / "cache"))
    scripts = environment(tmp_path)
    run(scripts / "pip", "install", source(tmp_path))
    assert "FAILED" not in run(scripts / "tocsin", "demo", cwd=tmp_path)
    check(scripts / "tocsin", tmp_path)


def test_two_first_runs_share_one_cache(tmp_path):
    cold = os.environ | {"TOCSIN_CACHE": str(tmp_path / "cache")}
    commands = [[TOCSIN, "pocsag", "send", "8", "-o", tmp_path / f"{n}.wav"] for n in range(2)]
    racers = [subprocess.Popen(command, env=cold) for command in commands]
    assert [racer.wait(240) for racer in racers] == [0, 0]
    assert (tmp_path / "0.wav").read_bytes() == (tmp_path / "1.wav").read_bytes()
    assert len(list((tmp_path / "cache").glob("*-board.so"))) == 1


def test_a_real_board_needs_no_compiler(tmp_path):
    bare = os.environ | {"TOCSIN_CACHE": str(tmp_path / "cache"), "CXX": "none", "PATH": ""}
    with served_board("--cores", "pocsag") as port:
        output("pocsag", "send", 8, "hello", "--port", port, env=bare)
    assert not (tmp_path / "cache").exists()
