"""`dsc parse` on NMEA sentences, files and pipes."""

import json
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.command import TOCSIN, objects, tocsin
from lab.dsc import ALERT, FRACTION, RELAY, checked, individual
from tests.support.shared import shared_json
from tocsin import TocsinError
from tocsin.dsc import sentence_reader, sentences
from tocsin.dsc.received import parse
from tocsin.meaning import nmea

ADRIFT = "$CDDSC,12,3380400790,12,06,00,1423108312,2019,,,S,E*6A"
FINER = "$CDDSE,1,1,A,3380400790,00,45894494*1B"


def read(lines):
    received = sentence_reader.read_call(lines[0])
    for line in lines[1:]:
        received = sentence_reader.expanded(received, line)
    return received


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([ADRIFT, FINER], "adrift; position 42°31.4589'N 083°12.4494'W at 20:19"),
        ([ADRIFT], "(its expansion was damaged or lost)"),
        (["$CDDSC,12,3381581370,12,06,00,1423108312,0236,3381581370,,S,*20"], "DISTRESS CANCEL"),
        (
            ["$CDDSC,20,3381581370,00,21,26,1423108312,1902,,,B,E*7B"],
            "position reply from ship 338",
        ),
        (["$CDDSC,12,5031105200,,05,00,2380814428,1800,,,R,E*6C"], "sinking; position 38°08'S"),
        (
            ["$CDDSC,16,2350763930,12,12,00,2380814428,1800,5031105200,05,S,E*65"],
            "to all ships: in distress: ship 503110520",
        ),
    ],
)
def test_published_sentences(lines, words):
    received = read(lines)
    assert received.ok and words in received.describe()


def test_every_logged_sentence_whose_checksum_holds_is_read():
    entries = [e for e in shared_json("vectors/nmea.json") if "DSC," in e["sentence"]]
    good = [entry["sentence"] for entry in entries if entry["checksum_holds"]]
    assert good and all(read([line]).call.sender.mmsi in line for line in good)


@pytest.mark.parametrize(
    "symbols", [ALERT, RELAY + FRACTION, individual() + checked(102, 1, 25, 106, 110, 117)]
)
def test_our_own_sentences_read_back_but_for_the_addressee(symbols):
    sent = parse(str(symbols))
    lines = list(sentences.lines(sent))
    assert list(sentences.lines(read(lines))) == lines
    assert read(lines).describe().split(" to ")[-1].endswith(sent.describe().split(":", 1)[-1])


FIELD = st.sampled_from(["", "12", "20", "16", "02", "23", "21", "112", "B", "E", "x", "2019"])


@given(st.lists(FIELD | st.text("0123456789", max_size=12), max_size=13))
def test_any_sentence_is_read_or_refused(fields):
    for make in (
        lambda: read([nmea.sentence("CDDSC", *fields[:1], "3380400790", *fields[1:])]),
        lambda: read([ADRIFT, nmea.sentence("CDDSE", 1, 1, "A", "3380400790", *fields)]),
    ):
        try:
            assert make().to_json()["from"]
        except TocsinError as error:
            assert str(error)


def test_a_file_of_symbols_sentences_and_other_traffic(tmp_path):
    lines = ["# a log", ADRIFT, "$SDDPT,3.6,0.0*52", FINER, "", ADRIFT[:-1] + "B", str(ALERT)]
    (tmp_path / "log").write_text("\r\n".join(lines), encoding="utf-16")
    done = tocsin("dsc", "parse", "--file", tmp_path / "log", "--json")
    first, second = map(json.loads, done.stdout.splitlines())
    assert (first["latitude"], second["symbols"]) == (pytest.approx(42 + 31.4589 / 60), ALERT)
    assert done.returncode == 1 and "line 6: " in done.stderr and "bad checksum" in done.stderr
    assert objects("dsc", "parse", ADRIFT, FINER) == [first]


@pytest.mark.parametrize(
    ("command", "dialogue"),
    [
        ("dsc parse -", {str(ALERT): "440123456", ADRIFT: "42°31'N", FINER: "42°31.4589'N"}),
        ("beacon parse --file -", {"ADCD00800440401": "United States"}),
    ],
)
def test_each_line_of_a_pipe_is_answered_before_the_next_comes(command, dialogue):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(["timeout", "120", TOCSIN, *command.split()], **pipes) as parser:
        for line, words in dialogue.items():
            print(line, file=parser.stdin, flush=True)
            assert words in parser.stdout.readline()
