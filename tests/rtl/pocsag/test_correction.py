"""Every pattern of up to three errors, through the whole receiver of each core."""

from itertools import combinations

import numpy as np
import pytest
from amaranth.sim import Simulator

from lab import pocsag
from lab.board import play
from tocsin.pocsag.receiver import Monitor, Pager
from tocsin_rtl.pocsag.air import BAUDS
from tocsin_rtl.pocsag.chase import ChaseDecoder
from tocsin_rtl.pocsag.interface import Kind, Word
from tocsin_sim.pins import pack_audio

PAYLOAD = 0x134CD
GOOD = pocsag.codeword(1 << 20 | PAYLOAD)
RECEIVERS = {"pager": Pager(2400, ids=[8]), "pocsag": Monitor(use_pin=True)}


def patterns(count):
    return [sum(1 << bit for bit in chosen) for chosen in combinations(range(32), count)]


def heard(core, levels):
    events, _ = play(core, RECEIVERS[core].start, pack_audio(levels))
    return [Word.from_bits(event.data) for event in events if event.kind == Kind.MESSAGE]


def page_of(words):
    return pocsag.levels(pocsag.bits(pocsag.batches([0x000026EC, *words, pocsag.IDLE])), 2400)


@pytest.mark.parametrize("core", RECEIVERS)
def test_every_one_and_two_bit_error_is_corrected(core):
    errors = [0, *patterns(1), *patterns(2)]
    words = heard(core, page_of([GOOD ^ error for error in errors]))
    got = [(word.payload, word.corrected, word.bad, word.doubtful) for word in words]
    assert got == [(PAYLOAD, error.bit_count(), 0, 0) for error in errors]


@pytest.mark.parametrize("core", RECEIVERS)
def test_every_three_bit_error_is_flagged(core):
    errors = patterns(3)
    words = heard(core, page_of([word for error in errors for word in (GOOD ^ error, GOOD)]))
    assert [word.bad for word in words] == [1, 0] * len(errors)


def test_soft_decisions_correct_five_errors_in_weak_bits():
    levels = page_of([GOOD])
    for bit in (3, 9, 14, 22, 27):
        start = (576 + 2 * 32 + bit) * 32
        levels[start + 7 : start + 25] *= -1
    [word] = heard("pocsag", levels)
    assert (word.payload, word.corrected, word.bad) == (PAYLOAD, 5, 0)


def test_two_codewords_that_fit_equally_well_are_doubted():
    nearest = next(w for data in range(1, 999) if (w := pocsag.codeword(data)).bit_count() == 6)
    differing = [bit for bit in range(32) if nearest >> 31 - bit & 1]
    levels = page_of([GOOD])
    for bit, flipped in zip(differing, [16, 16, 16, 15, 15, 15], strict=True):
        start = (576 + 2 * 32 + bit) * 32 + 7
        levels[start : start + flipped] *= -1
    [word] = heard("pocsag", np.asarray(levels))
    assert word.doubtful


def chased(word, confidences):
    """What the soft decoder alone makes of these bits, at 2400 bit/s."""
    decoder, results = ChaseDecoder(), []

    async def bench(ctx):
        ctx.set(decoder.feed.rate, BAUDS.index(2400))
        for value, confidence in zip(f"{word:032b}", confidences, strict=True):
            ctx.set(decoder.feed.bits.payload, {"value": int(value), "confidence": confidence})
            ctx.set(decoder.feed.bits.valid, 1)
            await ctx.tick()
        ctx.set(decoder.feed.bits.valid, 0)
        ctx.set(decoder.feed.start, 1)
        await ctx.tick()
        ctx.set(decoder.feed.start, 0)
        results.extend(await ctx.tick().sample(decoder.o.payload).until(decoder.o.valid))

    simulator = Simulator(decoder)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return results[0]


@pytest.mark.parametrize(
    ("errors", "others", "doubtful"), [(4, 12, False), (4, 5, True), (15, 15, False)]
)
def test_two_errors_are_doubted_only_among_feeble_bits(errors, others, doubtful):
    word = chased(GOOD ^ 3 << 30, [errors] * 2 + [others] * 30)
    assert (word.payload, word.corrected, word.bad, word.doubtful) == (PAYLOAD, 2, 0, doubtful)


def test_an_idle_word_with_many_weak_errors_is_no_address():
    nearest = next(w for data in range(1, 999) if (w := pocsag.codeword(data)).bit_count() == 6)
    levels = pocsag.levels(pocsag.bits(pocsag.batches([pocsag.IDLE] * 3)), 2400)
    for bit in range(32):
        start = (576 + 2 * 32 + bit) * 32 + 7
        levels[start : start + 19 * (nearest >> 31 - bit & 1)] *= -1
    events, _ = play("pocsag", RECEIVERS["pocsag"].start, pack_audio(levels))
    assert events == []
