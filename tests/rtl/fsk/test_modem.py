import numpy as np
import pytest
from amaranth.sim import Simulator

from lab.dsc import tones
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.fsk.demodulator import Demodulator
from tocsin_rtl.fsk.interface import STEP_HZ, TICKS_PER_BIT, Band
from tocsin_rtl.fsk.keyer import Keyer
from tocsin_rtl.fsk.modem import Modem
from tocsin_rtl.fsk.timer import BitTimer
from tocsin_rtl.link.protocol import Address


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1 / CLOCK_HZ)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("band", Band)
@pytest.mark.parametrize("shape", [np.positive, np.sign], ids=["sine", "square"])
def test_demodulator_is_a_pair_of_matched_filters(band, shape):
    audio = np.rint(FULL_SCALE // 2 * shape(tones([0, 0, 1, 0, 1, 1], band)))
    steps = [round((1700 + side * band.shift_hz / 2) / STEP_HZ) for side in (1, -1)]
    design, got = Demodulator(), {}

    async def bench(ctx):
        ctx.set(design.registers, {"b_step": steps[0], "y_step": steps[1], "band": int(band)})
        for clock, sample in enumerate(audio):
            ctx.set(design.i.audio, int(sample))
            if ctx.get(design.tick) and clock > 2 * band.bit_clocks:
                got[clock] = ctx.get(design.soft)
            await ctx.tick()

    simulate(design, bench)
    time = np.arange(len(audio)) / CLOCK_HZ
    window = np.full(band.bit_clocks, 2 * 620 / FULL_SCALE / band.bit_clocks)
    b, y = (
        abs(np.convolve(audio * np.exp(2j * np.pi * s * STEP_HZ * time), window)) for s in steps
    )
    ends = np.array(list(got)) - 5
    assert set(np.diff(ends)) == {band.bit_clocks // TICKS_PER_BIT}
    error = np.array(list(got.values())) - (b - y)[ends]
    # A square wave adds the aliases of its harmonics; an overflow would add far more.
    assert np.sqrt(np.mean(error**2)) < (20 if shape is np.positive else 50)


def test_history_can_take_a_sample_every_96_clocks():
    modem, counts = Modem(), []

    async def bench(ctx):
        ctx.set(modem.oversample, 1)
        for _ in range(500):
            await ctx.tick()
            counts.append(ctx.get(modem.count))

    simulate(modem, bench)
    assert list(np.diff(np.flatnonzero(np.diff(counts))))[:3] == [96] * 3


def test_a_word_of_zeros_is_a_steady_b_tone():
    modem, audio = Modem(), []

    async def bench(ctx):
        ctx.set(modem.bus.write, 1)
        ctx.set(modem.bus.address, Address.FSK + 1)
        ctx.set(modem.bus.data, 4)  # B is 1200 Hz and Y is still
        await ctx.tick()
        assert not ctx.get(modem.o.ptt)
        ctx.set(modem.words.payload, 0b10)
        ctx.set(modem.words.valid, 1)
        await ctx.tick().repeat(2)
        for _ in range(640):
            await ctx.tick()
            assert ctx.get(modem.o.ptt)
            audio.append(ctx.get(modem.o.audio))

    simulate(modem, bench)
    ideal = FULL_SCALE * np.sin(2 * np.pi * 1200 / CLOCK_HZ * np.arange(640))
    assert np.abs(audio - ideal).max() < 12


def test_keyer_sends_words_of_any_length_with_no_gap():
    keyer, words, sent = Keyer(), [0b1_0110, 0b1_1, 0b1_10000_00001], []

    async def bench(ctx):
        ctx.set(keyer.band, int(Band.VHF))
        for _ in range(20 * 64):
            ctx.set(keyer.words.valid, bool(words))
            ctx.set(keyer.words.payload, words[0] if words else 0)
            if words and ctx.get(keyer.words.ready):
                words.pop(0)
            sent.append(str(ctx.get(keyer.bit)) if ctx.get(keyer.active) else " ")
            await ctx.tick()

    simulate(keyer, bench)
    assert "".join(sent).rstrip() == "  " + "".join(64 * bit for bit in "011011000000001")


@pytest.mark.parametrize(
    ("rate_error", "wide"), [(0.002, False), (-0.002, False), (0.01, True), (-0.01, True)]
)
def test_timer_pulls_in_with_no_dots_and_never_slips(rate_error, wide):
    bits = np.random.default_rng(3).integers(0, 2, 600)
    timer, places = BitTimer(), []

    async def bench(ctx):
        ctx.set(timer.tick, 1)
        ctx.set(timer.wide, wide)
        for place in np.arange(0, len(bits), (1 + rate_error) / TICKS_PER_BIT):
            ctx.set(timer.soft, round(np.interp(place - 0.5, range(len(bits)), 100 - 200 * bits)))
            ctx.set(timer.locked, int(place > 100))
            if ctx.get(timer.strobe) and place > 60:
                places.append(place)
            # What the phase would say of the last edge.
            judged = (
                place > 60 and bits[int(place)] != bits[int(place) - 1] and 0.7 < place % 1 < 0.8
            )
            ctx.set(timer.early, int(judged and places[-1] % 1 < 0.5) if places else 0)
            ctx.set(timer.late, int(judged and places[-1] % 1 > 0.5) if places else 0)
            await ctx.tick()

    simulate(timer, bench)
    assert set(np.diff(np.floor(places))) == {1}
    assert np.abs(np.array(places[-200:]) % 1 - 0.5).max() < 0.15
