"""Mode B, each direction against an independent description of the signal."""

from difflib import SequenceMatcher
from functools import partial

import numpy as np
import pytest

from lab import nbdp
from lab.nbdp import ALPHA, BIT, ELEMENTS, fec, names_of, tones
from tocsin import TocsinError
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Event
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.receiver import Listener
from tocsin.nbdp.sender import orders, send
from tocsin.trials.trial import receive, transmit
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import CONFIDENCE_UNIT, Kind
from tocsin_sim import channel
from tocsin_sim.pins import pin

TEXT = "THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG"
SHIP = Identity.parse("364775427")


def sent(text, **options):
    outputs = transmit("nbdp", partial(send, text=text, **options))
    keyed = outputs[pin(outputs, "ptt") == 1]
    elements = "".join("BY"[bit] for bit in pin(keyed, "data")[BIT // 2 :: BIT])
    return elements, pin(outputs, "audio") / FULL_SCALE


def heard(audio, **options):
    return [(got.text, got.ok) for got in receive(audio, Listener(**options))]


def noisy(audio, cn0=36, seed=1):
    audio = np.pad(audio, 2 * CLOCK_HZ)
    return channel.ssb_receiver(np.random.default_rng(seed), channel.ssb_carrier(audio), cn0)


def test_collective_broadcast_is_sent_as_the_standard_says():
    assert sent("ZC Z")[0] == fec(["CR", "LF", "LTRS", "Z", "C", "SP", "Z"])


def test_phasing_comes_four_times_in_every_hundred():
    elements, audio = sent("X" * 250)
    dx = [elements[at : at + 7] == ELEMENTS["RQ"] for at in range(0, len(elements) - 17 * 14, 14)]
    assert min(sum(dx[at : at + 100]) for at in range(len(dx) - 100)) >= 4
    assert heard(audio, tuning=Tuning()) == [("\r\n" + "X" * 250, True)]


def test_selective_broadcast_is_inverted_after_its_phasing():
    elements, _ = sent("HI", to=Identity("QCXT"))
    whole = fec([*"QCXTβ" * 6, "CR", "LF", "LTRS", "H", "I"])
    dx, rx = (
        "".join(e[at + slot : at + slot + 7] for at in range(0, len(e), 14))
        for e in [elements]
        for slot in (0, 7)
    )
    wanted_dx = "".join(whole[at : at + 7] for at in range(0, len(whole), 14))
    assert dx == wanted_dx[: 16 * 7] + nbdp.inverted(wanted_dx[16 * 7 :])
    assert rx == ELEMENTS[ALPHA] * 18 + dx[16 * 7 : -14]


@pytest.mark.parametrize("own", [[SHIP], [Identity("XVSV"), SHIP], []])
def test_selective_broadcast_reaches_its_station_and_monitors(own):
    [got] = receive(noisy(sent("FOR YOU 123", to=SHIP)[1]), Listener(own=own))
    assert (got.mode, got.text.strip(), got.to, got.ok) == ("selective", "FOR YOU 123", SHIP, True)


def test_a_monitor_knows_a_selective_broadcast_by_the_last_of_its_phasing():
    audio = sent("FOR YOU 123", to=SHIP)[1]
    start = np.flatnonzero(audio)[0]
    for pairs_missed in (4, 7):
        [got] = receive(noisy(audio[start + pairs_missed * 14 * BIT :]), Listener())
        assert (got.mode, got.text.strip(), got.to) == ("selective", "FOR YOU 123", SHIP)


def test_the_start_of_phasing_is_not_taken_for_the_end_of_a_broadcast():
    whole = fec(names_of("\r\nGALE"))
    faded = tones(whole[: 14 * 19] + " " * 7 + whole[14 * 19 + 7 :])
    audio = np.concatenate([np.pad(faded, (CLOCK_HZ + n * BIT // 8, 0)) for n in range(8)])
    assert heard(noisy(audio, 38)) == [("\r\nGALE", True)] * 8


def test_a_run_of_misreadings_before_the_phasing_is_not_text():
    def signals(*pairs):
        return [Event(Kind.SIGNAL, code + sure * CONFIDENCE_UNIT, 0) for code, sure in pairs]

    noise = signals((air.LF, 1), (air.CR, 2), (air.ALPHA, 8), (air.ALPHA, 7), (air.ALPHA, 7))
    gale = signals(*((code, 8) for code in (0x35, 0x47, 0x65, 0x56)))
    events = [*noise, *[Event(Kind.PHASING, 0, 0)] * 12, *gale, Event(Kind.STOPPED, 1, 0)]
    assert [(got.text, got.ok) for got in Listener().messages(events)] == [("GALE", True)]


def test_a_broadcast_that_starts_out_of_silence_is_not_taken_for_a_selective_one():
    for lead in range(0, BIT, BIT // 9):
        [got] = receive(np.pad(tones(fec(names_of("GALE"))), (lead, 0)), Listener())
        assert (got.mode, got.text, got.ok) == ("fec", "GALE", True)


def test_selective_broadcast_reaches_no_other_station():
    audio = noisy(sent("FOR YOU 123", to=SHIP)[1])
    assert heard(audio, own=[Identity.parse("364775428"), Identity("PEAR")]) == []


@pytest.mark.parametrize("swap", [str, nbdp.inverted])
@pytest.mark.parametrize(("baud", "centre"), [(99, 500), (100, 1700), (101, 2210)])
def test_polarity_centre_and_rate_are_found(swap, baud, centre):
    audio = tones(swap(fec(names_of(TEXT))), baud, centre)
    assert heard(noisy(audio)) == [(TEXT, True)]


@pytest.mark.parametrize("start", range(3, 45, 5))
def test_receiver_joins_at_any_bit_with_no_phasing(start):
    [(text, _)] = heard(noisy(tones(fec(names_of(TEXT), phasing=0)[start:])))
    assert text.endswith(TEXT[8:])
    assert len(text) <= len(TEXT)


def test_a_slipped_bit_costs_only_a_few_characters():
    elements = fec(names_of(TEXT * 2))
    [(text, ok)] = heard(noisy(tones(elements[:700] + elements[701:])))
    assert text.startswith(TEXT[:22])
    assert text.endswith(TEXT)
    assert not ok


def test_one_copy_is_enough_and_two_that_differ_are_marked():
    elements = list(fec(names_of(TEXT)))
    elements[14 * 20 : 14 * 20 + 7] = " " * 7
    assert heard(noisy(tones("".join(elements)))) == [(TEXT, True)]
    elements[14 * 20 : 14 * 20 + 7] = ELEMENTS["K"]
    assert heard(tones("".join(elements))) == [(TEXT.replace("Q", "*"), False)]


def test_a_broadcast_that_stops_short_is_shown_whole_and_marked():
    assert heard(noisy(tones(fec(names_of(TEXT), closing=0)))) == [(TEXT, False)]


def test_navtex_and_hangul_arrive():
    first = sent("부산항 안개 VIS 0.5NM", navtex=Header("J", "B", 7))[1]
    got = receive(noisy(np.concatenate([first, sent("QRU")[1]])), Listener())
    assert [(each.mode, each.ok) for each in got] == [("navtex", True), ("fec", True)]
    assert got[0].text.split() == ["ZCZC", "JB07", "부산항", "안개", "VIS", "0.5NM", "NNNN"]


def test_noise_a_carrier_and_dots_are_no_text():
    assert heard(noisy(tones(" " * 2000 + "B" * 500 + "BY" * 300))) == []


def test_a_broadcast_that_the_watchdog_would_cut_is_refused():
    with pytest.raises(TocsinError, match="may last 600 s"):
        orders("X" * 4200)


def test_a_weak_broadcast_keeps_the_letters_that_were_only_just_read():
    text = " ".join([TEXT] * 12)
    [(got, ok)] = heard(noisy(tones(fec(names_of(text))), 24.5))
    assert not ok
    assert got.count("*") < 0.015 * len(text)


@pytest.mark.slow
def test_a_weak_station_is_followed_through_a_rate_error():
    text, shares = " ".join([TEXT] * 3), []
    for seed, baud in enumerate([99, 101] * 10, 10):
        audio = noisy(tones(fec(names_of(text)), baud), 29, seed)
        got = "".join(piece for piece, _ in heard(audio))
        shares.append(SequenceMatcher(None, text, got, autojunk=False).ratio())
    assert np.mean(shares) > 0.95
