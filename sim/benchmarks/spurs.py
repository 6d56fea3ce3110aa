"""The synthesiser's strongest spur at each tone.

It simulates the gateware, and looks from 0 Hz to half the clock rate.
"""

from itertools import chain

import numpy as np
from amaranth.sim import Simulator
from scipy.signal import windows

from benchmarks.report import Table
from benchmarks.run import results
from lab.image import image_verilog, power_up, steady_tone
from tocsin.link.driver import Driver
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.fsk.interface import CENTRE_HZ, STEP_HZ, Band
from tocsin_rtl.fsk.synthesiser import Synthesiser
from tocsin_rtl.link.protocol import CORES

TONES = sorted(CENTRE_HZ + side * band.shift_hz / 2 for band in Band for side in (-1, 1))
SAMPLES = 8192
MAIN_LOBE_BINS = 6


def worst_spur_dbc(hertz):
    design, samples = Synthesiser(), []

    async def bench(ctx):
        ctx.set(design.step, round(hertz / STEP_HZ))
        ctx.set(design.enable, 1)
        for _ in range(SAMPLES):
            await ctx.tick()
            samples.append(ctx.get(design.o))

    simulator = Simulator(design)
    simulator.add_clock(1 / CLOCK_HZ)
    simulator.add_testbench(bench)
    simulator.run()
    # A flat top reads a line's height wherever it falls between bins.
    spectrum = np.abs(np.fft.rfft(samples * windows.flattop(SAMPLES)))
    away = np.abs(np.arange(len(spectrum)) - spectrum.argmax()) > MAIN_LOBE_BINS
    return 20 * np.log10(spectrum[away].max() / spectrum.max())


def rows():
    text, found = image_verilog(CORES), []
    for tone in TONES:
        converted = steady_tone(Driver(power_up(text)), tone)
        spurs = [worst_spur_dbc(tone), *(spur for _, _, spur in converted)]
        found.append([f"{tone:g} Hz", *(f"{spur:.1f}" for spur in spurs)])
    return found


def tables(run):
    header = ["Tone", "At the station's clock", "Line output", "One-pin output"]
    return [Table("spurs", header, chain.from_iterable(results([run.start(rows)])))]
