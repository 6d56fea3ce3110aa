"""Two virtual boards, and a channel between them."""

from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.link.driver import Driver
from tocsin.nbdp.arq import Ended, Linked, Station, Text
from tocsin.nbdp.exchange import exchange
from tocsin.nbdp.identity import Identity
from tocsin_rtl.nbdp.interface import Outcome
from tocsin_sim.ether import Conditions, Ether

CALLER, CALLED = Identity.parse("179311383"), Identity.parse("364775427")
TEXT, REPLY = "부산 A+?1", "네 OK"


def check(conditions, text=TEXT, reply=REPLY, called=CALLED):
    result = exchange(CALLER, called, text, reply, conditions)
    assert (result.delivered, result.returned, result.ok) == (text, reply, True)
    return result


def test_a_clean_link_has_no_repeats():
    assert check(Conditions()).repeats == 0


@pytest.mark.parametrize(
    "conditions", [Conditions(delay=0.06), Conditions(33), Conditions(33, 0.06, 60)]
)
@pytest.mark.parametrize("called", [CALLED, Identity.parse("32610")])
def test_delay_and_noise(conditions, called):
    check(conditions, called=called)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_weak_link_adds_up_repeats_until_they_can_be_believed(seed):
    assert check(Conditions(27, 0.01, seed=seed), TEXT * 2).repeats > 5


def test_clock_error_never_builds_up():
    # As much drift as 60 ppm makes in ten minutes.
    assert check(Conditions(ppm=-1000), TEXT * 7, REPLY * 7).repeats == 0


@pytest.mark.slow
@pytest.mark.parametrize("ppm", [-60, 60])
def test_ten_minutes_of_clock_error(ppm):
    result = check(Conditions(40, ppm=ppm), TEXT * 150, REPLY * 200)
    assert result.cycles * 0.45 > 600
    assert result.repeats == 0


def test_a_short_fade_at_any_point():
    for tenths in range(0, 105, 3):
        check(Conditions(36, 0.02, fades=[(tenths / 10, 0.6)], seed=tenths))


@pytest.mark.parametrize("start", [4, 5.9, 6.4, 6.8, 7.7, 8.6])
@pytest.mark.parametrize("called", [CALLED, Identity.parse("1090")])
def test_a_long_fade_forces_rephasing(start, called):
    start -= 0 if called.is_long else 1.8
    result = check(Conditions(33, fades=[(start, 20)]), called=called)
    assert result.repeats >= 32
    assert called.is_long or (result.doubts and not result.master.ok)


@pytest.mark.parametrize("start", [2.4, 3])
def test_a_long_fade_during_identification_only_delays_the_call(start):
    check(Conditions(36, 0.01, fades=[(start, 20)]))


def test_rephasing_just_as_the_slave_hands_back_does_not_start_an_endless_change_over(ether):
    pair = Pair(ether)
    pair.master.over()
    pair.master.end()
    pair.slave.type("OK+?")
    pair.master.call(CALLED)
    pair.run(lambda: printed(pair.at_master) == "OK")
    ether.conditions = Conditions(40, fades=[(pair.master.driver.now() + 0.5, 20)])
    assert pair.finish().ok
    assert pair.master.repeats >= 32


def test_wrong_text_is_never_called_a_success():
    # Each reply comes a whole cycle late, which the protocol cannot see.
    text, conditions = "THE QUICK BROWN FOX", Conditions(delay=0.24, fades=[(4, 0.3)])
    result = exchange(CALLER, Identity.parse("1090"), text, "", conditions)
    assert result.delivered != text
    assert not result.ok
    assert "wrong text" in result.failure()


@settings(max_examples=12)
@given(
    st.lists(st.tuples(st.integers(0, 200), st.integers(1, 30)), max_size=8),
    st.text("AB +?1가힣", min_size=1, max_size=10),
    st.text("AB +?1가힣", max_size=10),
)
def test_random_losses(fades, text, reply):
    check(Conditions(35, 0.03, fades=[(at / 10, n / 20) for at, n in fades]), text, reply)


