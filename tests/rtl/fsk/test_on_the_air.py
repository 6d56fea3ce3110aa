"""The modem on poor paths, straight from the pins and with no help from the host's radio."""

import numpy as np
import pytest

from lab import nbdp
from lab.board import play
from lab.dsc import individual, slots, spelt, switched, tones
from tocsin.dsc.receiver import Monitor
from tocsin.fsk.tuning import Tuning
from tocsin.nbdp.receiver import Listener
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.fsk.interface import Band
from tocsin_sim import channel
from tocsin_sim.pins import pack_audio

TEXT = "GALE WARNING FOR THE KOREA STRAIT AND THE SEA AROUND JEJU"


def heard(receiver, audio, cn0, path=lambda rng, carrier: carrier):
    rng = np.random.default_rng(1)
    carrier = channel.ssb_carrier(np.pad(audio, (CLOCK_HZ, 2 * CLOCK_HZ)))
    audio = channel.ssb_receiver(rng, path(rng, carrier), cn0)
    events, _ = play(
        receiver.core, receiver.start, pack_audio(0.15 * audio / np.median(abs(audio)))
    )
    return [*receiver.messages(events), *receiver.interrupt()]


def calls_heard(band, cn0, count, keyed=tones, **options):
    sent = [individual(to=f"4400000{number:02}") for number in range(count)]
    bursts = [
        np.pad(keyed(spelt(slots(call)), band), (0, CLOCK_HZ // 4 + 333 * n))
        for n, call in enumerate(sent)
    ]
    got = heard(Monitor(Tuning(band)), np.concatenate(bursts), cn0, **options)
    good = [list(call.symbols) for call in got if call.ok]
    assert all(call in sent for call in good)
    return len(good)


@pytest.mark.parametrize("hertz", [-10, 10])
def test_a_call_too_weak_for_one_bit_decisions_is_read_though_off_tune(hertz):
    assert calls_heard(Band.HF, 25.7, 4, lambda bits, band: tones(bits, band, 1700 + hertz)) >= 3


def test_so_is_a_vhf_call():
    assert calls_heard(Band.VHF, 36.2, 20) >= 17


@pytest.mark.parametrize("hertz", [-35, 35])
def test_a_fair_signal_is_read_too_far_off_tune_for_its_phase_to_help(hertz):
    assert calls_heard(Band.HF, 34, 2, lambda bits, band: tones(bits, band, 1700 + hertz)) == 2


def test_a_sender_whose_phase_jumps_is_read_by_its_magnitudes():
    assert calls_heard(Band.HF, 29.5, 4, switched) == 4


@pytest.mark.parametrize(("a_second", "seconds"), [(1, 0.03), (20, 0.001)], ids=["long", "short"])
def test_static_costs_no_characters(a_second, seconds):
    def static(rng, carrier):
        return channel.with_static(rng, carrier, a_second, seconds)

    [got] = heard(Listener(), nbdp.tones(nbdp.fec(nbdp.names_of(TEXT))), 40, static)
    assert got.text == TEXT


def test_a_weak_broadcast_is_read_but_not_vouched_for():
    [got] = heard(Listener(), nbdp.tones(nbdp.fec(nbdp.names_of(TEXT), phasing=40)), 25)
    assert sum(a != b for a, b in zip(got.text, TEXT, strict=True)) <= 2
    assert got.unsure and not got.ok


@pytest.mark.parametrize("shifts", [[], ["LTRS"]])
def test_a_broadcast_joined_after_its_last_shift_says_that_its_case_is_unknown(shifts):
    names = ["SP", "CR", "LF"] * 3 + shifts + nbdp.names_of(TEXT)
    [got] = heard(Listener(), nbdp.tones(nbdp.fec(names, phasing=0)[45:]), 40)
    assert got.text.endswith(TEXT) and got.case_unknown == (not shifts)
    assert shifts or not got.ok
