"""Whole stations on virtual boards."""

from contextlib import closing
from random import Random

import numpy as np
import pytest

from lab.dsc import ALERT, individual, slots, spelt, tones
from tests.host.link.cable import Cable
from tocsin.cli.main import main
from tocsin.dsc import compose
from tocsin.dsc.call import CallType
from tocsin.dsc.commands import Telecommand
from tocsin.dsc.controller import Controller
from tocsin.dsc.fields import Channel
from tocsin.dsc.identity import Identity
from tocsin.dsc.procedures import Procedures
from tocsin.dsc.received import Alarm
from tocsin.dsc.receiver import Monitor
from tocsin.fsk.tuning import Tuning
from tocsin.link import dds
from tocsin.link.driver import LOST, Driver, Event
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.dsc.interface import Kind, Verdict
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.link.protocol import Mode
from tocsin_sim.board import VirtualBoard
from tocsin_sim.ether import Conditions, Ether
from tocsin_sim.pins import pack_audio, pin

SHIP, COAST = Identity("440123456"), Identity("004400000")


def station(driver, identity, band, **options):
    procedures = Procedures(identity, band, rng=Random(1))
    controller = Controller(Tuning(band), [identity], procedures=procedures, **options)
    controller.start(driver)
    return controller


@pytest.fixture
def pair(request):
    with closing(Ether("dsc", Conditions(cn0=45, delay=0.005, ppm=60))) as ether:
        ends = zip(ether.ends, (SHIP, COAST), strict=True)
        yield [station(Driver(end), identity, request.param) for end, identity in ends]


def next_call(listener, other):
    for _ in range(600):
        other.poll()
        if heard := listener.poll():
            assert heard[0].ok
            return heard[0]
    pytest.fail("nothing was heard")


@pytest.mark.parametrize("pair", [Band.VHF], indirect=True)
def test_two_boards_complete_a_call_and_a_test(pair):
    ship, coast = pair
    ship.procedures.submit(compose.call(SHIP, COAST, Telecommand.FM, Channel(6)))
    heard = next_call(coast, ship).call
    coast.procedures.submit(compose.acknowledge(heard, COAST, rx=Channel(67)))
    answer = next_call(ship, coast).call
    assert (answer.type, answer.sender, answer.rx) == (CallType.ABLE, COAST, Channel(67))

    ship.procedures.submit(compose.enquiry(SHIP, COAST, Telecommand.TEST))
    assert next_call(ship, coast).call.type is CallType.TEST_ACKNOWLEDGEMENT


@pytest.mark.parametrize("pair", Band, indirect=True)
def test_two_boards_complete_an_alert_and_the_answer_waits_for_its_five_copies(pair):
    ship, coast = pair
    ship.procedures.raise_alert()
    heard = next_call(coast, ship)
    assert heard.alarm is Alarm.DISTRESS
    coast.procedures.submit(compose.acknowledge(heard.call, COAST))
    copies = 1
    for _ in range(2000):
        if not ship.procedures.is_alerting:
            break
        ship.poll()
        copies += len(coast.poll())
        assert not (ship.sending and coast.sending)
    assert copies == 5 and ship.procedures.acknowledgement.sender == COAST


def run(controller, driver, seconds):
    end = driver.now() + seconds
    while driver.now() < end:
        controller.poll()


def test_a_call_waits_for_one_that_was_already_on_the_air():
    board, keyed = VirtualBoard("dsc"), []
    audio = 0.7 * tones(spelt(slots(individual())[20:], 0), Band.HF)
    board.feed(pack_audio(audio))
    board.taps.append(lambda _, outputs: keyed.append(pin(outputs, "ptt")))
    with Driver(board) as driver:
        controller = station(driver, SHIP, Band.HF)
        controller.procedures.submit(compose.enquiry(SHIP, COAST, Telecommand.TEST))
        run(controller, driver, 8)
    assert np.argmax(np.concatenate(keyed)) > len(audio) + 0.4 * CLOCK_HZ


