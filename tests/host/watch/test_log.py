"""The log, and `tocsin log`."""

import csv
import io
import json
import shlex
import sqlite3
import threading
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest

from lab.dsc import RELAY, individual
from lab.waiting import until
from lab.watch import beacon, call, changed, navtex, page
from tocsin.cli.main import main
from tocsin.dsc.logbook import Logbook
from tocsin.watch.entry import HEALTH, Addresses, Entry
from tocsin.watch.log import Log
from tocsin.watch.recorder import Recorder
from tocsin.watch.search import Search


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Log(tmp_path / "watch.sqlite")


@pytest.fixture
def search(capsys):
    def run(line):
        status, (printed, complaint) = main(["log", *shlex.split(line)]), capsys.readouterr()
        return complaint if status else printed

    return run


def everything(log):
    return list(log.find(Search(), None, oldest_first=True))


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("", [1, 2, 3, 4, 5, 6, 7]),
        ("--last 2", [6, 7]),
        ("--mode dsc", [3, 4, 5]),
        ("--mode pocsag --mode beacon", [1, 2, 7]),
        ("--mode health", [8]),
        ("--channel north", [2]),
        ("--channel pager", []),
        ("--since 2h", [2, 3, 4, 5, 6, 7]),
        ("--since 2020-01-01 --until '90 min ago'", [1]),
        ("--address 0001000-1099,7", [1]),
        ("--address '440 654 321'", [4]),
        ("--address 232010557", [5]),  # the ship in distress, in a relay
        ("--address 002320011", [5]),
        (f"--address {beacon().fields['hex_id'].lower()},x", [6, 7]),
        ("--text FIRE", [1]),
        ("--text 'the mill'", [1]),
        ("--text 100%", [2]),
        ("--text it\u2019s", [2]),
        ("--text _", []),
        ('--text "\' OR 1=1 --"', []),
        ("--text 부산", [6]),
        ("--alarms", [3, 8]),
        ("--text ship --address 440123456 --mode dsc-hf --last 1", [4]),
    ],
)
def test_filters(log, search, line, wanted):
    pages = page("Fire at the\nmill", 1005, ago=8000), page("It's 100%", channel="north", ago=60)
    calls = call(alarm="distress"), call(individual()), call(RELAY)
    deaf = Entry.new("pagers", HEALTH, "deaf", {"ok": True, "alarm": "deaf"})
    log.add([*pages, *calls, navtex("부산 BUOY"), beacon(), deaf])
    assert [json.loads(row)["entry"] for row in search(f"{line} --json").splitlines()] == wanted


def test_an_entry_is_listens_json_with_its_channel_and_mode(log, search):
    log.add([navtex("BUOY"), page("hello\x1b[2J", ok=False)])
    telex, _ = map(json.loads, search("--json").splitlines())
    keys = ("channel", "mode", "telex_mode", "station", "ok", "heard_by")
    assert [telex[key] for key in keys] == ["518", "nbdp", "navtex", "X", True, ["518"]]
    assert "Z  pagers  DAMAGED  POCSAG 1200  RIC 1234567/3  alpha: hello<ESC>[2J" in search("")


@pytest.mark.parametrize("delimiter", ",;")
def test_no_cell_of_the_csv_can_be_a_formula(log, search, delimiter):
    texts = [
        "=1+1",
        "+1",
        "-1",
        "@SUM(1)",
        " =1",
        "\t=1",
        "\r=1",
        'a",=1',
        "a;=1",
        "a\n=1",
        'a;"=1',
    ]
    log.add([*map(page, texts), call(RELAY, site="=site", latitude=-3.5)])
    printed = search("--csv --all")
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [row["text"] for row in rows[:2]] == ["'=1+1", "'+1"] and len(rows) == len(texts) + 1
    assert (rows[-1]["latitude"], rows[-1]["address"]) == ("-3.5", "232010557")
    numbers = {rows[-1]["latitude"], rows[-1]["longitude"]}
    cells = [cell for row in csv.reader(io.StringIO(printed), delimiter=delimiter) for cell in row]
    assert {cell for cell in cells if cell.strip()[:1] in tuple("=+-@")} <= numbers


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--mode ais", "'ais' is no mode"),
        ("--since soon", "cannot read the time 'soon'"),
        ("--address 9-1", "backwards"),
        ("--json --csv", "two formats"),
        ("--log none.sqlite", "there is no log at none.sqlite"),
        ("--log dsc.sqlite", "not a watch log"),
        ("--log newer.sqlite", "newer Tocsin"),
    ],
)
def test_mistakes_are_named(log, search, tmp_path, line, cause):
    Logbook(tmp_path / "dsc.sqlite")
    with closing(sqlite3.connect(Log(tmp_path / "newer.sqlite").path)) as database:
        database.execute("PRAGMA user_version = 2")
    assert cause in search(line)


