from contextlib import closing

import pytest

from lab.command import refusal
from tests.support.terminal import in_terminal
from tocsin.console.menu import ESCAPE, Menu, Traffic
from tocsin.console.stations import PRACTICE_COAST, PRACTICE_SHIP, Practice, desks
from tocsin.dsc.identity import Identity
from tocsin.link.driver import Driver
from tocsin_rtl.link.protocol import CORES
from tocsin_sim.board import VirtualBoard
from tocsin_sim.ether import Conditions, Ether
from tocsin_sim.pins import pin


@pytest.fixture
def practice():
    with closing(Ether(",".join(CORES), Conditions(48))) as ether:
        yield Practice(ether)


def press(menu, keys):
    for key in keys:
        menu.press(key)


def expect(practice, keys, words, seconds=20):
    menu = practice.menu
    menu.traffic.lines.clear()
    press(menu, keys)
    deadline = menu.driver.now() + seconds
    while words.lower() not in " ".join(menu.traffic.lines).lower():
        assert menu.driver.now() < deadline, menu.traffic.lines
        practice.attend()
        menu.poll(0.05)


def test_a_call_and_an_alert_are_acknowledged(practice):
    expect(practice, f"c{PRACTICE_COAST}\r7\x7f6\r", "Able to comply")
    expect(practice, "p34 50 N 129 00 E\rdflooding\rno\r", "nothing was sent")
    expect(practice, "dflooding\ryes\r", "Distress acknowledgement")
    assert "flooding" in " ".join(practice.menu.traffic.lines)
    assert "ALERT" not in practice.menu.desk.state


def test_the_distress_button_asks_before_it_sends(practice):
    press(practice.menu, "4")
    practice.menu.driver.presses += 1
    practice.menu.poll(0.05)
    assert (practice.menu.desk.title, practice.menu.prompt[:6]) == ("DSC VHF", "Nature")
    expect(practice, "\ryes\r", "Distress acknowledgement")


def test_chat_in_korean(practice):
    expect(practice, f"3c{PRACTICE_COAST}\r", "linked with")
    expect(practice, "s50%\r", "PERCENT SIGN")
    expect(practice, "s안녕 hi\r", "ROGER 안녕 HI")
    press(practice.menu, f"q{ESCAPE}")
    assert not practice.menu.finished
    expect(practice, "e", "we ended the link")
    expect(practice, "4", "", 0)
    practice.attend()
    expect(practice, "p8\rHi\r", "the coast station heard: POCSAG")


@pytest.mark.parametrize(
    ("identity", "keys", "reason"),
    [
        (Identity.parse(PRACTICE_SHIP), "d\ryes\r", "--live"),
        (None, f"t{PRACTICE_COAST}\r", "no MMSI"),
    ],
)
def test_a_real_board_is_guarded(identity, keys, reason):
    board, traffic, keyed = VirtualBoard("dsc"), Traffic(), []
    board.taps.append(lambda _, outputs: keyed.append(pin(outputs, "ptt").any()))
    menu = Menu(Driver(board), desks(traffic.note, identity), traffic, guarded=True)
    press(menu, keys)
    for _ in range(60):
        menu.poll(0.05)
    assert reason in traffic.lines[0]
    assert not any(keyed)


def test_it_runs_in_a_terminal_and_nowhere_else():
    assert "needs a terminal" in refusal("console")
    with in_terminal("console", "--practice") as console:
        console.shows("DISTRESS alert")
        console.type(f"t{PRACTICE_COAST}\n")
        console.shows("cknowledgement")
        console.type("q")
        console.shows("\x1b[?1049l")
        assert console.status() == 0
