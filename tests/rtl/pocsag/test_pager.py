"""The pager of both cores, with a radio that gives noise whenever BSA has it switched off."""

import numpy as np
import pytest

from lab import pocsag
from lab.board import play
from tocsin.link.driver import Driver
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Pager
from tocsin_rtl.pocsag.interface import BSB_LEAD_BITS, Kind, PagerMode, Word
from tocsin_sim import channel
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import pack_audio, pin

both_cores = pytest.mark.parametrize("core", ["pager", "pocsag"])
IDLES = [pocsag.IDLE] * 16
BIT = 32
BATCH = 544 * BIT


def run(core, levels, ids=(8,), baud=2400, **options):
    pager = Pager(baud, ids=ids, **options)
    events, outputs = play(core, pager.start, pack_audio(levels))
    return [got.page for got in pager.messages(events) if got.ok], events, outputs


def signal(words, preamble=576):
    return pocsag.levels(pocsag.bits(words, preamble), 2400)


@both_cores
@pytest.mark.parametrize("baud", [512, 1200, 2400])
def test_six_ids_in_two_frames_are_told_from_their_neighbours(core, baud):
    ids = [10, 2097146, 4242, 15, 1234567, 23]
    own = [Page.numeric(ric, str(ric), ric % 4) for ric in ids]
    others = [Page.alpha(ric, "no") for ric in (18, 11, 2097138, 1234567 ^ 1 << 20, 2, 8 + 7 * 9)]
    mixed = [page for pair in zip(own, others, strict=True) for page in pair]
    pages, events, _ = run(core, pocsag.audio(mixed, baud), ids, baud)
    assert pages == own
    assert [Word.from_bits(e.data).id for e in events if e.kind == Kind.ADDRESS] == [*range(6)]


@both_cores
def test_an_id_does_not_match_in_the_other_own_frame(core):
    assert run(core, pocsag.audio([Page.tone(13), Page.tone(16)], 2400), ids=[8, 21])[0] == []


@both_cores
def test_polarity_flag(core):
    page = Page.alpha(8, "upside down")
    assert run(core, -pocsag.audio([page], 2400), inverted=True)[0] == [page]
    assert run(core, -pocsag.audio([page], 2400), inverted=False)[0] == []
    both = np.concatenate([sign * pocsag.audio([page], 2400) for sign in (-1, 1, -1, -1)])
    assert run(core, both)[0] == [page] * 4


