"""Pages from I/Q, which the gateware reads by comparing their tones."""

import numpy as np
import pytest

from lab import pocsag
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor, Pager
from tocsin.trials.trial import receive
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim import channel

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
