"""Every signal is found and read once, with its place, time and strength."""

import numpy as np
import pytest

from lab import air
from lab.air import Band
from tests.support.shared import shared_path
from tocsin import TocsinError
from tocsin.audio.recording import open_recording
from tocsin.dsc.receiver import Monitor as DscMonitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp.receiver import Listener
from tocsin.pocsag.receiver import Monitor
from tocsin.radio import modes
from tocsin.receiver import decode
from tocsin_rtl.fsk.interface import Band as FskBand

SHIPS = ["440654321", "232004567", "257123450", "366987650"]


def texts(heard):
    return [(each.message.ok, each.message.text.strip()) for each in heard]


def called(heard):
    return [(each.message.ok, each.message.to_json()["to"]) for each in heard]


def test_pages_across_wide_iq_beside_a_spike_and_a_far_stronger_neighbour():
    band = Band(2.6, 250_000)
    sent = [("weak", 0.2, -48_000, 52), ("loud", 0.3, -23_000, 82), ("far", 0.9, 101_000, 60)]
    for text, start, hertz, cn0 in sent:
        band.add(air.paging(text, band.rate), start, hertz, cn0)
    band.samples += 10**4
    heard = band.heard(Monitor())
    assert texts(heard) == [(True, text) for text, *_ in sent]
    for each, (_, start, hertz, cn0) in zip(heard, sent, strict=True):
        words = 576 / 32 + 2 + len(each.message.page.payloads)
        assert each.time == pytest.approx(start + words * 32 / 1200, abs=0.06)
        assert each.signal.offset_hz == pytest.approx(hertz, abs=500)
        assert cn0 > 65 or each.signal.cn0 == pytest.approx(cn0, abs=1.5)


@pytest.mark.parametrize("deviation_hz", [4500, 2400])
def test_a_named_channel_is_followed_off_tune_and_its_neighbour_left_out(deviation_hz):
    band = Band(4.6, 120_000)
    for start, hertz in (0, 9800), (1.5, -4000), (2.7, -2000):
        band.add(
            air.paging(f"at {hertz}", band.rate, 1200, deviation_hz), start, 20_000 + hertz, 50
        )
    band.add(air.paging("next door", band.rate), 1, -5000, 80)
    heard = band.heard(Monitor(), offset_hz=20_000)
    assert texts(heard) == [(True, "at 9800"), (True, "at -4000"), (True, "at -2000")]


def test_a_drifting_dongle_is_followed_through_a_long_transmission():
    band, text = Band(10, 48_000), "a long page " * 26
    band.add(air.paging(text, band.rate, 512), 0.3, -3000, 48, drift=700)
    assert texts(band.heard(Monitor())) == [(True, text.strip())]


def test_short_vhf_calls_off_tune_from_the_first_sample():
    band = Band(2, 96_000)
    places = (0, 8000), (0.3, -30_000), (1.2, -9000)
    ends = [
        band.add(air.vhf_call(to, band.rate), *at, 55)
        for to, at in zip(SHIPS, places, strict=False)
    ]
    heard = band.heard(DscMonitor(Tuning(FskBand.VHF)))
    assert called(heard) == [(True, to) for to in SHIPS[:3]]
    assert [each.time for each in heard] == pytest.approx(ends, abs=0.06)


@pytest.mark.parametrize("as_audio", [True, False])
def test_every_station_in_the_passband_beside_a_carrier(as_audio):
    band = Band(9.5, 8000)
    sent = [(0.2, 500, 36), (0.6, 1200, 66), (1.0, 1700, 36), (1.5, 2040, 36)]
    ends = [band.add(air.call(to, band.rate), *at) for to, at in zip(SHIPS, sent, strict=True)]
    band.add(np.ones(len(band.samples)), 0, 2340, 60)
    heard = band.heard(DscMonitor(Tuning()), as_audio)
    assert called(heard) == [(True, to) for to in SHIPS]
    assert [each.signal.hertz for each in heard] == pytest.approx([s[1] for s in sent], abs=10)
    assert [each.time for each in heard] == pytest.approx(ends, abs=0.1)
    assert heard[0].signal.cn0 == pytest.approx(36, abs=3)

    named = {"centres": [530, 1700]} if as_audio else {"offset_hz": [-2000, 1740]}
    assert called(band.heard(DscMonitor(Tuning()), as_audio, **named)) == called(heard)[::2]


