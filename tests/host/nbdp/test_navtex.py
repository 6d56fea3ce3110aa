import sqlite3
from datetime import UTC, datetime, timedelta

import pynmea2
import pytest

from tocsin import TocsinError
from tocsin.nbdp import nrx
from tocsin.nbdp.inbox import Inbox, Store
from tocsin.nbdp.navtex import Exclusions, Header, pieces
from tocsin.nbdp.telex import Telex, TelexMode

NOON = datetime(2026, 3, 9, 12, tzinfo=UTC)


def message(identity, lost=0, body="X" * 80):
    text = f"ZCZC {identity}\r\n{'*' * lost}{body[lost:]}\r\nNNNN\r\n"
    return Telex(TelexMode.NAVTEX, text, header=Header.of(text))


def test_messages_are_cut_at_nnnn_or_the_next_zczc():
    parts = ["\r\nZCZC EA01\r\nONE\r\nNNNN\r\n\n", "ZCZC EA02\r\nTWO", "ZCZC E*03\r\nNNNN", "BYE"]
    assert list(pieces("".join(parts))) == parts
    assert [Header.of(part) for part in parts] == [
        Header("E", "A", 1),
        Header("E", "A", 2),
        None,
        None,
    ]


@pytest.mark.parametrize("subject", "ABDL")
def test_warnings_and_rescue_cannot_be_excluded(subject):
    with pytest.raises(TocsinError, match=f"subject {subject}"):
        Exclusions(subjects=f"E{subject}")


def test_exclusions_spare_serial_00():
    inbox = Inbox(Exclusions("K", "E"))
    shown = [not inbox.objection(message(name)) for name in ("KA01", "JE01", "JA01", "KE00")]
    assert shown == [False, False, True, True]


def test_error_rates_and_repeats(tmp_path):
    now = NOON

    def shown(telex):
        return not Inbox(store=Store(tmp_path / "log"), clock=lambda: now).objection(telex)

    assert not shown(message("EA01", lost=34))
    assert [shown(message("EA01", lost)) for lost in (32, 4, 3, 0)] == [True, True, True, False]
    assert not shown(message("E*02"))
    assert shown(message("EA00")) and shown(message("EA00"))
    now += timedelta(hours=59)
    assert not shown(message("EA01"))
    now += timedelta(hours=14)
    assert shown(message("EA01"))
    assert len(Store(tmp_path / "log").latest(99)) == 6


def test_stored_text_stays_text(tmp_path):
    telex = message("EA01", body="'); DROP TABLE messages; -- 부산")
    Store(tmp_path / "log").add(telex, NOON)
    assert Store(tmp_path / "log").latest(5) == [(NOON, telex)]


def test_the_log_remembers_that_a_message_was_unsure(tmp_path):
    unsure = Telex(TelexMode.NAVTEX, "ZCZC XA01\nB*OY\nNNNN", header=Header.parse("XA01"), unsure=2)
    Store(tmp_path / "log").add(unsure, datetime.now(UTC))
    assert Store(tmp_path / "log").latest(1)[0][1] == unsure


def test_another_file_or_version_is_refused_and_left_alone(tmp_path):
    (tmp_path / "notes").write_text("my notes " * 99)
    with pytest.raises(TocsinError, match="cannot use the log"):
        Store(tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "my notes " * 99
    Store(tmp_path / "log")
    sqlite3.connect(tmp_path / "log").execute("PRAGMA user_version = 2").connection.close()
    with pytest.raises(TocsinError, match="newer Tocsin"):
        Store(tmp_path / "log")


def test_nrx_sentences_carry_the_whole_text():
    body = "WRECK, 34-50N *\r\n" * 12 + "END"
    lines = nrx.sentences(message("JA07", body=body), 103, 490, NOON)
    assert all(len(line) <= 80 for line in lines)
    for line in lines:
        assert pynmea2.NMEASentence.checksum(line[1:-3]) == int(line[-2:], 16)
    rows = [line[:-3].split(",") for line in lines]
    count = f"{len(rows):03}"
    details = ["JA07", "1", "120000", "09", "03", "2026", str(len(body)), "12", "A"]
    assert rows[0][:-1] == ["$CRNRX", count, "001", "03", *details]
    assert rows[-1][:-1] == ["$CRNRX", count, count, "03", *[""] * 9]
    text = "".join(row[13] for row in rows)
    assert text == body.replace(",", "^2C").replace("*", "^2A").replace("\r\n", "^0D^0A")