@both_cores
def test_no_full_preamble_is_missed_by_a_sleeping_radio(core):
    rng = np.random.default_rng(1)
    pages = [Page.alpha(15, f"page {n} runs on into the next batch") for n in range(34)]
    # Each preamble starts half a word later in the pager's cycle than the one before.
    gaps = [rng.choice([-1.0, 1.0], 2 * BATCH + 16 * BIT * n + n) for n in range(len(pages))]
    parts = [
        part for gap, p in zip(gaps, pages, strict=True) for part in (gap, pocsag.audio([p], 2400))
    ]
    air = np.concatenate(parts)

    board, pager, events, powered = VirtualBoard(core), Pager(2400, ids=[15]), [], False
    with Driver(board) as driver:
        pager.start(driver)
        noise = pack_audio(np.repeat(rng.choice([-1.0, 1.0], len(air) // 4 + BIT), 4))
        heard = pack_audio(air)
        for start in range(0, len(air), BIT):
            outputs = board.run((heard if powered else noise)[start : start + BIT])
            powered = pin(outputs, "bsa")[-1]
        events = driver.poll()
    assert [got.page for got in pager.messages(events) if got.ok] == pages


@both_cores
def test_modes_follow_a_transmission_and_two_missed_sync_words(core):
    _, _, outputs = run(core, np.concatenate([signal(pocsag.batches(IDLES)), np.ones(3 * BATCH)]))
    mode = pin(outputs, "pager_mode")
    changes = np.flatnonzero(np.diff(mode))
    assert [*mode[changes + 1]][-3:] == [PagerMode.PREAMBLE, PagerMode.RECEIVE, PagerMode.WAIT]
    assert changes[-2] / BIT == pytest.approx(576 + 32, abs=1)
    assert (changes[-1] - changes[-2]) / BATCH == pytest.approx(2, abs=0.01)


@both_cores
def test_a_long_preamble_extends_the_search_and_a_bare_one_ends_it(core):
    page = Page.tone(8)
    assert run(core, pocsag.audio([page], 2400, preamble=2000))[0] == [page]
    _, _, outputs = run(core, np.concatenate([signal([]), np.ones(2 * BATCH)]))
    last = np.flatnonzero(pin(outputs, "pager_mode") == PagerMode.PREAMBLE)[-1]
    assert (last - 576 * BIT) / BATCH == pytest.approx(1, abs=0.01)


@both_cores
def test_a_transmission_that_follows_closely_is_not_lost(core):
    pages = [Page.numeric(8, "1"), Page.numeric(8, "2")]
    first, second = (pocsag.audio([page], 2400) for page in pages)
    assert run(core, np.concatenate([first, np.ones(333), second]))[0] == pages


@both_cores
@pytest.mark.parametrize(("error", "accepted"), [(0xF00F00F0, True), (0x10101010, False)])
def test_sync_word_may_have_three_wrong_groups(core, error, accepted):
    words = pocsag.batches(pocsag.slots([Page.tone(8)]))
    words[0] ^= error
    assert bool(run(core, signal(words))[0]) == accepted


@both_cores
def test_a_damaged_idle_word_ends_a_page_but_a_codeword_like_it_does_not(core):
    ended = pocsag.batches([0x000026EC, 0xC2669ED4, pocsag.IDLE ^ 0x00700000])
    assert run(core, signal(ended))[0] == [Page.numeric(8, "123U")]

    def groups(word):
        return sum(digit != "0" for digit in f"{word ^ pocsag.IDLE:x}")

    data = next(
        d ^ pocsag.IDLE >> 11
        for d in range(4, 1 << 20)
        if groups(pocsag.codeword(d) ^ pocsag.IDLE) <= 3
    )
    page = Page.tone(data // 4 * 8, data % 4)
    assert run(core, pocsag.audio([page], 2400), ids=[page.address])[0] == [page]


@both_cores
def test_pf_errors_switch_the_radio_off(core):
    twice_the_rate = pocsag.levels([1, 0] * 200, 4800)
    _, _, outputs = run(core, np.concatenate([signal([]), twice_the_rate]))
    end = 576 * BIT
    assert pin(outputs, "pager_mode")[end] == PagerMode.PREAMBLE
    assert pin(outputs, "bsa")[end + 4 * BIT]
    assert not pin(outputs, "bsa")[end + 9 * BIT :].any()
    assert pin(outputs, "pager_mode")[-1] == PagerMode.WAIT


@both_cores
@pytest.mark.parametrize("lead", range(4))
def test_bsa_covers_sync_and_own_frame_and_bsb_leads_it(core, lead):
    _, _, outputs = run(core, signal(pocsag.batches(IDLES * 3)), ids=[12], bsb_lead=lead)
    batch = slice(576 * BIT + BATCH - 40 * BIT, 576 * BIT + 2 * BATCH - 40 * BIT)
    bsa, bsb = (np.flatnonzero(np.diff(pin(outputs, n)[batch])) / BIT - 40 for n in ("bsa", "bsb"))
    frame = 32 + 4 * 64
    assert bsa[:3] == pytest.approx([-4, 32, frame - 4], abs=0.5)
    assert frame + 64 < bsa[3] < frame + 68
    assert bsa - bsb == pytest.approx([BSB_LEAD_BITS[lead], 0] * 2, abs=0.1)


def test_the_pocsag_core_wakes_for_pages_too_weak_for_the_1996_test_at_no_cost_to_the_battery():
    rng, pages = np.random.default_rng(1), [Page.numeric(8, f"{n:010}") for n in range(20)]
    carriers = [channel.fm_carrier(4500 * pocsag.audio([page], 2400)) for page in pages]
    carrier = np.concatenate([np.pad(c, (rng.integers(3 * BATCH), 0)) for c in carriers])
    assert len(run("pocsag", 2 * channel.fm_receiver(rng, carrier, 44.5))[0]) >= 18

    noise = 2 * channel.fm_receiver(rng, np.zeros(100 * BATCH), 40)
    assert pin(run("pocsag", noise)[2], "bsa").mean() <= 14 / 544
