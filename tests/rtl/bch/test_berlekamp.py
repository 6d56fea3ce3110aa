"""The shared encoder and decoder, at their own ports."""

from amaranth.sim import Simulator

from lab.beacon import LONG, SECOND, SHORT
from tocsin_rtl.bch.berlekamp import BerlekampDecoder
from tocsin_rtl.bch.encoder import Encoder
from tocsin_rtl.beacon import air

CODES = [word.code for word in air.PROTECTED]


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def test_generators_are_the_published_ones():
    assert [code.generator for code in CODES] == [0x26D9E3, 0x1539, 0x1C7EB85DF3C97]


def test_one_encoder_gives_each_standards_parity_in_turn():
    examples = [
        (0, int(SHORT, 16) >> 6 & (1 << 82) - 1),
        (2, int(SECOND, 16)),
        (1, 0b10010101110000000000010111_000101010001),  # T.001 Annex B2
        (0, int(LONG, 16) >> 38 & (1 << 82) - 1),
    ]
    encoder = Encoder(*CODES)

    async def bench(ctx):
        ctx.set(encoder.step, 1)
        for number, word in examples:
            code, made = CODES[number], 0
            ctx.set(encoder.code, number)
            for power in reversed(range(code.length)):
                ctx.set(encoder.parity, power < code.parity_bits)
                ctx.set(encoder.i, word >> power & 1 and power >= code.parity_bits)
                made = made << 1 | ctx.get(encoder.o)
                await ctx.tick()
            assert made == word

    simulate(encoder, bench)


def test_findings_wait_for_their_reader():
    decoder, code = BerlekampDecoder(*CODES), CODES[1]
    word = code.encode(0x2345678) ^ 1 << 37 ^ 1

    async def bench(ctx):
        for stream, payloads in ((decoder.start, [1]), (decoder.i, map(int, f"{word:038b}"))):
            for payload in payloads:
                ctx.set(stream.payload, payload)
                ctx.set(stream.valid, 1)
                await ctx.tick().until(stream.ready)
                ctx.set(stream.valid, 0)
                await ctx.tick().repeat(3)
        for expected in ((37, 0, 0), (0, 0, 0), (2, 0, 1)):
            await ctx.tick().until(decoder.o.valid)
            await ctx.tick().repeat(40)
            finding = ctx.get(decoder.o.payload)
            assert (finding.number, finding.failed, finding.done) == expected
            ctx.set(decoder.o.ready, 1)
            await ctx.tick()
            ctx.set(decoder.o.ready, 0)

    simulate(decoder, bench)
