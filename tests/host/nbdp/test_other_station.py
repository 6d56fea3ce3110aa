"""One virtual board against a station that is not ours, written out cycle by cycle."""

from itertools import groupby

import numpy as np
import pytest

from lab.nbdp import ALPHA, BIT, elements, link, tones
from tocsin import TocsinError
from tocsin.link.driver import Driver
from tocsin.nbdp.arq import Doubt, Ended, Linked, Station, Text
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.telex import Telex
from tocsin_rtl.nbdp.interface import Outcome
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import pack_audio, pin

OURS, THEIRS = Identity.parse("179311383"), Identity.parse("364775427")
SHORT = Identity("QCXT")
END, OVER = f"{ALPHA} {ALPHA} {ALPHA}", f"β {ALPHA} β"
ANSWER = ["", "", "CS4", "Z", "E", "R", "CS1"]
CALL = ["Q RQ R", "RQ V E", "D S K", f"P {ALPHA} E", f"{ALPHA} A R", "D B Y", "RQ RQ RQ"]
SHORT_CALL = ["Q RQ C", "X T RQ"]


@pytest.fixture
def station():
    with Driver(VirtualBoard("nbdp")) as driver:
        yield Station(driver, [OURS, SHORT])


def play(station, cycles, lead=0):
    """What `station` tells its host, and the elements of each of its bursts."""
    board, outputs, updates = station.driver.transport, [], []
    board.taps.append(lambda _, block: outputs.append(block))
    board.feed(pack_audio(0.3 * np.pad(tones(link(cycles)), (10 * BIT, 0))[lead:]))
    while board.fed:
        updates += station.poll()
    board.taps.clear()
    outputs = np.concatenate(outputs)[::BIT]
    keyed = groupby(zip(pin(outputs, "ptt"), pin(outputs, "data"), strict=True), lambda p: p[0])
    return updates, ["".join("BY"[bit] for _, bit in bits) for on, bits in keyed if on]


def answered(station, replies):
    """`station` calls, and gets one of `replies` in each cycle."""
    station.call(THEIRS)
    return play(station, [("", reply) for reply in replies], lead=4 * BIT)


def called(station, blocks):
    return play(station, [(block, "") for block in blocks])


def printed(updates):
    return "".join(update.text for update in updates if isinstance(update, Text))


def test_the_same_wrong_checksum_twice_means_the_wrong_station(station):
    station.write("HI")
    updates, sent = answered(station, [*ANSWER[:4], "K", "K", "CS1", ""])
    assert updates == [Ended(Outcome.WRONG_STATION, "HI")]
    assert sent[4:] == [elements(f"{ALPHA} V E")] * 2 + [elements(END)]


def test_four_wrong_checksums_that_differ_end_the_call_silently(station):
    updates, sent = answered(station, [*ANSWER[:3], *"KMPC", ""])
    assert updates == [Ended(Outcome.NOT_IDENTIFIED, "")]
    assert sent[3:] == [elements(f"Q {ALPHA} R")] * 4


def test_one_wrong_checksum_is_forgiven(station):
    updates, _ = answered(station, [*ANSWER[:3], "K", "RQ", *ANSWER[3:], ""])
    assert updates[0] == Linked(THEIRS)


@pytest.mark.parametrize("control", ["CS3", "CS5"])
def test_a_station_that_is_rephasing_another_link_is_busy(station, control):
    updates, _ = answered(station, ["", "", control, control, "CS1", ""])
    assert updates == [Ended(Outcome.BUSY, "")]


@pytest.mark.parametrize("stray", ["CS1", "CS3"])
def test_a_lone_control_signal_in_a_fade_acknowledges_nothing(station, stray):
    station.write("AB")
    _, sent = answered(station, [*ANSWER, "CS2", *[""] * 7, stray, "", ""])
    assert elements("LTRS A B") in sent
    assert station.unacknowledged == "AB"


def test_a_lone_block_in_a_fade_is_not_printed(station):
    fade = [*[""] * 7, "X Y Z", "", ""]
    updates, _ = called(station, [*CALL, "LTRS A B", *fade, "C D E", "C D E", ""])
    assert printed(updates) == "ABCDE"


