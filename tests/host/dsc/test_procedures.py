"""The procedures, the wait for a clear channel and the alarms, on simulated time."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from random import Random

import pytest

from tocsin import TocsinError
from tocsin.dsc import compose
from tocsin.dsc.access import Access
from tocsin.dsc.alarms import Alarms
from tocsin.dsc.call import CallType
from tocsin.dsc.commands import Nature, Telecommand
from tocsin.dsc.fields import Area, Channel, Frequency, Unreadable
from tocsin.dsc.fix import Fix
from tocsin.dsc.identity import Identity
from tocsin.dsc.procedures import Procedures, caution
from tocsin.dsc.received import Alarm, ReceivedCall
from tocsin.dsc.sender import Transmission
from tocsin.meaning.position import Position
from tocsin_rtl.dsc.air import Category
from tocsin_rtl.dsc.interface import Verdict
from tocsin_rtl.fsk.interface import Band

SHIP, OTHER, COAST = map(Identity, ("440123456", "440654321", "004400000"))
START = datetime(2030, 1, 1, tzinfo=UTC)
HERE = Position(34.5, 129)


def received(call, verdict=Verdict.GOOD):
    return ReceivedCall(tuple(call.symbols(Band.HF)), verdict)


class Bridge:
    """A station whose transmitter is always free."""

    def __init__(self, **options):
        self.now, self.fix = 0.0, Fix(HERE, time(0), START)
        options |= {"rng": Random(1), "calendar": lambda: START + timedelta(seconds=self.now)}
        self.procedures = Procedures(SHIP, Band.HF, lambda: self.fix, **options)

    def run(self, seconds):
        """What is sent, each with when it began and ended."""
        sent, end = [], self.now + seconds
        while self.now < end:
            if due := self.procedures.due(self.now):
                self.procedures.begun(due)
                sent.append((due, self.now, self.now + due.seconds))
                self.now += due.seconds
                self.procedures.ended(self.now)
            else:
                self.now += 0.5
        return sent

    def calls(self, seconds):
        return [transmission.call for transmission, *_ in self.run(seconds)]


def test_an_alert_repeats_after_a_random_three_and_a_half_to_four_and_a_half_minutes():
    bridge = Bridge()
    bridge.procedures.raise_alert()
    sent = bridge.run(3 * 3600)
    pauses = [second[1] - first[2] for first, second in pairwise(sent)]
    assert sent[0][1:] == (0, 36)
    assert 210 <= min(pauses) < 220 and 260 < max(pauses) <= 270.5


def test_each_repeat_has_a_fresh_position_and_a_stale_one_is_not_sent():
    bridge = Bridge()
    bridge.procedures.raise_alert(compose.alert(SHIP, Band.HF, Nature.FIRE))
    [first] = bridge.calls(100)
    bridge.fix = Fix(Position(35, 130), time(0, 2), START)
    [second] = bridge.calls(300)
    bridge.now = 23.6 * 3600
    [last] = bridge.calls(100)
    assert [call.position for call in (first, second, last)] == [HERE, Position(35, 130), None]
    assert (last.nature, last.utc) == (Nature.FIRE, None)


def test_only_a_sound_acknowledgement_of_its_own_alert_stops_it():
    bridge = Bridge()
    bridge.procedures.raise_alert()
    [alert] = bridge.calls(100)
    answer = compose.acknowledge(alert, COAST)
    bridge.procedures.heard(received(answer, Verdict.WRONG))
    bridge.procedures.heard(received(replace(answer, casualty=OTHER)))
    bridge.procedures.heard(received(compose.relay(alert, COAST)))
    assert len(bridge.calls(300)) == 1
    bridge.procedures.heard(received(answer))
    assert not bridge.calls(900) and bridge.procedures.acknowledgement == answer


def test_several_frequencies_get_one_copy_each_and_are_each_cancelled():
    bridge = Bridge()
    with pytest.raises(TocsinError, match=r"8414\.5"):
        bridge.procedures.raise_alert(channels=[0, 1])
    bridge.procedures.raise_alert(channels=[0, 3, 4])
    assert [(sent.channel, sent.copies) for sent, *_ in bridge.run(10)] == [(0, 1), (3, 1)]
    bridge.procedures.cancel_alert()
    cancels = [(sent.channel, sent.call.type, sent.call.position) for sent, *_ in bridge.run(900)]
    assert cancels == [(0, CallType.CANCEL, HERE), (3, CallType.CANCEL, HERE)]


def test_an_alert_goes_ahead_of_waiting_calls():
    bridge = Bridge()
    bridge.procedures.submit(compose.enquiry(SHIP, COAST, Telecommand.TEST))
    bridge.procedures.raise_alert()
    assert [call.type for call in bridge.calls(100)] == [CallType.ALERT, CallType.TEST]


def test_tests_polls_and_position_requests_are_answered_once():
    bridge = Bridge()
    for subject in [*compose.ENQUIRIES] * 2:
        bridge.procedures.heard(received(compose.enquiry(COAST, SHIP, subject)))
    test, poll, report = bridge.calls(60)
    assert (test.type, poll.type) == (CallType.TEST_ACKNOWLEDGEMENT, CallType.POLL_ACKNOWLEDGEMENT)
    assert (report.type, report.to, report.position) == (CallType.POSITION_REPLY, COAST, HERE)


def test_nothing_else_is_answered_unasked():
    bridge, test = Bridge(), compose.enquiry(COAST, SHIP, Telecommand.TEST)
    for call in (
        replace(test, to=OTHER),
        replace(test, sender=SHIP),
        replace(test, sender=Identity("000000000")),
        replace(test, category=Category.DISTRESS),
        compose.acknowledge(replace(test, sender=SHIP), COAST),
        compose.call(COAST, SHIP, Telecommand.SSB, Frequency(2_182_000)),
        compose.alert(OTHER, Band.HF),
    ):
        bridge.procedures.heard(received(call))
    bridge.procedures.heard(received(test, Verdict.UNSURE))
    assert not bridge.calls(60)


def test_an_alert_turns_position_replies_back_on():
    bridge = Bridge(position_replies=False)
    request = received(compose.enquiry(COAST, SHIP, Telecommand.POSITION))
    bridge.procedures.heard(request)
    assert not bridge.calls(60)
    bridge.procedures.raise_alert()
    bridge.procedures.heard(request)
    assert bridge.calls(60)[-1].type is CallType.POSITION_REPLY


def test_the_operator_is_cautioned():
    alert = compose.alert(OTHER, Band.VHF)
    assert caution(compose.acknowledge(alert, SHIP)) and caution(compose.relay(alert, SHIP), 170)
    assert not caution(compose.acknowledge(alert, COAST))
    assert not caution(compose.relay(alert, SHIP), 190)


def granted_ms(call, band, busy, seed=0):
    access = Access(Transmission(call, band), 0, Random(seed))
    return next(ms for ms in range(20_000) if access.is_granted(ms / 1000, busy(ms)))


@pytest.mark.parametrize(("band", "patience_ms"), [(Band.HF, 10_000), (Band.VHF, 1000)])
def test_an_alert_waits_for_a_clear_channel_but_not_for_long(band, patience_ms):
    alert = compose.alert(SHIP, band)
    assert granted_ms(alert, band, lambda ms: ms < 300) == 300
    assert granted_ms(alert, band, lambda ms: True) == patience_ms


def test_other_calls_wait_by_their_priority_and_a_random_part():
    call = compose.call(SHIP, OTHER, Telecommand.FM, Channel(6))
    for one, units in (
        (compose.relay(compose.alert(OTHER, Band.VHF), SHIP), 1),
        (replace(call, category=Category.URGENCY), 2),
        (replace(call, category=Category.SAFETY), 3),
        (call, 4),
        (compose.enquiry(SHIP, OTHER, Telecommand.TEST), 4),
    ):
        waits = {granted_ms(one, Band.VHF, lambda ms: False, seed) for seed in range(30)}
        assert len(waits) > 15 and waits <= set(range(50 * units, 50 * units + 50))
    assert 5200 <= granted_ms(call, Band.VHF, lambda ms: 150 < ms < 5000) <= 5250


def test_alarms():
    alarms = Alarms(Band.HF, [SHIP])

    def alarm(call, now=0, verdict=Verdict.GOOD):
        return alarms.judge(received(call, verdict), HERE, now)

    near = compose.alert(OTHER, Band.HF, position=Position(40, 129))
    assert [alarm(near, now) for now in (0, 8, 250)] == [Alarm.DISTRESS, None, Alarm.DISTRESS]
    assert alarm(replace(near, position=Position(44, 129))) is None
    assert alarm(replace(near, position=Position(71, 0))) is Alarm.DISTRESS
    assert alarm(replace(near, position=None), verdict=Verdict.WRONG) is Alarm.DISTRESS
    assert alarm(compose.acknowledge(near, COAST)) is Alarm.ACKNOWLEDGEMENT

    relay = compose.relay(near, COAST, Area(40, 125, 10, 10))
    assert [alarm(relay, now) for now in (0, 3500, 3700)] == [Alarm.DISTRESS, None, Alarm.DISTRESS]
    assert alarm(replace(relay, to=Area(40, 0, 10, 10))) is None
    urgent = compose.call(COAST, SHIP, Telecommand.SSB, category=Category.URGENCY)
    assert (alarm(urgent), alarm(replace(urgent, to=OTHER))) == (Alarm.URGENCY, None)
    assert alarm(replace(urgent, category=Category.SAFETY)) is None
    assert alarm(replace(relay, category=Unreadable((103,)))) is None
