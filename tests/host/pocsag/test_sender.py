from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lab import pocsag
from tocsin import TocsinError
from tocsin.pocsag.page import Page
from tocsin.pocsag.sender import air_time, send
from tocsin.trials.trial import transmit
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.pins import pin

payloads = st.lists(st.integers(0, 0xFFFFF), max_size=20).map(tuple)
pages = st.builds(Page, st.integers(0, 2_000_000), st.integers(0, 3), payloads)


def check(pages, baud):
    outputs = transmit("pocsag", partial(send, pages=pages, baud=baud))
    keyed = outputs[pin(outputs, "ptt") == 1]
    assert np.array_equal(np.sign(pin(keyed, "audio")), pocsag.audio(pages, baud))
    assert np.array_equal(pin(keyed, "data"), pin(keyed, "audio") < 0)
    assert len(keyed) == round(air_time(pages, baud) * CLOCK_HZ)


@settings(max_examples=25)
@given(st.lists(pages, min_size=1, max_size=4), st.sampled_from([512, 1200, 2400]))
def test_every_clock_matches_an_independent_encoder(pages, baud):
    check(pages, baud)


@pytest.mark.parametrize("words", [12, 13, 14, 15, 16, 31])
def test_an_idle_word_ends_every_transmission(words):
    check([Page(8, 3, (1,) * words)], 2400)


def test_more_pages_than_the_queue_holds_share_one_preamble():
    check([Page.alpha(100 + n, "x" * 80) for n in range(12)], 2400)


def test_a_transmission_that_the_watchdog_would_cut_is_refused():
    with pytest.raises(TocsinError, match="may last 60 s"):
        transmit("pocsag", partial(send, pages=[Page.alpha(8, "x" * 2000)] * 2, baud=512))