@pytest.mark.parametrize("request_", ["/wru", "+?"])
def test_text_goes_on_if_a_request_for_a_turn_is_ignored(station, request_):
    station.write("A")
    station.type(request_)
    station.write("B")
    _, sent = answered(station, ANSWER + ["CS2", "CS1"] * 8)
    assert elements("LTRS B β") in sent
    assert station.idle


def test_the_end_is_heard_while_we_ask_for_the_sending_role(station):
    updates, _ = called(station, [*CALL, "FIGS Z B", END, *[""] * 5])
    assert updates[-1] == Ended(Outcome.CLOSED_BY_OTHER, "")


@pytest.mark.parametrize(
    ("blocks", "text"), [(["FIGS Z Z", "B β β", OVER], "+"), (["FIGS Z FIGS", "B β β"], "+?")]
)
def test_only_the_signs_that_hand_over_are_left_out(station, blocks, text):
    updates, _ = called(station, [*CALL, *blocks, ""])
    assert (printed(updates), station.sending) == (text, OVER in blocks)


def test_a_rephasing_slave_takes_no_stranger_for_its_master(station):
    stranger = [*SHORT_CALL * 2, "LTRS N O", "LTRS N O"]
    updates, _ = called(station, [*CALL, "LTRS A B", *[""] * 34, *stranger, *CALL, "C D E", ""])
    assert printed(updates) == "ABCDE"


def test_a_master_that_missed_our_checksum_and_calls_again_is_answered(station):
    updates, sent = called(station, [*CALL[:4], *CALL[:3], *CALL, ""])
    assert sent.count(elements("CS4")) > 1
    assert updates == [Linked(THEIRS)]


def test_text_for_one_station_does_not_go_to_another_that_calls_first(station):
    called(station, SHORT_CALL[:1])
    station.write("SECRET")
    station.call(THEIRS)
    with pytest.raises(TocsinError, match="under way"):
        station.call(THEIRS)
    updates, _ = play(station, [(SHORT_CALL[1], ""), ("LTRS A B", "")], lead=10 * BIT)
    assert updates[:2] == [Ended(Outcome.CALLED_FIRST, "SECRET"), Linked(None)]
    assert station.idle


# An amateur's station with 4-signal calls, which has its own ways. Each begins as a call from us.
AMATEUR = Identity("KXYZ")
PICKED_UP = ["", "CS1", "CS1", "CS2"]  # the last is for the idle block with which a turn opens


def amateur_answers(station, replies):
    station.call(AMATEUR)
    return play(station, [("", reply) for reply in [*PICKED_UP, *replies]], lead=4 * BIT)


def doubts(updates):
    return [(doubt.sent, doubt.text, doubt.after) for doubt in updates if isinstance(doubt, Doubt)]


def test_after_our_hand_over_it_stays_in_figures(station):
    station.type("AB+?")
    turn = ["T O O", "SP T O", "O SP LTRS", "O K β", "β β β"]
    updates, _ = amateur_answers(station, ["CS1", "CS3", "RQ RQ RQ", *turn])
    assert printed(updates) == "599 599 OK"


def test_its_hand_over_needs_no_shift_if_ours_left_it_in_figures(station):
    station.type("AB+?")
    updates, _ = amateur_answers(station, ["CS1", "CS3", "RQ RQ RQ", "U E β", "Z B β", OVER, "CS1"])
    assert (printed(updates), station.sending) == ("73", True)


def test_after_its_break_in_letters_are_letters_and_a_d_asks_for_nothing(station):
    station.type("AB+?")
    station.write("NOW THEN")
    theirs = [
        "RQ RQ RQ",
        "FIGS Z B",
        OVER,
        "CS1",
        "CS2",
        "CS1",
        "CS3",
        "RQ RQ RQ",
        "O D D",
        "S β β",
        "",
    ]
    updates, sent = amateur_answers(station, ["CS1", "CS3", *theirs])
    assert elements("W SP T") in sent and printed(updates) == "ODDS"
    assert sent.count(elements("CS3")) == 1 and not station.sending


