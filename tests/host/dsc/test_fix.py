import os
from datetime import UTC, datetime, time, timedelta

import pynmea2
import pytest

from tocsin import TocsinError
from tocsin.console.calling import DscDesk
from tocsin.dsc.fix import Fix, Gps, parse_time, place_of, typed_fix
from tocsin.dsc.identity import Identity
from tocsin.meaning import nmea
from tocsin.meaning.clock import now_utc, parse_age, parse_moment
from tocsin.meaning.gps import Track
from tocsin.meaning.position import Position
from tocsin_rtl.fsk.interface import Band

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
        "16:05+02:00",
        "08:35 UTC\u22125:30",
        "00:05+10",
        "271405Z",
        "201405Z DEC 30",
        "201405 UTC JAN",
        "14:05\u00a0UTC",
        "2:05\u202fP.M.",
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


def test_a_date_time_group_that_could_be_a_time_with_seconds_is_refused_with_both():
    on_the_20th, on_the_5th = (datetime(2030, 3, day, 15, tzinfo=UTC) for day in (20, 5))
    for text, now in [("201200Z", on_the_5th), ("201200 UTC", on_the_5th), ("201200", on_the_20th)]:
        with pytest.raises(TocsinError, match=r"12:00 \(on day 20\) or 20:12"):
            parse_moment(text, now)
    assert parse_moment("201200", on_the_5th) == datetime(2030, 3, 4, 20, 12, tzinfo=UTC)
    assert parse_moment("301200Z", on_the_5th) == datetime(2030, 1, 30, 12, tzinfo=UTC)


def test_lengths_of_time():
    ages = [parse_age(text) for text in ("90s", "1,5 min", "1.5 minutes", "0.025h")]
    assert ages == [timedelta(seconds=90)] * 4
    for text in ("90", "3 months", "5ms", "1e9d"):
        with pytest.raises(TocsinError, match="no length of time"):
            parse_age(text)


def gga(clock, quality="1"):
    return nmea.sentence("GPGGA", clock, *PLACE, quality, "08", "0.9", "5", "M", "0", "M", "", "")


def gps_of(tmp_path, *lines):
    (tmp_path / "gps.log").write_text("\r\n".join(lines))
    return Gps(str(tmp_path / "gps.log"))


@pytest.mark.parametrize(
    ("lines", "taken"),
    [
        ([rmc("A", "120000", "010120"), gga("120001")], "2020-01-01T12:00:01"),
        ([rmc("V", "235959", "311219"), gga("000001")], "2020-01-01T00:00:01"),
        ([gga("120000"), rmc("V", "120005", "010120")], "2020-01-01T12:00:00"),
        (["$GPZDA,120000.00,01,01,2020,00,00", gga("130000")], "2020-01-01T13:00:00"),
        ([f"NMEA,{gga('221320')},1700000000000"], "2023-11-14T22:13:20"),
    ],
)
def test_an_undated_sentence_takes_the_last_date_seen(tmp_path, lines, taken):
    gps = gps_of(tmp_path, *lines)
    assert gps.fix().taken == datetime.fromisoformat(f"{taken}Z")
    assert place_of(gps.fix())["position"] is None
    assert f"its last fix, of {taken[:10]} {taken[11:16]} UTC, is over 23.5 hours" in gps.trouble()


def test_a_date_is_remembered_from_one_read_of_a_port_to_the_next():
    track = Track()
    for line in (rmc("A", "230000", "010120"), gga("235900"), gga("120000"), gga("235800")):
        track.take([line], now_utc())
    assert track.fix.taken == datetime(2020, 1, 2, 23, 58, tzinfo=UTC)


@pytest.mark.parametrize(
    "form", ["NMEA,{},1700000000000", "1700000000000;N;{}", "12:00:01 {}", "\\s:gps*4A\\{}"]
)
@pytest.mark.parametrize("weeks", [0, 1024])
def test_a_live_fix_behind_a_loggers_prefix_or_with_a_rolled_over_date(tmp_path, form, weeks):
    said = now_utc() - timedelta(weeks=weeks)
    gps = gps_of(tmp_path, form.format(rmc("A", f"{said:%H%M%S}", f"{said:%d%m%y}")))
    assert (place_of(gps.fix())["position"], gps.trouble()) == (THERE, None)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([], "is empty"),
        (["<gpx>", "<trkpt lat='1' lon='2'/>"], "is not NMEA"),
        ([rmc()[:-2] + "00"] * 3, "bad checksums in 3 of 3"),
        ([rmc("V"), gga("120000", quality="0")], "the GPS has no fix"),
        ([nmea.sentence("SDDPT", "3.6", "0.0")], "no sentence that gives a position"),
    ],
)
def test_the_true_cause_of_having_no_fix_is_named(tmp_path, lines, cause):
    assert cause in gps_of(tmp_path, *lines).trouble()


def test_a_typed_position_that_is_dated_long_ago_is_warned_of(caplog):
    assert typed_fix("34.5,129", "2020-01-01T12:00Z").utc == time(12)
    assert "dated 2020-01-01" in caplog.text


def test_the_console_sends_the_newer_of_a_typed_position_and_the_gpss():
    fixes = [Fix(THERE, time(6), now_utc() - timedelta(hours=1))]
    desk = DscDesk(lambda _: None, Band.VHF, Identity("440123456"), lambda: fixes[-1])
    actions = {action.key: action.run for action in desk.actions}

    def alerted():
        actions["d"]("")
        return desk._procedures.due(0).call.position

    actions["p"]("10,20")
    assert alerted() == Position(10, 20)
    fixes.append(Fix(THERE, time(7), now_utc() + timedelta(seconds=1)))
    assert alerted() == THERE
