"""Someone else's mode A link, written out cycle by cycle."""

import numpy as np
import pytest

from lab.nbdp import ALPHA, BIT, inverted, link, tones
from tocsin.nbdp.receiver import Listener
from tocsin.trials.trial import receive
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim import channel

OPENING = [
    *(("P RQ E", ""), ("RQ A R", ""), ("D B Y", "CS4")),
    *((f"Q {ALPHA} R", "Z"), (f"{ALPHA} V E", "E"), ("D S K", "R"), ("RQ RQ RQ", "CS1")),
]
END = [(f"{ALPHA} {ALPHA} {ALPHA}", "CS2")]


def heard(cycles, swap=str):
    audio = np.pad(tones(swap(link(cycles))), CLOCK_HZ)
    audio = channel.ssb_receiver(np.random.default_rng(1), channel.ssb_carrier(audio), 40)
    return [(got.text, got.ok) for got in receive(audio, Listener())]


@pytest.mark.parametrize("swap", [str, inverted])
def test_both_sides_are_printed_once(swap):
    master = [
        *(("LTRS O N", "CS1"), ("LTRS O N", "CS2"), ("RQ RQ RQ", "CS2"), ("E SP SP", "CS1")),
        *(("X X X", "CS2"), ("X X X", "CS1"), ("FIGS Z B", "CS3")),
    ]
    change = [(f"β {ALPHA} β", "RQ RQ RQ")]
    slave = [("CS2", "LTRS T W"), ("CS1", "O β β"), ("CS1", "O β β"), ("CS2", "β β β")]
    cycles = OPENING + master + change + slave + [("CS1", END[0][0]), ("CS2", "")]
    assert heard(cycles, swap) == [("ONE  XXXXXX", True), ("TWO", True)]


def test_a_block_that_only_the_monitor_missed_is_marked():
    text = [("LTRS A B", "CS2"), ("C D E", "CS1"), ("", "CS2"), ("I J K", "CS1")]
    assert heard(OPENING + text + END) == [("ABCDE***IJK", False)]


@pytest.mark.parametrize(
    ("blocks", "shown"),
    [
        (["C D E", "F G H", "I J K"], ("ABCDEFGHIJK", True)),
        (["C D E", "", "I J K"], ("ABCDE***IJK", False)),
        (["C D E", "F G H", ""], ("ABCDEFGH***", False)),
        (["C D E", "", "C D E", "I J K"], ("ABCDEIJK", True)),
    ],
)
def test_with_only_the_sender_heard_a_missed_block_counts_as_lost(blocks, shown):
    cycles = [(block, "") for block in ["β β β"] * 3 + ["LTRS A B", *blocks, END[0][0]]]
    assert heard(cycles) == [shown]


def test_a_call_that_is_joined_at_its_last_block_is_not_text():
    assert heard([*OPENING[2:], ("LTRS A B", "CS2"), ("C D E", "CS1"), *END]) == [("ABCDE", True)]


def test_idle_blocks_which_fit_at_many_timings_are_followed_from_the_first():
    # A search that fell behind on them would read a block whose start had been overwritten.
    once = tones(link([(block, "") for block in ("β β β", "LTRS A B", END[0][0])]))
    audio = np.concatenate([np.pad(once, (CLOCK_HZ + n * BIT // 12, 0)) for n in range(12)])
    audio = channel.ssb_receiver(np.random.default_rng(1), channel.ssb_carrier(audio), 45)
    assert [(got.text, got.ok) for got in receive(audio, Listener())] == [("AB", True)] * 12
