from functools import partial

import numpy as np
import pytest

from benchmarks.spurs import worst_spur_dbc
from lab.dsc import ALERT, FRACTION, RELAY, slots, spelt, tones
from tocsin import TocsinError
from tocsin.dsc import compose
from tocsin.dsc.demo import selftest
from tocsin.dsc.identity import Identity
from tocsin.dsc.reader import read_call
from tocsin.dsc.receiver import Monitor
from tocsin.dsc.sender import Transmission, send, went_out_whole
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver
from tocsin.trials.trial import transmit
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.dsc.interface import Kind
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.link.protocol import Address
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import pin


def keyed(call, tuning, **options):
    outputs = transmit("dsc", partial(send, call=call, tuning=tuning, **options))
    [on] = np.nonzero(pin(outputs, "ptt"))
    assert on[-1] - on[0] + 1 == len(on)
    assert len(on) == round(Transmission(call, tuning.band, **options).seconds * CLOCK_HZ)
    return outputs[on]


def test_five_alerts_have_no_gap_and_the_expansion_follows_the_last():
    alert = [*ALERT[:-3], 100, 127, ALERT[-1] ^ 109 ^ 100]
    outputs = keyed(read_call(alert, FRACTION), Tuning(Band.VHF), channel=4)
    bits = spelt(slots(alert)) * 4 + spelt(slots(alert, FRACTION))
    assert np.array_equal(pin(outputs, "data"), np.repeat(bits, 64))
    assert set(pin(outputs, "channel")) == {4}


@pytest.mark.parametrize("swapped", [False, True])
def test_the_tones_have_no_phase_jump_and_y_is_the_lower(swapped):
    audio = pin(keyed(read_call(RELAY), Tuning(Band.VHF, swapped=swapped)), "audio") / FULL_SCALE
    ideal = tones([bit ^ swapped for bit in spelt(slots(RELAY))], Band.VHF)
    assert np.abs(audio[2:800] - ideal[:798]).max() < 0.05
    assert np.abs(np.diff(audio)).max() < 2 * np.pi * 2100 / CLOCK_HZ + 0.01


@pytest.mark.parametrize("hertz", [1300, 1615, 1785, 2100])
def test_spurs_are_below_62_dbc(hertz):
    assert worst_spur_dbc(hertz) < -62


def test_a_queue_that_runs_dry_is_reported():
    board = VirtualBoard("dsc")
    with Driver(board) as driver:
        enqueue = driver.enqueue

        def stalling(orders):
            driver.write(Address.QUEUE, orders[:10])
            driver.poll(0.5)
            enqueue(orders[10:])

        driver.enqueue = stalling
        with pytest.raises(TocsinError, match="in pieces"):
            send(driver, read_call(RELAY), Tuning(Band.VHF))


@pytest.mark.parametrize("loopback", [1, 0])
def test_the_self_test_passes_only_if_the_board_hears_itself(loopback):
    board, keyed_up = VirtualBoard("dsc"), []
    board.taps.append(lambda _, outputs: keyed_up.append(pin(outputs, "ptt").any()))
    with Driver(board) as driver:
        driver.write(Address.LOOPBACK, bytes([loopback]))
        assert selftest(driver).passed == loopback
        assert any(keyed_up) != loopback
        assert driver.now() < 1 or not loopback


def test_sending_never_pauses_while_a_long_call_is_received_too():
    call = compose.relay(read_call(RELAY, FRACTION), Identity("440123456"), Identity("004400000"))
    monitor, transmission = Monitor(Tuning(Band.VHF)), Transmission(call, Band.VHF, copies=5)
    with Driver(VirtualBoard("dsc")) as driver:
        driver.write(Address.LOOPBACK, b"\1")
        monitor.start(driver)
        driver.enqueue(transmission.orders())
        assert went_out_whole(driver.wait_for(Kind.SENT, 10))
        events = [event for _ in range(50) for event in driver.poll()]
    assert [got.ok for got in monitor.messages(events)] == [True] * 5
