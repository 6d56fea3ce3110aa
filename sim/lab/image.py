"""A whole image, run from its oscillator's pin and watched at the others."""

import numpy as np
from amaranth.back import verilog

from lab.parts import cs4344, spectrum_of_tone
from tocsin.dsc.receiver import start_core
from tocsin.fsk.tuning import Tuning
from tocsin.link.fields import to_bytes
from tocsin_platforms import pins
from tocsin_platforms.clock import OSCILLATOR_HZ
from tocsin_platforms.image import AudioIn, Image
from tocsin_rtl.dsc.interface import Order
from tocsin_rtl.fsk.interface import STEP_HZ, Band, Registers
from tocsin_rtl.link.protocol import Address
from tocsin_sim.chip import Chip

DAC = ("dac_lrck", "dac_sclk", "dac_data")


def image_verilog(cores, audio_in=AudioIn.I2S):
    return verilog.convert(Image(cores, audio_in), name="chip", emit_src=False)


def power_up(text):
    return Chip(text, OSCILLATOR_HZ, pins.INPUTS, pins.OUTPUTS)


class Probe:
    """Records some of a chip's output pins from now on."""

    def __init__(self, chip, *names):
        self._blocks = {name: [] for name in names}

        def record(_, outputs):
            for name, blocks in self._blocks.items():
                blocks.append(chip.pin(outputs, name))

        chip.taps.append(record)

    def __getitem__(self, name):
        return np.concatenate(self._blocks[name])


def run(driver, seconds):
    until, events = driver.now() + seconds, []
    while driver.now() < until:
        events += driver.poll()
    return events


def steady_tone(driver, hertz):
    """The tone on the line output and on the audio pin, each as `spectrum_of_tone` gives it."""
    start_core(driver, Tuning(Band.HF))
    step = round(hertz / STEP_HZ)
    driver.write(Address.FSK, to_bytes(Registers, b_step=step, y_step=step))
    driver.write(Address.QUEUE, bytes([Order.DOTS, Order.END]))
    probe = Probe(driver.transport, *DAC, "audio_out")
    run(driver, 0.1)
    rate, left, right = cs4344(*(probe[name] for name in DAC))
    assert rate == 46_875 and np.array_equal(left, right)
    one_pin = spectrum_of_tone(2.0 * probe["audio_out"], OSCILLATOR_HZ, 20_000)
    return spectrum_of_tone(left, rate, rate / 2), one_pin
