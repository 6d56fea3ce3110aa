"""The encoder and decoders alone, held to a published codeword of each code."""

import random

import pytest
from amaranth.sim import Simulator

from lab.beacon import SECOND
from tocsin_rtl.bch.words import WordDecoder, WordEncoder
from tocsin_rtl.codes import CODES

PUBLISHED = {
    "pocsag": 0x7CD215D8 >> 1,  # ITU-R M.584's sync word, without its even parity
    "bch-1": 0x56E6804002202009655250 >> 6,  # C/S T.001, Annex B1
    "bch-2": 0b10010101110000000000010111_000101010001,  # Annex B2
    "t018": int(SECOND, 16),  # C/S T.018, Appendix B
}
DECODERS = [*((name, False) for name in CODES), ("pocsag", True), ("bch-2", True)]


def results(design, payloads):
    """What comes out for each, to a reader that keeps it waiting."""
    found = []

    async def bench(ctx):
        for payload in payloads:
            ctx.set(design.i.payload, payload)
            ctx.set(design.i.valid, 1)
            await ctx.tick().until(design.i.ready)
            ctx.set(design.i.payload, 0)
            ctx.set(design.i.valid, 0)
            await ctx.posedge(design.o.valid)
            await ctx.tick().repeat(3)
            assert ctx.get(design.o.valid) and not ctx.get(design.i.ready)
            found.append(ctx.get(design.o.payload))
            ctx.set(design.o.ready, 1)
            await ctx.tick()
            ctx.set(design.o.ready, 0)

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return found


@pytest.mark.parametrize("name", CODES)
def test_the_encoder_gives_the_published_parity(name):
    code, word = CODES[name], PUBLISHED[name]
    ones = (1 << code.data_bits) - 1
    data = [word >> code.parity_bits, ones, word >> code.parity_bits]
    assert results(WordEncoder(code), data) == [word, code.encode(ones), word]


@pytest.mark.parametrize(("name", "berlekamp"), DECODERS)
def test_the_most_errors_are_corrected_even_at_both_ends(name, berlekamp):
    code, word = CODES[name], PUBLISHED[name]
    places = [0, code.length - 1, *range(1, code.errors - 1)]
    [got] = results(WordDecoder(code, berlekamp), [word ^ sum(1 << place for place in places)])
    assert (got.word, got.corrected, got.failed) == (word, code.errors, 0)


@pytest.mark.parametrize(("name", "berlekamp"), DECODERS)
def test_a_result_is_the_codeword_nearby_or_else_a_failure(name, berlekamp):
    code, word, rng = CODES[name], PUBLISHED[name], random.Random(1)
    counts = [*[code.errors + 1] * (1 if name == "t018" else 4), 0, 1]
    received = [word ^ sum(1 << bit for bit in rng.sample(range(code.length), n)) for n in counts]
    found = results(WordDecoder(code, berlekamp), received)
    assert any(got.failed for got in found)
    for count, given, got in zip(counts, received, found, strict=True):
        if count <= code.errors:
            assert (got.word, got.corrected, got.failed) == (word, count, 0)
        elif not got.failed:
            assert got.word == code.encode(got.word >> code.parity_bits)
            assert (got.word ^ given).bit_count() == got.corrected <= code.errors