def test_an_alert_on_two_frequencies_sets_the_channel_pins_and_the_scan_resumes():
    board, blocks, sent = VirtualBoard("dsc"), [], []
    board.taps.append(lambda _, outputs: blocks.append(outputs))
    with Driver(board) as driver:
        controller = station(driver, SHIP, Band.HF, channels=range(6))
        controller.on_sent = lambda transmission, whole: sent.append(whole)
        controller.procedures.raise_alert(channels=[0, 3])
        run(controller, driver, 19.5)
    ptt, channel = (pin(np.concatenate(blocks), name) for name in ("ptt", "channel"))
    assert np.array_equal(channel[ptt == 1], np.repeat([0, 3], 720 * 768))
    assert sent == [True, True] and len(set(channel[-2 * CLOCK_HZ :])) == 6


def test_a_call_cut_by_a_reset_is_reported_and_not_sent_again():
    sent = []
    with Driver(VirtualBoard("dsc")) as driver:
        controller = station(driver, SHIP, Band.VHF, on_sent=lambda _, whole: sent.append(whole))
        controller.procedures.submit(compose.enquiry(SHIP, COAST, Telecommand.TEST))
        run(controller, driver, 0.5)
        assert controller.sending
        driver.start(Mode.IDLE)
        driver.mode = Mode.DSC  # as if the board had gone idle by itself
        run(controller, driver, 3)
        assert sent == [False] and driver.status.mode == Mode.DSC and not driver.status.keyed


def test_lost_events_spoil_one_call_and_not_the_next():
    call = [
        *((Kind.SYMBOL, s) for s in ALERT[1:]),
        (Kind.CALL, 0),
        (Kind.EXPANSION, Verdict.ABSENT),
    ]
    events = [Event(*event, 0) for event in [*call[:9], (LOST, 1), *call[10:], *call]]
    received = list(Monitor(Tuning()).messages(events))
    assert [(got.ok, list(got.symbols)) for got in received] == [(False, ALERT[:10]), (True, ALERT)]


def dds_khz_while_keyed(cable, reference_hz):
    """The frequency between the tones at each rise of PTT, and at the end."""
    word_ends = np.flatnonzero(np.diff(cable.pin("dds_clock")) > 0)[15::16]
    moments = [*np.flatnonzero(np.diff(cable.pin("ptt")) > 0), len(cable.pin("ptt"))]
    khz = []
    for moment in moments:
        words = cable.dds_words()[: np.searchsorted(word_ends, moment)]
        low, high = [word & 0x3FFF for word in words if word >> 14 == 1][-2:]
        khz.append(round(((high << 14 | low) * reference_hz / 2**28 - 85) / 1e3, 1))
        assert words[-1] == 0x2200, "it must be under the pins' control again"
    return khz


def test_a_dds_follows_an_alert_and_its_cancel_to_each_frequency_and_goes_back():
    cable = Cable("dsc")
    driver = Driver(cable)
    dds.tune(driver, 2_177_000, 50e6)
    controller = station(driver, SHIP, Band.HF)
    controller.procedures.submit(compose.enquiry(SHIP, COAST, Telecommand.TEST))
    run(controller, driver, 8.5)
    controller.procedures.raise_alert(channels=[0, 3])
    run(controller, driver, 18)
    controller.procedures.cancel_alert()
    run(controller, driver, 21.5)
    assert dds_khz_while_keyed(cable, 50e6) == [2177, 2187.5, 8414.5, 2187.5, 8414.5, 2177]


@pytest.mark.parametrize(
    ("on", "khz"), [("--on 2 --on 8", [2187.5, 8414.5]), ("--select 0", [2187.5]), ("", [2177])]
)
def test_the_command_retunes_the_dds_that_an_earlier_command_tuned(monkeypatch, on, khz):
    cable = Cable("dsc")
    monkeypatch.setattr(Driver, "open", lambda port: Driver(cable))
    monkeypatch.setattr("click.confirm", lambda *question, **options: True)
    alert = f"dsc send distress --band hf --mmsi 440123456 --live --once {on}"
    for line in ("dds 2177 --reference 50", alert):
        assert main([*line.split(), "--port", "simulated"]) == 0
    assert dds_khz_while_keyed(cable, 50e6) == [*khz, 2177]
