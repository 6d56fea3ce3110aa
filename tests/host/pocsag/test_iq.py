"""Pages from I/Q, which the gateware reads by comparing their tones."""

from functools import partial

import numpy as np
import pytest

from lab import pocsag
from lab.command import refusal
from tocsin import TocsinError
from tocsin.link.driver import Driver
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor, Pager
from tocsin.trials.trial import receive
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim import channel
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import pack_audio

PAGES = [Page.numeric(1000 + 8 * n, f"{n * 1234567:010}") for n in range(8)]


def sent(page, baud, deviation=4500, hertz=0, gap=CLOCK_HZ // 4):
    return np.pad(channel.fm_carrier(hertz + deviation * pocsag.audio([page], baud)), (gap, 0))


def heard(carriers, cn0, receiver):
    carrier = np.pad(np.concatenate(carriers), (0, CLOCK_HZ // 4))
    iq = channel.fm_iq(np.random.default_rng(1), carrier, cn0)
    return [got.page for got in receive(iq, receiver) if got.ok]


@pytest.mark.parametrize(("baud", "cn0"), [(512, 36.5), (1200, 39.3), (2400, 42.3)])
def test_pages_too_weak_for_a_discriminator_are_read(baud, cn0):
    carriers = [sent(page, baud, 4300 + 50 * n, 100 * n - 400) for n, page in enumerate(PAGES)]
    pages = heard(carriers, cn0, Monitor())
    assert len(pages) >= 7 and set(pages) <= set(PAGES)


def test_transmitters_follow_one_another_with_other_offsets_deviations_and_rates():
    kinds = [(512, 4500, 0), (1200, 2400, 900), (2400, 5000, -700), (512, 2500, -300)]
    carriers = [sent(page, *kind, gap=2000) for page, kind in zip(PAGES, kinds, strict=False)]
    assert heard(carriers, 50, Monitor()) == PAGES[:4]


@pytest.mark.parametrize("apart", [-2800, -1600, 2200])
@pytest.mark.parametrize("louder", [1, 10])
def test_the_next_transmitters_tone_is_not_taken_for_a_neighbour(apart, louder):
    carriers = [
        louder ** (n % 2) * sent(page, 2400, 4500, n % 2 * apart, gap=1000)
        for n, page in enumerate(PAGES[:5])
    ]
    assert heard(carriers, 50, Monitor()) == PAGES[:5]


def test_the_pager_has_them_too():
    own = PAGES[1:4]
    pager = Pager(1200, ids=[page.address for page in own])
    assert heard([sent(page, 1200) for page in PAGES[:5]], 42, pager) == own


def on_a_board(driver, board, audio, receiver):
    receiver.start(driver)
    board.feed(pack_audio(np.pad(audio, (0, CLOCK_HZ // 4))))
    pages = []
    while board.fed:
        pages += receiver.messages(driver.poll())
    return [got.page for got in pages if got.ok]


def test_a_board_takes_a_receivers_own_if_and_then_audio_again():
    carrier = np.concatenate([sent(page, 1200, hertz=100) for page in PAGES[:3]])
    iq = channel.fm_iq(np.random.default_rng(1), carrier, 50)
    low_if = (iq * np.exp(2j * np.pi * 12_000 / CLOCK_HZ * np.arange(len(iq)))).real
    board = VirtualBoard("pocsag")
    with Driver(board) as driver:
        listen = partial(on_a_board, driver, board)
        assert listen(0.3 * low_if / low_if.std(), Monitor(low_if_hz=12_000)) == PAGES[:3]
        assert listen(0.5 * pocsag.audio(PAGES[:1], 1200), Monitor()) == PAGES[:1]
        for hertz in (0, 6000, 16_000):
            with pytest.raises(TocsinError, match="cannot be compared"):
                Monitor(low_if_hz=hertz).start(driver)


def test_a_low_if_is_refused_where_it_can_do_nothing(tmp_path):
    assert "line input" in refusal("pocsag", "listen", "--low-if", "12k", "--radio", "-")
    assert "pocsag core" in refusal("build", "--low-if", "--cores", "dsc", cwd=tmp_path)
