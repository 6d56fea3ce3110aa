from itertools import count

import pytest

from lab.command import objects, refusal, served_board, tocsin
from tests.host.link.cable import Cable
from tests.host.link.messages import SENDERS, begin_sending, clean, idle
from tocsin.beacon.sender import set_up
from tocsin.dsc import demo
from tocsin.link.driver import BoardReset, Driver
from tocsin.link.transport import LinkError
from tocsin.trials import selftest
from tocsin_rtl.link.protocol import CORES, Mode
from tocsin_sim.board import VirtualBoard


def test_every_core_hears_itself_with_the_outputs_off_and_the_board_is_left_ready():
    cable = Cable(*CORES)
    driver = Driver(cable)
    set_up(driver, homing=["121.5"])  # as a killed command may leave it
    assert [trial.passed for trial in selftest.run(driver)] == [True] * 5
    for name in ("ptt", "audio", "quadrature", "data", "chips", "dds_enable", "homing_121"):
        assert not cable.pin(name).any()
    assert (driver.status.mode, driver.status.loopback) == (Mode.IDLE, 0)


def test_a_core_that_fails_is_reported_and_the_rest_still_run(monkeypatch):
    monkeypatch.setattr(demo, "selftest", lambda driver: driver.wait_for(15, 1))
    with Driver(VirtualBoard(*CORES)) as driver:
        trials = list(selftest.run(driver))
    assert [trial.passed for trial in trials] == [True, True, False, True, True]
    assert "dsc (the virtual board did not confirm" in trials[2].title


def test_a_reset_at_any_command_never_lets_the_test_reach_the_air():
    for fatal in count():
        cable, commands = Cable("dsc"), count()
        driver = Driver(cable)

        def reset_at_one(frame, cable=cable, commands=commands, fatal=fatal):
            if next(commands) == fatal:
                cable.reset()
            return frame

        cable.down = reset_at_one
        try:
            list(selftest.run(driver))
            idle(driver, 0.6)
        except BoardReset:
            idle(driver, 0.6)
        assert not cable.pin("ptt").any()
        if next(commands) <= fatal:
            break
    assert fatal > 15


def test_the_next_host_ends_the_loopback_of_a_killed_test_and_says_so(caplog):
    cable = Cable("dsc")
    killed = Driver(cable)
    killed.set_loopback(True)
    begin_sending("dsc", killed)
    idle(killed, 1)
    assert killed.status.keyed

    SENDERS["dsc"](Driver(cable))
    assert cable.transmissions() == [clean("dsc")] and "left in loopback" in caplog.text


def test_an_image_with_no_loopback_does_not_pretend_to_have_one():
    with Driver(VirtualBoard("pager")) as driver, pytest.raises(LinkError, match="no loopback"):
        driver.set_loopback(True)


def test_the_command_tests_a_board_on_a_port():
    with served_board("--cores", "dsc") as port:
        results = objects("selftest", "--port", port)
        assert "only one" in refusal("selftest", "--port", port, "--simulate", "icestick.bin")
    assert [result["ok"] for result in results] == [True, True] and "DSC" in results[1]["test"]


def test_a_pager_says_that_only_its_link_was_tested():
    with served_board("--cores", "pager") as port:
        done = tocsin("selftest", "--port", port)
    assert done.returncode == 0 and "only the link was tested" in done.stderr
    assert done.stdout.startswith("link") and done.stdout.endswith(": passed\n")
