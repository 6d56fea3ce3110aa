"""An earlier commit of Tocsin, to compare with."""

import io
import os
import subprocess
import sys
import zipfile

from benchmarks.report import ROOT

COMMIT = "9b46509"
_FOLDERS = ("rtl", "platforms", "sim", "firmware")
_MAIN = "import sys; from tocsin.cli.main import main; sys.exit(main())"


def check_out(folder):
    """Whether its sources could be put in `folder`. That takes git, and the project's history."""
    try:
        command = ["git", "archive", "--format=zip", COMMIT, *_FOLDERS]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder)
    return True


def output(tree, *arguments):
    """What `tocsin` prints, when it is run from the sources in `tree`."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(tree / f) for f in _FOLDERS)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, "-c", _MAIN, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout
