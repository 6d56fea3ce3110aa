"""Signals from an independent encoder, through the host's radio and the gateware."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfiltfilt

from lab import pocsag
from tocsin.link.driver import Event
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor, Pager
from tocsin.trials.trial import receive
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.pocsag.interface import Kind, Word
from tocsin_sim import channel

every_rate = pytest.mark.parametrize("baud", [512, 1200, 2400])
# Zeros make the longest runs without an edge.
PAGES = [
    Page.numeric(8, "0000000000 123"),
    Page.alpha(1245780, "Pump 3 @@@@ 0"),
    Page.tone(2097151),
]


def heard(audio, receiver=None):
    return [(got.page, got.ok) for got in receive(audio, receiver or Monitor())]


def intact(pages):
    return [(page, True) for page in pages]


def on_air(pages, baud, cn0, seed=1):
    """A discriminator's audio, with noise before and after."""
    carrier = np.pad(channel.fm_carrier(4500 * pocsag.audio(pages, baud)), CLOCK_HZ // 5)
    return channel.fm_receiver(np.random.default_rng(seed), carrier, cn0)


def tails(count=CLOCK_HZ):
    rng = np.random.default_rng(1)
    noise = 4 * channel.fm_receiver(rng, np.zeros(count), 40)
    return {
        "end": [],
        "silence": np.zeros(count),
        "noise": noise,
        "0": np.ones(count),
        "1": -np.ones(count),
    }


@every_rate
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("preamble", [0, 41, 576])
def test_rate_and_polarity_are_found_with_or_without_a_preamble(baud, sign, preamble):
    for delay in (0, 1013, 2021):
        audio = np.concatenate([np.zeros(delay), sign * pocsag.audio(PAGES, baud, preamble)])
        received = receive(audio, Monitor())
        assert [(got.page, got.ok, got.baud) for got in received] == [
            (p, True, baud) for p in PAGES
        ]


def test_rates_may_change_with_no_gap():
    rates = [512, 2400, 1200, 1200, 512, 1200, 2400]
    audio = np.concatenate([(-1) ** n * pocsag.audio(PAGES[:1], b) for n, b in enumerate(rates)])
    assert [got.baud for got in receive(audio, Monitor()) if got.ok] == rates
    assert [got.baud for got in receive(audio, Monitor(1200))] == [1200] * 3


@every_rate
@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_two_percent_of_rate_error(baud, error):
    audio = pocsag.audio(PAGES, baud * (1 + error))
    assert heard(audio) == intact(PAGES)
    assert heard(audio, Pager(baud, ids=[1245780])) == intact(PAGES[1:2])


@every_rate
@pytest.mark.parametrize(("order", "hertz"), [(1, 10), (1, 50), (2, 15)])
def test_sagging_audio(baud, order, hertz):
    audio = lfilter(*butter(order, hertz, "high", fs=CLOCK_HZ), pocsag.audio(PAGES, baud))
    noise = np.random.default_rng(1).normal(0, 0.1, len(audio))
    assert heard(audio + noise) == intact(PAGES)


@every_rate
@pytest.mark.parametrize(
    "filters",
    [
        {"low": (2, 3000), "high": (2, 300)},
        {"low": (2, 3000), "high": (2, 300), "de_emphasis_hz": 300},
        {"low": (4, 3400), "high": (2, 250), "de_emphasis_hz": 212},
        {"low": (2, 4000), "high": (1, 200)},
        {"high": (4, 300)},
        {"high": (4, 250), "de_emphasis_hz": 2122},
    ],
)
def test_audio_from_a_headphone_socket(baud, filters):
    audio = channel.headphones(on_air(PAGES, baud, 60), **filters)
    assert heard(np.concatenate([audio, -audio])) == intact(PAGES) * 2


def test_from_a_headphone_socket_an_error_ends_belief_until_the_next_sync_word():
    # Edges give no confidence, and one that is missed inverts all that follows into other
    # codewords.
    before, hurt, after, next_batch = (Page.tone(1234560 + n) for n in (0, 1, 5, 8))
    words = pocsag.slots([before, hurt, after, next_batch])
    words[2] ^= 1 << 9
    levels = pocsag.levels(pocsag.bits(pocsag.batches([*words, pocsag.IDLE])), 1200)
    assert heard(levels / 2) == intact([before, hurt, after, next_batch])
    assert heard(channel.headphones(levels / 2)) == intact([before, next_batch])


@every_rate
def test_slow_edges_are_not_taken_for_sag(baud):
    # With a wrong bit in every word, which only the slicer may correct.
    words = [word ^ 1 << n % 29 for n, word in enumerate(pocsag.slots(PAGES[1:]))]
    levels = pocsag.levels(pocsag.bits(pocsag.batches([*words, pocsag.IDLE])), baud)
    audio = sosfiltfilt(butter(4, 0.55 * baud, fs=CLOCK_HZ, output="sos"), levels) / 2
    assert heard(audio) == intact(PAGES[1:])


@every_rate
@pytest.mark.parametrize("cn0", [48, 50, 53])
def test_neither_slight_noise_nor_the_gain_falling_for_loud_noise_is_taken_for_sag(baud, cn0):
    # The last page comes just before the carrier drops, and after the gain has risen.
    pages = [Page.numeric(1234565 + 8 * n, "1234567890") for n in range(baud // 250)]
    noise = 0.25 * tails(CLOCK_HZ // 2)["noise"]
    audio = np.concatenate([noise, on_air(pages, baud, cn0), noise])
    assert heard(audio) == intact(pages)


def test_weak_audio_that_is_only_low_passed_is_not_taken_for_that():
    audio = lfilter(*butter(4, 3400, fs=CLOCK_HZ), on_air(PAGES * 3, 1200, 44))
    assert heard(audio) == intact(PAGES) * 3


def test_pages_too_weak_to_read_are_not_ok():
    pages = [Page.numeric(1000 + 977 * n, f"{n * 7919:010}") for n in range(60)]
    audio = [on_air([page], 2400, 41 + n % 3 / 2, seed=n) for n, page in enumerate(pages)]
    received = heard(np.concatenate(audio))
    assert len(received) > 20
    assert all(page in pages for page, ok in received if ok)


@pytest.mark.parametrize("next_baud", [512, 1200, 2400])
def test_a_page_that_fills_its_batch_ends_at_the_next_preamble(next_baud):
    full = Page.numeric(8, "12345" * 15)
    first = pocsag.levels(pocsag.bits(pocsag.batches(pocsag.slots([full], gap=False))), 1200)
    audio = np.concatenate([first, pocsag.audio(PAGES[:1], next_baud)])
    assert heard(audio) == intact([full, PAGES[0]])


def test_a_page_is_not_ended_by_a_weak_sync_word_and_a_bad_word():
    words = pocsag.batches(pocsag.slots([Page.numeric(15, "123456789012345")]))
    words[17] ^= 0x11110000
    words[18] ^= 0x07000000
    [(_, ok)] = heard(pocsag.levels(pocsag.bits(words), 1200))
    assert not ok


def test_pages_to_ric_0_at_any_timing():
    pages = [Page.numeric(0, f"{n:05}") for n in range(8)]
    audio = [pocsag.audio([page], 2400, 576 + 5 * n) for n, page in enumerate(pages)]
    assert heard(np.concatenate([np.pad(part, 9000) for part in audio])) == intact(pages)


@every_rate
@pytest.mark.parametrize("hertz", [-5000, 5000])
def test_a_radio_tuned_further_off_than_the_deviation(baud, hertz):
    quiet = np.zeros(CLOCK_HZ)
    assert heard(np.concatenate([quiet, 4500 * pocsag.audio(PAGES, baud) + hertz])) == intact(PAGES)


@pytest.mark.parametrize("gain", [1e-4, 1, 100])
def test_level_does_not_matter(gain):
    assert heard(gain * pocsag.audio(PAGES)) == intact(PAGES)


@pytest.mark.parametrize("tail", tails())
def test_any_frame_and_length_ends_cleanly_even_with_no_idle_word(tail):
    after = tails(CLOCK_HZ * 6 // 10)[tail]
    pages = [
        Page(1000 + frame, 3, (0x5A5A5,) * length)
        for frame in range(8)
        for length in (0, 14 - 2 * frame, 15 - 2 * frame, 16 - 2 * frame)
    ]
    signals = [
        pocsag.levels(pocsag.bits(pocsag.batches(pocsag.slots([p], False))), 2400) for p in pages
    ]
    if tail == "end":
        assert [got for signal in signals for got in heard(signal)] == intact(pages)
    else:
        assert heard(np.concatenate([x for signal in signals for x in (signal, after)])) == intact(
            pages
        )


@pytest.mark.parametrize("tail", tails())
def test_a_transmission_cut_short_gives_a_damaged_page_and_no_phantom(tail):
    page = Page.alpha(8, "cut off in the middle of its text")
    for words in (3, 6):
        cut = pocsag.audio([page])[: (576 + 32 * words) * 64]
        [(got, ok)] = heard(np.concatenate([cut, tails()[tail]]))
        assert (got.address, ok) == (8, False)
        assert got.payloads[: words - 2] == page.payloads[: words - 2]


def test_silence_and_noise_are_no_pages():
    assert heard(np.concatenate([*tails(10 * CLOCK_HZ).values()])) == []


def test_frames_are_counted_through_bad_words_and_a_bad_sync_word():
    pages = [Page.numeric(1245780, "1"), Page.numeric(1245779, "2"), Page.numeric(1245778, "3")]
    words = pocsag.batches(pocsag.slots(pages))
    for index in (2, 3, 17):
        words[index] ^= 0x12481248
    assert heard(pocsag.levels(pocsag.bits(words), 1200)) == intact(pages)


def test_a_late_listener_joins_at_the_next_batch():
    pages = [Page.alpha(9, "missed"), Page.alpha(8, "heard")]
    assert heard(pocsag.audio(pages)[(576 + 100) * 64 :]) == intact(pages[1:])


def test_errors_are_counted_for_the_page_across_batches():
    page = Page.alpha(15, "This text runs on through two sync words. " * 2)
    words = pocsag.batches(pocsag.slots([page]))
    words[16] ^= 0x100
    words[35] ^= 0x4004
    [got] = receive(pocsag.levels(pocsag.bits(words), 1200), Monitor())
    assert (got.page, got.ok, got.corrected) == (page, True, 3)


def test_one_bad_word_is_marked_and_the_rest_stays_aligned():
    words = pocsag.batches(pocsag.slots([Page.numeric(8, "123456789012345")]))
    words[3] ^= 0x07000000
    [got] = receive(pocsag.levels(pocsag.bits(words), 1200), Monitor())
    assert (got.text, got.ok) == ("12345" + "\ufffd" * 5 + "12345", False)


def test_runs_of_tone_pages_and_pages_with_no_gap_keep_their_order():
    pages = [Page.tone(800 + n // 2 + 8 * n, n % 4) for n in range(40)]
    pages += [Page.numeric(12 + n, "12345") for n in range(4)] + [Page.tone(0, 0)]
    words = pocsag.batches(pocsag.slots(pages, gap=False))
    assert heard(pocsag.levels(pocsag.bits(words), 2400)) == intact(pages)


def test_only_filters_what_is_delivered():
    assert heard(pocsag.audio(PAGES), Monitor(only=[8, 2097151])) == intact(PAGES[::2])


def event(kind, **fields):
    return Event(kind, Word.const({"payload": 44, **fields}).as_bits(), 0)


IDLE_END = event(Kind.END, payload=pocsag.IDLE >> 11, bad=1)


@pytest.mark.parametrize(
    ("mended", "after_idle", "after_a_stop"),
    [
        ([0], True, True),
        ([2], True, False),
        ([3], False, False),
        ([1, 0, 1], True, True),
        ([3, 1], True, False),
    ],
)
def test_a_weak_page_needs_text_and_an_idle_word_to_back_it(mended, after_idle, after_a_stop):
    words = [event(Kind.MESSAGE if n else Kind.ADDRESS, corrected=c) for n, c in enumerate(mended)]
    events = [*words, IDLE_END, *words, event(Kind.END, bad=1)]
    assert [got.ok for got in Monitor().messages(events)] == [after_idle, after_a_stop]


def test_an_idle_word_that_comes_out_during_a_pause_ends_its_page():
    assert Monitor().stands_without_signal(IDLE_END)
    assert not Monitor().stands_without_signal(event(Kind.END))
    # An END that the silence causes carries the last word heard, which may be much like idle.
    assert not Monitor().stands_without_signal(event(Kind.END, payload=pocsag.IDLE >> 11 ^ 1))


@pytest.mark.parametrize(
    ("corrected", "has_text", "believed"),
    [
        (1, False, [True, True]),
        (2, True, [True, True]),
        (2, False, [True, False]),
        (3, True, [False, False]),
    ],
)
def test_an_address_straight_after_a_page_needs_to_be_surer(corrected, has_text, believed):
    first = [event(Kind.ADDRESS, corrected=3), event(Kind.MESSAGE)]
    second = [event(Kind.ADDRESS, corrected=corrected), *[event(Kind.MESSAGE)] * has_text]
    assert [got.ok for got in Monitor().messages([*first, *second, IDLE_END])] == believed
    apart = [*first, IDLE_END, *second, IDLE_END]
    assert [got.ok for got in Monitor().messages(apart)] == [True, True]
