"""The detector that decides bits together, against a plain statement of its algorithm."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from lab.dsc import tones
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.fsk.demodulator import Demodulator
from tocsin_rtl.fsk.interface import STEP_HZ, Band
from tocsin_rtl.fsk.trellis import CLOCKS, Trellis, Trust


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1 / CLOCK_HZ)
    simulator.add_testbench(bench)
    simulator.run()


def model(bits, weight, drift):
    """Soft values in floating point. A bit is a (magnitude, start, end) in turns for each tone."""
    paths, values = [(0.0, 0.0)] * 2, []
    for heard in bits:
        branches = {}
        for older, (score, phase) in enumerate(paths):
            for newer, (magnitude, start, end) in enumerate(heard):
                error = (phase + drift - start + 0.5) % 1 - 0.5
                earned = magnitude * (1 - weight * (1 - np.cos(2 * np.pi * error)))
                branches[older, newer] = score + earned, end + error * 5 / 8
        b, y = (max(branches[older, newer][0] for newer in (0, 1)) for older in (0, 1))
        values.append((b - y) / 2)
        paths = [max(branches[0, newer], branches[1, newer]) for newer in (0, 1)]
    return np.array(values[1:])


def noisy_bits(rng, count, snr_db, drift):
    """Random bits, and each one's two tones from a transmitter with continuous phase."""
    sent, turns = rng.integers(0, 2, count), np.array([17.85, 16.15])
    starts = np.cumsum([0, *(turns[sent[:-1]] + drift)])
    sums = rng.normal(0, np.sqrt(0.5 / 10 ** (snr_db / 10)), (count, 4)).view(complex)
    sums[range(count), sent] += np.exp(2j * np.pi * starts)
    angles = np.angle(sums) / (2 * np.pi)
    sixteenths = (np.floor(16 * a) % 16 / 16 for a in (angles, angles + turns))
    return sent, np.stack([np.rint(200 * abs(sums)), *sixteenths], axis=-1)


def decided(bits, trust, drift=0.0, lanes=False, silent=0):
    trellis, finals, firsts = Trellis(), [], []

    async def bench(ctx):
        ctx.set(trellis.trust, trust)
        ctx.set(trellis.drift, round(32 * drift))
        ctx.set(trellis.lanes, lanes)
        for number, heard in enumerate(bits):
            ctx.set(trellis.afresh, 0 < silent >= number)
            ctx.set(trellis.tones.valid, 1)
            for is_y, (magnitude, start, end) in enumerate(heard):
                fields = {"magnitude": magnitude, "start": 16 * start, "end": 16 * end}
                ctx.set(
                    trellis.tones.payload, {"is_y": is_y} | {k: int(v) for k, v in fields.items()}
                )
                await ctx.tick()
            ctx.set(trellis.tones.valid, 0)
            for _ in range(CLOCKS):
                *_, soft, final, first = await ctx.tick().sample(
                    trellis.soft, trellis.final, trellis.first
                )
                finals.extend([soft] * final)
                firsts.extend([soft] * first)

    simulate(trellis, bench)
    return np.array(finals[1:]), np.array(firsts)


@pytest.mark.parametrize(("trust", "weight"), [(Trust.FULL, 0.5), (Trust.HALF, 0.25)])
def test_it_follows_the_algorithm_and_halves_the_errors_of_one_bit_decisions(trust, weight):
    sent, bits = noisy_bits(np.random.default_rng(1), 400, 5, drift=3 / 32)
    finals, _ = decided(bits, trust, 3 / 32)
    assert np.corrcoef(finals, model(bits, weight, 3 / 32))[0, 1] > 0.97
    alone = np.count_nonzero((bits[:, 0, 0] < bits[:, 1, 0]) != sent)
    assert np.count_nonzero((finals < 0) != sent[:-1]) < alone / 2


def test_with_no_trust_it_compares_magnitudes():
    _, bits = noisy_bits(np.random.default_rng(2), 30, 5, drift=0)
    finals, firsts = decided(bits, Trust.NONE)
    plain = (bits[:, 0, 0] - bits[:, 1, 0]) // 2
    assert list(firsts) == list(plain) and list(finals) == list(plain[:-1])


@pytest.mark.parametrize("seed", range(8))
def test_the_first_bit_of_a_burst_is_firm_whatever_phase_the_noise_left(seed):
    rng = np.random.default_rng(seed)
    noise, (sent, burst) = noisy_bits(rng, 4, 0, drift=0)[1], noisy_bits(rng, 3, 30, drift=0)
    noise[..., 0] //= 20
    finals, _ = decided(np.concatenate([noise, burst]), Trust.HALF, silent=len(noise))
    assert finals[len(noise)] * (1 - 2 * sent[0]) > 80


def test_lanes_do_not_mix():
    lanes = [noisy_bits(np.random.default_rng(seed), 5, 5, drift=0)[1] for seed in range(16)]
    _, together = decided(np.stack(lanes, axis=1).reshape(-1, 2, 3), Trust.FULL, lanes=True)
    assert list(together[7::16]) == list(decided(lanes[7], Trust.FULL)[1])


@pytest.mark.parametrize("band", Band)
def test_the_demodulator_shows_each_bit_starting_at_the_phase_where_the_last_ended(band):
    sent = [0, 0, 1, 0, 1, 1, 0, 1]
    audio, design, got = np.rint(FULL_SCALE // 3 * tones(sent, band)), Demodulator(), {}
    steps = [round((1700 + side * band.shift_hz / 2) / STEP_HZ) for side in (1, -1)]

    async def bench(ctx):
        ctx.set(design.registers, {"b_step": steps[0], "y_step": steps[1], "band": int(band)})
        for clock, sample in enumerate(np.pad(audio, (0, 4))):
            ctx.set(design.i.audio, int(sample))
            number, late = divmod(clock, band.bit_clocks)
            tone = ctx.get(design.tones.payload)
            if ctx.get(design.tones.valid) and late < 4 and tone.is_y == sent[number - 1]:
                got[number - 1] = tone
            await ctx.tick()

    simulate(design, bench)
    jumps = [(got[n + 1].start - got[n].end + 8) % 16 - 8 for n in range(1, len(sent) - 1)]
    assert max(map(abs, jumps)) <= 2