def test_its_lower_case_is_not_taken_for_hangul(station):
    turn = ["LTRS H CS2", "E L L", "O SP CS2", "J CS2 I", "M FIGS Z", "B β β", OVER]
    updates, _ = called(station, [*SHORT_CALL, *turn, ""])
    assert printed(updates) == "HELLO JIM"


@pytest.mark.parametrize("blocks", [1, 2])
def test_it_is_offered_cs1_after_a_hand_over_since_it_starts_on_nothing_else(station, blocks):
    station.type("AB" + "CDE" * (blocks - 1) + "+?")
    ours = ["CS1", "CS2"][:blocks]
    _, sent = amateur_answers(station, [*ours, "CS3", *["RQ RQ RQ"] * 4, ""])
    offered = sent[sent.index(elements(OVER)) + 1 :]
    assert offered[0] == elements("CS2" if blocks == 1 else "CS1")  # the standard's comes first
    assert elements("CS1") in offered[:3]


def test_its_first_block_after_our_changed_offer_is_taken_once(station):
    station.type("AB+?")
    turn = [*["RQ RQ RQ"] * 3, "LTRS O K", "β β β", ""]
    updates, sent = amateur_answers(station, ["CS1", "CS3", *turn])
    offered = sent[sent.index(elements(OVER)) + 1 :]
    assert offered[:5] == [elements(name) for name in ("CS2", "CS2", "CS1", "CS2", "CS1")]
    assert printed(updates) == "OK"


def test_the_offer_never_changes_once_a_block_may_have_been_missed(station):
    """To the sender of that block, a changed control signal would be an acknowledgement."""
    station.type("AB+?")
    _, sent = amateur_answers(station, ["CS1", "CS3", "RQ RQ RQ", "", *["RQ RQ RQ"] * 5])
    assert set(sent[sent.index(elements(OVER)) + 1 :]) == {elements("CS2")}


@pytest.mark.parametrize(("fade", "wanted"), [([], []), (["", ""], [(True, "CDE", "")])])
def test_a_break_in_that_answers_rq_leaves_the_last_block_in_doubt(station, fade, wanted):
    station.write("ABCDE")
    updates, _ = amateur_answers(station, ["CS1", *fade, "CS3", "RQ RQ RQ", END, *[""] * 5])
    assert doubts(updates) == wanted
    assert (updates[-1].outcome, updates[-1].ok) == (Outcome.CLOSED_BY_OTHER, not fade)
    assert ("'CDE' may have been lost or doubled" in updates[-1].describe()) == bool(fade)


@pytest.mark.parametrize(
    ("before", "text", "in_doubt", "after"),
    [
        (["CS1"], "ABCDEFGH", "CDE", "AB"),
        (["CS1", "CS2"], "ABCDEFGH", "FGH", "ABCDE"),
        (["CS1"], "12345678 OK", "345678 ", "12"),  # a new link would begin in letters
    ],
)
def test_it_answers_our_rephasing_as_a_new_link(station, before, text, in_doubt, after):
    station.write(text)
    station.end()
    afresh = ["CS1", "CS1", *["CS2", "CS1"] * 5]
    updates, _ = amateur_answers(station, [*before, *[""] * 36, *afresh, *[""] * 4])
    assert doubts(updates) == [(True, in_doubt, after)]
    assert (updates[-1].outcome, updates[-1].ok) == (Outcome.CLOSED, False)


def test_a_turn_that_it_goes_on_with_after_calling_anew_is_not_ok(station):
    blocks = [*SHORT_CALL, "LTRS A B", *[""] * 34, *SHORT_CALL * 2, "F G H", END]
    updates, _ = called(station, [*blocks, *[""] * 5])
    [turn] = [update for update in updates if isinstance(update, Telex)]
    assert (turn.text, turn.complete, turn.ok) == ("ABFGH", True, False)
    assert doubts(updates) == [(False, "", "AB")] and not updates[-1].ok
