import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime

import pytest

from lab.command import tocsin
from lab.dsc import ALERT, FRACTION, individual
from lab.waiting import until
from tocsin import TocsinError
from tocsin.dsc import settings
from tocsin.dsc.identity import Identity
from tocsin.dsc.logbook import Logbook
from tocsin.dsc.reader import read_call
from tocsin.dsc.received import parse
from tocsin.nbdp.inbox import Inbox, Store
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin_rtl.fsk.interface import Band


def test_settings_come_back_as_they_were_stored():
    with settings.editing() as edited:
        edited.identity, edited.groups = Identity("440123456", "4"), [Identity("044012345")]
        edited.calls['../"home"'] = Band.VHF, read_call(individual())
    assert settings.load() == edited


def test_a_failed_edit_changes_nothing():
    with pytest.raises(TocsinError), settings.editing() as edited:
        edited.identity = Identity("440123456")
        raise TocsinError("no")
    assert settings.load().identity is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"version": 2}', "newer"),
        ('{"version": 1}', "damaged"),
        ("[]", "damaged"),
        ("", "damaged"),
    ],
)
def test_newer_or_damaged_settings_are_refused_and_kept(text, cause):
    settings.path().parent.mkdir()
    settings.path().write_text(text)
    with pytest.raises(TocsinError, match=cause), settings.editing():
        pass
    assert settings.path().read_text() == text


def test_the_log_keeps_calls_whole_or_damaged():
    calls = [parse(str(symbols)) for symbols in (ALERT + FRACTION, [112, 112, -1, *ALERT[3:]])]
    for call in calls:
        Logbook().add(call, Band.HF)
    assert [(entry.number, entry.received) for entry in Logbook().latest(5)] == [
        *enumerate(calls, 1)
    ]
    assert [entry.number for entry in Logbook().latest(1, up_to=1)] == [1]


@pytest.mark.parametrize("cause", ["newer", "not a DSC log", "not a database"])
def test_a_newer_foreign_or_damaged_log_is_refused_and_kept(tmp_path, cause):
    path = tmp_path / "log"
    if cause == "newer":
        Logbook(path)
    with closing(sqlite3.connect(path)) as database:
        database.executescript("CREATE TABLE more (x); PRAGMA user_version = 2")
    if cause == "not a database":
        path.write_text("a diary " * 100)
    before = path.read_bytes()
    with pytest.raises(TocsinError, match=cause):
        Logbook(path)
    assert path.read_bytes() == before


def locked(path):
    other = sqlite3.connect(path, isolation_level=None)
    other.execute("BEGIN EXCLUSIVE")
    return closing(other)


def test_calls_wait_for_a_locked_log_and_nothing_waits_for_them(caplog, monkeypatch):
    logbook, calls = Logbook(), [parse(str(individual(tenth=n))) for n in range(10)]
    calls.insert(5, parse(str(ALERT)))
    with locked(logbook.path):
        start = time.monotonic()
        for call in calls:
            logbook.add(call, Band.HF)
        assert time.monotonic() - start < 5  # to wait for the lock would take seconds for each
        assert caplog.text.count("locked by another program") == 1
    until(lambda: len(logbook.latest(20)) == len(calls))
    assert [entry.received for entry in logbook.latest(20)] == calls


def test_a_program_that_starts_and_ends_while_the_log_is_locked_still_stores_its_calls():
    script = f"""
from tocsin.dsc import logbook, received, settings
logbook.Logbook().add(received.parse("{ALERT}"), settings.Band.HF)"""
    with locked(Logbook().path):
        program = subprocess.Popen(
            [sys.executable, "-c", script], stderr=subprocess.PIPE, text=True
        )
        assert any("waiting to store 1 message" in line for line in program.stderr)
    with program:
        assert program.wait(60) == 0
    assert [list(entry.received.symbols) for entry in Logbook().latest(5)] == [ALERT]


def test_navtex_is_shown_once_and_stored_in_spite_of_a_lock(tmp_path):
    store = Store(tmp_path / "log")
    telex = Telex(TelexMode.NAVTEX, "ZCZC XA01\nBUOY\nNNNN", header=Header.parse("XA01"))
    with locked(tmp_path / "log"):
        assert Inbox(store=store).objection(telex) is None
        assert "already" in Inbox(store=store).objection(telex)
    until(lambda: [stored for _, stored in store.latest(5)] == [telex])


@pytest.mark.parametrize(
    "damage",
    [
        "message = '{'",
        "message = CAST(x'ff' AS TEXT)",
        "message = json_set(message, '$.symbols', json('[112, 112, \"x\"]'))",
        "band = 'uhf'",
        "received = 'soon'",
    ],
)
def test_one_bad_row_does_not_hide_the_others(damage, caplog):
    for _ in range(4):
        Logbook().add(parse(str(ALERT)), Band.HF)
    with closing(sqlite3.connect(Logbook().path)) as database, database:
        database.execute(f"UPDATE calls SET {damage} WHERE number = 3")
    assert [entry.number for entry in Logbook().latest(3)] == [1, 2, 4]
    assert "entry 3" in caplog.text


def test_nor_does_it_in_the_navtex_log(tmp_path):
    store = Store(tmp_path / "log")
    for name in ("XA01", "XA02", "XA03"):
        store.add(Telex(TelexMode.NAVTEX, name, header=Header.parse(name)), datetime.now(UTC))
    with closing(sqlite3.connect(tmp_path / "log")) as database, database:
        database.execute("UPDATE messages SET identity = '?' WHERE number = 2")
    assert [telex.text for _, telex in store.latest(5)] == ["XA01", "XA03"]


def test_the_call_before_a_bad_last_row_is_not_answered_in_its_place(tmp_path):
    for _ in range(2):
        Logbook().add(parse(str(ALERT)), Band.HF)
    with closing(sqlite3.connect(Logbook().path)) as database, database:
        database.execute("UPDATE calls SET message = '' WHERE number = 2")
    line = f"dsc send acknowledge --band hf --mmsi 004400000 -o {tmp_path}/a.wav"
    done = tocsin(*line.split())
    assert done.returncode == 1 and "no call 'last' that can be read" in done.stderr
