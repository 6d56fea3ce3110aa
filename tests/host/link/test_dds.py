import json

import pytest

from lab.command import refusal, served_board
from tests.host.link.cable import Cable
from tocsin.cli.dds import command
from tocsin.cli.main import run
from tocsin.link import dds
from tocsin.link.driver import Driver
from tocsin_rtl.errors import TocsinError


def test_the_words_are_a_reset_both_frequencies_a_phase_and_the_handover_to_the_pins():
    cable = Cable("nbdp")
    # With this reference a step is a quarter of a hertz, and B is 0x0800000 + 0x154.
    assert dds.tune(Driver(cable), 1 << 21, 1 << 26) == ((1 << 21) + 85, (1 << 21) - 85)
    assert cable.dds_words() == [0x2100, 0x4154, 0x4200, 0xBEAC, 0x81FF, 0xC000, 0x2200]
    assert not cable.pin("dds_enable").any()


@pytest.mark.parametrize(
    ("core", "hertz", "reference", "message"),
    [
        ("dsc", 2174.5, 75e6, "give 100 to 30000 kHz"),
        ("dsc", 21e6, 50e6, "give 100 to 20000 kHz"),
        ("dsc", float("nan"), 75e6, "cannot be tuned"),
        ("dsc", 2e6, 125e6, "at most 75 MHz"),
        ("pocsag", 2e6, 75e6, "no DDS port"),
    ],
)
def test_what_cannot_be_tuned_is_refused_and_changes_nothing(core, hertz, reference, message):
    cable = Cable(core)
    with pytest.raises(TocsinError, match=message):
        dds.tune(Driver(cable), hertz, reference)
    assert cable.dds_words() == []


def test_the_command_reports_where_the_tones_fall(capsys):
    with served_board("--cores", "dsc") as port:
        assert run(command, ["4 177,5 kHz", "--reference", "50M", "--port", port, "--json"]) == 0
        assert dds.remembered() == dds.Setting(4_177_500, 50e6)
        assert run(command, ["--off", "--port", port]) == 0
        assert dds.remembered() is None
        assert run(command, ["--port", port]) == 1
    printed = capsys.readouterr()
    tones = {"b_hz": 4_177_585, "y_hz": 4_177_415}
    assert json.loads(printed.out) == pytest.approx(tones, abs=0.2)
    assert "give either a frequency" in printed.err


def test_an_alert_that_the_dds_cannot_reach_is_refused_before_it_starts():
    dds.remember(dds.Setting(2_187_500, 25e6))
    alert = "dsc send distress --band mf --mmsi 440123456 --on 2 --on 8MHz --on 16804,5 --port none"
    assert "cannot be tuned to 16804.5 kHz" in refusal(*alert.split())