def test_two_broadcasts_and_the_mirror_image_of_one():
    band = Band(9, 8000)
    band.add(air.broadcast("GALE", band.rate), 0.3, 900, 60)
    band.add(air.broadcast("FOG BANKS", band.rate), 0.1, -2500, 38)
    band.samples += 0.05 * band.samples.conj()
    heard = band.heard(Listener())
    assert texts(heard) == [(True, "GALE"), (True, "FOG BANKS")]
    assert heard[0].signal.offset_hz == pytest.approx(900, abs=10)


@pytest.mark.parametrize("hertz", [450, 976, 2650])
def test_a_signal_too_weak_to_read_is_found_before_it_starts_and_held_steady(hertz):
    band = Band(12, 8000, seed=hertz)
    end = band.add(air.call(SHIPS[0], band.rate), 3, hertz, 23)
    times, tuned = air.tunings(modes.narrow_fsk, band, as_audio=True)
    during = tuned[(times >= 3) & (times < end)]
    assert times[0] < 3 and len(during) > (end - 3) / 0.08 - 2
    assert np.abs(during - hertz).max() < 12
    assert len(set(during)) <= 3


@pytest.mark.parametrize(("baud", "cn0"), [(512, 34), (1200, 37), (2400, 40)])
def test_so_is_a_page(baud, cn0):
    band = Band(5, 96_000, seed=baud)
    end = band.add(air.paging("hello", band.rate, baud), 1, -21_000, cn0)
    times, tuned = air.tunings(modes.paging, band)
    assert times[0] < 1 and times[-1] > end - 0.08
    assert np.abs(tuned[(times >= 1) & (times < end)] + 21_000).max() < 700


def test_the_radio_moves_between_stations_and_not_during_them():
    band, start, spans = Band(24, 8000), 0.5, []
    for hertz in 1690, 1735, 1712:
        spans.append((start, band.add(air.call(SHIPS[0], band.rate), start, hertz, 30), hertz))
        start = spans[-1][1] + 0.4
    times, tuned = air.tunings(modes.narrow_fsk, band, as_audio=True)
    for start, end, hertz in spans:
        assert np.abs(tuned[(times > start) & (times < end - 0.3)] - hertz).max() < 10


def test_noise_and_carriers_are_no_signals():
    band = Band(60, 8000)
    band.add(np.ones(len(band.samples)), 0, 1000, 50)
    assert air.tunings(modes.narrow_fsk, band, as_audio=True).size == 0


def test_both_ends_of_a_recorded_link_keep_one_board():
    with open_recording(shared_path("recordings/nbdp/wcarc_amtor.wav")) as recording:
        played = []
        heard = list(decode(recording, Listener(), observers=[played.append]))
    assert all(abs(each.signal.centre_hz - 1425) < 20 for each in heard)
    assert heard and {play.board for play in played} == {0}


def test_what_cannot_be_tuned_is_refused():
    with pytest.raises(TocsinError, match="600 to 3000"):
        Tuning(FskBand.VHF, 500)
    with pytest.raises(TocsinError, match="give 170 to 3830"):
        Band(1, 8000).heard(Listener(), as_audio=True, centres=[3900])
    with pytest.raises(TocsinError, match="smaller --offset"):
        Band(1, 8000).heard(Monitor(), offset_hz=[0, 5000])


@pytest.mark.parametrize("apart", [-300, 255, 280, 300, 340])
@pytest.mark.parametrize("louder", [0, 10, 25])
def test_a_carrier_does_not_pair_off_with_one_of_a_stations_tones(apart, louder):
    band = Band(9, 8000)
    end = band.add(air.broadcast("GALE WARNING", band.rate), 0.5, 1200, 45)
    band.add(np.ones(len(band.samples)), 0, 1200 + apart, 45 + louder)
    times, tuned = air.tunings(modes.narrow_fsk, band, as_audio=True)
    on_it = (times > 0.5) & (times < end) & (np.abs(tuned - 1200) < 10)
    assert on_it.sum() >= (end - 0.5) / 0.08 - 2
