"""`tocsin-multimon`, called as PagerMon and BOSWatch call multimon-ng."""

import json
import random
import re
import shutil
import subprocess

import pytest

from lab.command import TOCSIN, output


@pytest.fixture(scope="module")
def traffic(tmp_path_factory):
    path, data = tmp_path_factory.mktemp("traffic") / "a.raw", b""
    for arguments in (
        [1234567, "Pump [3]\x04", "--baud", 512],
        [42, "123U", "--numeric"],
        [21],
        [4520, "!!news", "--skyper", "--baud", 2400],
    ):
        output("pocsag", "send", *arguments, "-o", path)
        data += path.read_bytes()
    return data


def run(program, flags, data):
    return subprocess.run([program, *flags.split()], input=data, capture_output=True, check=True)


def ours(flags, data):
    return run(f"{TOCSIN}-multimon", flags, data).stdout.decode()


@pytest.mark.skipif(not shutil.which("multimon-ng"), reason="multimon-ng is not installed")
@pytest.mark.parametrize(
    "flags",
    [
        "-q -b1 -c -a POCSAG512 -f alpha -t raw /dev/stdin",
        "-a POCSAG512 -a pocsag1200 -a POCSAG2400 -f alpha -t raw /dev/stdin -",
        "-a POCSAG512 -a POCSAG1200 -C DE -t raw -",
        "-qe -a POCSAG1200 -f numeric -t raw -",
        "-q -a POCSAG2400 -f skyper --label north -t raw -",
    ],
)
def test_lines_are_multimon_ngs(flags, traffic):
    theirs = run("multimon-ng", flags, traffic).stdout.decode()
    assert "Address" in theirs
    assert ours(flags, traffic) == theirs


def test_json_lines(traffic):
    assert ours("-a POCSAG1200 -a ZVEI1 -t raw -v 2 --json -", traffic).splitlines() == [
        '{"demod_name":"POCSAG1200","address":42,"function":0,"numeric":"123U "}',
        '{"demod_name":"POCSAG1200","address":21,"function":1}',
    ]
    page = json.loads(ours("-a POCSAG512 -f auto --timestamp --iso8601 --json -", traffic))
    assert page["alpha"] == "Pump [3]<EOT><NUL><NUL>"
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}", page["timestamp"])


@pytest.mark.skipif(not shutil.which("multimon-ng"), reason="multimon-ng is not installed")
def test_u_drops_what_multimon_ngs_drops(tmp_path):
    rng, data = random.Random(5), b""
    alphabets = ["0123456789", "0123456789 -U[", "abc XYZ 019", "abcdefgh .,!\x01", "\x01\x02!~aa"]
    for alphabet in alphabets:
        texts = ["".join(rng.choices(alphabet, k=rng.randint(0, 45))) for _ in range(40)]
        texts += [text[:length] for length, text in enumerate(texts[:20])]
        (tmp_path / "pages").write_text("".join(f"{8 * n + 8} {t}\n" for n, t in enumerate(texts)))
        kind = ["--numeric"] * alphabet.startswith("0")
        output(
            "pocsag", "send", "--file", "pages", "--baud", 2400, *kind, "-o", "a.raw", cwd=tmp_path
        )
        data += (tmp_path / "a.raw").read_bytes()
    flags = "-q -m -u -a POCSAG2400 -t raw -"
    theirs = run("multimon-ng", flags, data).stdout.decode()
    assert 60 < len(theirs.splitlines()) < 240
    assert ours(flags, data) == theirs
