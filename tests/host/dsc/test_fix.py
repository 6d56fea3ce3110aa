import os
from datetime import UTC, datetime, time

import pynmea2
import pytest

from tocsin import TocsinError
from tocsin.dsc.fix import Gps, parse_time, place_of, typed_fix
from tocsin.meaning.position import Position

PLACE = ("3430.000", "S", "12915.000", "E")
THERE = Position(-34.5, 129.25)


def rmc(status="A", clock="120130.00", date="010130"):
    return str(pynmea2.RMC("GN", "RMC", (clock, status, *PLACE, "0", "0", date, "", "")))


@pytest.mark.parametrize(
    "text",
    [
        "14:05",
        "1405",
        "1405Z",
        "14.05 UTC",
        "14h05",
        "14:05:59",
        "2:05 pm",
        "2030-01-01T23:05+09:00",
    ],
)
def test_usual_times(text):
    assert parse_time(text) == time(14, 5)


@pytest.mark.parametrize("text", ["", "24:00", "12:60", "13:00 pm", "12", "2030-01-01", "noonish"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(TocsinError, match="time"):
        parse_time(text)


def test_a_time_with_two_meanings_is_refused_with_both():
    assert parse_time("930") == time(9, 30)
    with pytest.raises(TocsinError, match="01:30 or 13:00"):
        parse_time("130")


def test_each_kind_of_sentence():
    gga = pynmea2.GGA("GP", "GGA", ("120130", *PLACE, "1", "08", "0.9", "5", "M", "0", "M", "", ""))
    for sentence in (rmc(), gga, pynmea2.GLL("GP", "GLL", (*PLACE, "120130", "A"))):
        fix = typed_fix(str(sentence), None)
        assert (fix.position, fix.utc) == (THERE, time(12, 1))


def test_a_file_gives_its_last_sound_fix_and_may_grow_or_vanish(tmp_path):
    path = tmp_path / "gps.log"
    damaged = rmc(clock="130000").replace("3430", "3431")
    path.write_bytes(
        "\r\n".join([rmc(), "\xff\xfe", rmc("V", "140000"), damaged, "$GPR"]).encode("latin-1")
    )
    gps = Gps(str(path))
    assert gps.fix().utc == time(12, 1)
    assert place_of(gps.fix(), datetime(2030, 1, 2, 11, tzinfo=UTC))["position"] == THERE
    assert place_of(gps.fix(), datetime(2030, 1, 2, 12, tzinfo=UTC))["position"] is None
    path.write_text(rmc(clock="150000"))
    os.utime(path, (1, 1))
    assert gps.fix().utc == time(15)
    path.unlink()
    assert gps.fix().utc == time(15)


def test_a_serial_port_is_read_without_waiting(monkeypatch):
    monkeypatch.setattr("tocsin.dsc.fix._FIRST_FIX_SECONDS", 0)
    theirs, ours = os.openpty()
    gps = Gps(os.ttyname(ours))
    assert gps.fix() is None
    os.write(theirs, f"{rmc()}\r\n".encode())
    assert next(filter(None, (gps.fix() for _ in range(100_000)))).position == THERE
    os.close(theirs)
    os.close(ours)


def test_a_long_log_with_line_noise_still_gives_its_last_fix(tmp_path):
    path = tmp_path / "gps.log"
    path.write_bytes(bytes(20 << 20) + f"{rmc()}\r\n\0".encode())
    assert Gps(str(path)).fix().position == THERE