def test_a_failed_link_names_exactly_what_was_not_acknowledged():
    text = "THE QUICK BROWN 여우 JUMPS OVER THE LAZY DOG"
    result = exchange(CALLER, CALLED, text, "", Conditions(fades=[(6.05, 99)]))
    assert result.master.outcome == result.slave.outcome == Outcome.NOT_REPHASED
    rest = result.master.unacknowledged
    assert 0 < len(rest) < len(text)
    assert text.endswith(rest)
    assert text.startswith(result.delivered)
    assert 0 <= len(result.delivered) + len(rest) - len(text) <= 3


class Pair:
    def __init__(self, ether, own=(CALLED,)):
        self.master = Station(Driver(ether.ends[0]), [CALLER])
        self.slave = Station(Driver(ether.ends[1]), own, answer_back="364775427 PEAR X")
        self.at_master, self.at_slave = [], []

    def run(self, done, seconds=70):
        deadline = self.master.driver.now() + seconds
        while not done():
            assert self.master.driver.now() < deadline
            self.at_master += self.master.poll(0.05)
            self.at_slave += self.slave.poll(0)

    def finish(self):
        self.run(lambda: self.at_master and isinstance(self.at_master[-1], Ended))
        return self.at_master[-1]


@pytest.fixture
def ether():
    with closing(Ether("nbdp", Conditions(40))) as ether:
        yield ether


def printed(updates):
    return "".join(update.text for update in updates if isinstance(update, Text))


def test_answer_back_needs_no_operator(ether):
    pair = Pair(ether)
    for line in ("/wru", "tnx", "/end"):
        pair.master.type(line)
    pair.master.call(CALLED)
    assert pair.finish().ok
    assert (printed(pair.at_master), printed(pair.at_slave)) == ("364775427 PEAR X", "TNX\r\n")
    assert pair.at_slave[0] == Linked(CALLER)


@pytest.mark.parametrize("heard", [1, 2, 3, 4])
def test_breaking_in_loses_nothing_even_inside_a_syllable(ether, heard):
    pair, text = Pair(ether), "가나다라 1+2 마바사 ABC"
    pair.master.write(text)
    pair.master.end()
    pair.master.call(CALLED)
    pair.run(lambda: len(printed(pair.at_slave)) >= 2 * heard)
    pair.slave.type("BK+?")
    pair.slave.type("/break")
    assert pair.finish().ok
    assert (printed(pair.at_master), printed(pair.at_slave)) == ("BK", text)


def test_a_second_link_carries_nothing_over_from_one_that_failed(ether):
    pair = Pair(ether)
    pair.master.type("가나다라마바사아자차+?")
    pair.slave.write("LATE")
    pair.master.call(CALLED)
    pair.run(lambda: printed(pair.at_slave))
    ether.conditions = Conditions(40, fades=[(pair.master.driver.now(), 31)])
    assert pair.finish().outcome == Outcome.NOT_REPHASED
    pair.run(lambda: not pair.slave.linked)

    pair.at_master, pair.at_slave = [], []
    pair.master, pair.slave = pair.slave, pair.master
    for line in ("ONE+?", "/end"):
        pair.master.type(line)
    pair.slave.type("TWO+?")
    pair.master.call(CALLER)
    assert pair.finish().ok
    assert (printed(pair.at_slave), printed(pair.at_master)) == ("ONE", "TWO")


def test_another_station_does_not_answer_and_the_call_stops_after_128_cycles(ether):
    pair = Pair(ether, [Identity.parse("364775428"), Identity("PEAR")])
    pair.master.write("HELLO")
    pair.master.call(CALLED)
    start = pair.master.driver.now()
    assert pair.finish() == Ended(Outcome.NO_ANSWER, "HELLO")
    assert pair.master.driver.now() - start == pytest.approx(128 * 0.45, abs=0.3)
    assert pair.at_slave == []

    pair.master.call(Identity("PEAR"))
    pair.run(lambda: pair.slave.linked)
    assert pair.master.driver.now() - start > 2 * 128 * 0.45