def test_one_bad_row_hides_no_other_from_a_search_or_an_output(log, caplog):
    log.add(map(page, "abc"))
    with closing(sqlite3.connect(log.path)) as database, database:
        database.execute("UPDATE messages SET message = '{}' WHERE number = 2")
    assert [entry.fields["text"] for entry in everything(log)] == ["a", "c"]
    assert [entry and entry.fields["text"] for _, entry in log.after(0)] == ["a", None, "c"]
    assert "entry 2" in caplog.text


def test_a_search_reads_only_its_index(log):
    """That is what keeps a million rows quick."""
    condition, values = Search(["nbdp"], ["a"], addresses=Addresses.parse(["1-9"]), text="x").sql()
    query = f"SELECT number FROM messages INDEXED BY searching WHERE {condition}"
    with log.file.open() as database:
        order = "ORDER BY received DESC, number DESC"
        [[*_, plan]] = database.execute(f"EXPLAIN QUERY PLAN {query} {order}", values)
    assert "COVERING INDEX" in plan


def test_a_message_that_several_sites_heard_is_one_entry_and_its_repeat_another(log):
    heard = [
        page("go", site="north", ago=20),
        page("go", ago=19),
        page("go", site="south", channel="p", ago=21, corrected=2),
        page("go", site="south", channel="p", ago=5),
        page("go", site="north", ago=4),
        page("go", ric=8, site="west", ago=20),
        page("go", site="west", ago=500),
    ]
    log.add([*heard, heard[0]])
    assert sorted(entry.fields["heard_by"] for entry in everything(log)) == [
        ["north/pagers", "pagers", "south/p"],
        ["south/p", "north/pagers"],
        ["west/pagers"],
        ["west/pagers"],
    ]
    assert len(list(log.find(Search(channels=["south/p"]), None))) == 2


@contextmanager
def recording(log, keep=None):
    recorder, stop = Recorder(log, keep), threading.Event()
    thread = threading.Thread(target=recorder.run, args=[stop])
    thread.start()
    try:
        yield recorder
    finally:
        stop.set()
        thread.join()


def test_a_locked_log_delays_messages_and_says_so(log, caplog):
    stored = []
    with recording(log) as recorder:
        with closing(sqlite3.connect(log.path, isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            for text in "abc":
                recorder.add(page(text), lambda: stored.append(len(everything(log))))
            until(lambda: recorder.trouble)
            assert (recorder.waiting, everything(log), stored) == (3, [], [])
        until(lambda: len(stored) == 3)
    assert stored == [3, 3, 3] and recorder.trouble is None
    assert caplog.text.count("locked by another program") == 1


def test_so_does_a_full_one(log, monkeypatch):
    connect, pages = sqlite3.connect, [log.path.stat().st_size // 4096]

    def on_a_small_disk(*arguments, **options):
        database = connect(*arguments, **options)
        database.execute(f"PRAGMA max_page_count = {pages[0]}")
        return database

    monkeypatch.setattr(sqlite3, "connect", on_a_small_disk)
    with recording(log) as recorder:
        for number in range(20):
            recorder.add(page(f"{number} " * 300))
        assert "is full; messages wait" in until(lambda: recorder.trouble)
        pages[0] = 10**6
        until(lambda: not recorder.waiting)
    assert [entry.fields["text"].split()[0] for entry in everything(log)] == list(
        map(str, range(20))
    )


def test_an_entry_that_can_never_be_stored_holds_up_no_other(log):
    recorder = Recorder(log)
    for entry in (page("a"), changed(page("b"), words="\ud800"), page("c")):
        recorder.add(entry)
    assert recorder.finish(0) and recorder.dropped == 1
    assert [entry.fields["text"] for entry in everything(log)] == ["a", "c"]


def test_old_rows_expire_and_their_numbers_are_not_used_again(log):
    log.add(page(str(number), ago=90_000 + number) for number in range(600))
    with recording(log, timedelta(days=1)) as recorder:
        until(lambda: not everything(log))
        recorder.add(page("new", ago=80_000))
        [entry] = until(lambda: everything(log))
    assert entry.fields["entry"] == 601 and [number for number, _ in log.after(0)] == [601]
