"""Alarms: a channel's own, and those among its messages."""

import re

import pytest

from lab.watch import beacon, call, navtex, page
from tocsin.beacon.message import Beacon
from tocsin.watch.alarms import Judge
from tocsin.watch.entry import Entry
from tocsin.watch.health import Hearing, Patience


class Clock:
    now = 0

    def __call__(self):
        return self.now


def changes(hearing, clock, seconds, level=None, message=None):
    said = []
    for _ in range(seconds):
        clock.now += 1
        if level is not None:
            hearing.sampled(level)
        if message:
            hearing.heard(message)
        said += filter(None, [hearing.change()])
    return [(entry.fields["alarm"], entry.describe()) for entry in said]


@pytest.mark.parametrize(
    ("level", "message", "cause"),
    [
        (None, page("a"), "no samples for 30 s"),
        (-120, page("a"), "silence for 1 min"),
        (-30, None, "no message for 90 s"),
        (-30, page("a", ok=False), "no message for 90 s"),
    ],
)
def test_a_deaf_channel_raises_one_alarm_and_says_when_it_hears_again(level, message, cause):
    clock = Clock()
    hearing = Hearing("pagers", Patience(30, 60, 90), clock)
    assert changes(hearing, clock, 200, -30, page("a")) == []
    assert changes(hearing, clock, 200, level, message) == [
        ("deaf", f"channel pagers is deaf: {cause}")
    ]
    assert hearing.level_db == level
    assert changes(hearing, clock, 5, -30, page("a")) == [(None, "channel pagers hears again")]


def test_deafness_outlasts_a_restart_until_it_is_over():
    clock = Clock()
    before = Hearing("pagers", Patience(no_message=60), clock)
    clock.now = 100
    before.sampled(-30)
    after = Hearing("pagers", Patience(no_message=60), clock)
    after.recall(before.change())
    assert changes(after, clock, 5, -30) == [] and after.deaf == "no_message"
    assert changes(after, clock, 1, -30, page("a")) == [(None, "channel pagers hears again")]


def test_which_messages_are_alarms():
    judge = Judge(re.compile("^launch"))
    entries = page("launch now"), page("do not launch"), navtex("A", "XD01"), navtex("A"), beacon()
    assert [judge.alarm(entry, 0) for entry in entries] == ["match", None, "rescue", None, None]
    assert judge.alarm(call(alarm="urgency"), 0) == "urgency"
    bursts = [judge.alarm(beacon(self_test=False), now) for now in range(0, 1000, 50)]
    assert bursts == ["distress", *[None] * 17, "distress", None]
    assert Judge().alarm(beacon(self_test=False, checks={"BCH-1": "failed"}), 0) is None


def test_an_orbitography_beacon_is_no_alarm():
    reference = Beacon.make("orbitography", self_test=False, country=227)
    assert Judge().alarm(Entry.of("406", "beacon", reference), 0) is None
