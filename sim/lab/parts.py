"""The parts around the FPGA, as their data sheets describe them, with one level a master clock.

Each model asserts the timing that its part requires. A clock lasts 83 ns, so a level that is steady
for a clock on each side of an edge meets every set-up and hold time in these sheets.
"""

import numpy as np
from scipy.signal import windows

from tocsin_platforms.clock import OSCILLATOR_HZ

WORD_BITS = 24


def rises(levels):
    return np.flatnonzero(np.diff(levels) > 0) + 1


def falls(levels):
    return np.flatnonzero(np.diff(levels) < 0) + 1


def _steady_across(levels, edges):
    edges = edges[(edges > 1) & (edges < len(levels) - 1)]
    return all(np.array_equal(levels[edges + step], levels[edges]) for step in (-1, 1))


def _i2s_slots(lrck, sclk):
    """Checks the clocks, and returns where SCLK rises for each bit of [frame, channel]'s word."""
    starts, ticks = falls(lrck), rises(sclk)
    [ratio] = set(np.diff(starts))
    assert ratio in (256, 384, 512) and 43_000 <= OSCILLATOR_HZ / ratio <= 50_000
    assert 0.45 <= lrck[starts[0] : starts[-1]].mean() <= 0.55
    assert 0.45 <= sclk[starts[0] : starts[-1]].mean() <= 0.55
    assert set(np.diff(ticks)) == {ratio // 64}
    assert set(starts) | set(rises(lrck)) <= set(falls(sclk))
    ticks = ticks[(starts[0] < ticks) & (ticks < starts[-1])].reshape(-1, 2, 32)
    return ticks[:, :, 1 : 1 + WORD_BITS]  # the left channel is first; each word is a bit late


def cs4344(lrck, sclk, sdin):
    """The converter's sample rate, and its left and right outputs with a full scale of 1."""
    slots = _i2s_slots(lrck, sclk)
    assert _steady_across(sdin, slots.ravel())
    weights = 0.5 ** np.arange(WORD_BITS)
    weights[0] = -1
    left, right = (sdin[slots] @ weights).T
    return OSCILLATOR_HZ / (slots[1, 0, 0] - slots[0, 0, 0]), left, right


def cs5343(chip, left, right, seconds):
    """Feeds `adc_data` as the converter would in slave mode. `left` and `right` take seconds.

    It learns the clocks first, and relies on their repeating. The sheet promises a bit only just
    around SCLK's rise at the pin, which is in the clock after the one that raises it. At all other
    times the pin has the wrong bit.
    """
    outputs = chip.run(np.zeros(4096))
    lrck = chip.pin(outputs, "adc_lrck")
    slots = _i2s_slots(lrck, chip.pin(outputs, "adc_sclk"))
    start, ratio = falls(lrck)[0], slots[1, 0, 0] - slots[0, 0, 0]
    chip.run(np.zeros((start - len(outputs)) % ratio))

    times = np.arange(round(seconds * OSCILLATOR_HZ / ratio)) * ratio / OSCILLATOR_HZ
    words = np.rint(np.transpose([left(times), right(times)]) * (1 << WORD_BITS - 1)).astype(int)
    bits = words[:, :, None] >> np.arange(WORD_BITS)[::-1] & 1
    sdout = np.zeros((len(times), ratio), np.uint8)
    for step in (-1, 0, 1, 2):
        sdout[:, slots[0] - start + step] = bits ^ (step != 1)
    chip.feed(chip.pack(adc_data=sdout.ravel()))


class Ad9834:
    """Takes the words on its serial pins. `output_hz` then says what it makes of its other pins."""

    def __init__(self, reference_hz, fsync, sclk, sdata):
        self._reference_hz = reference_hz
        self.control, self.frequencies, self.phases = 0, [None, None], [None, None]
        self._low_half = None
        edges = falls(sclk)
        for start, end in zip(falls(fsync), rises(fsync), strict=True):
            assert sclk[start - 1] and sclk[start], "SCLK must be high when FSYNC falls"
            taken = edges[(start < edges) & (edges < end)]
            assert len(taken) == 16 and _steady_across(sdata, taken)
            self._write(int("".join(map(str, sdata[taken])), 2))

    def _bit(self, number):
        return self.control >> number & 1

    def _write(self, word):
        address, data = divmod(word, 1 << 14)
        if address == 0:
            self.control = data
        elif address == 3:
            self.phases[data >> 13] = data & 0xFFF
        elif self._low_half is None:
            assert self._bit(13), "without B28, a write changes only half of a frequency"
            self._low_half = address, data
        else:
            (first_address, low), self._low_half = self._low_half, None
            assert first_address == address
            self.frequencies[address - 1] = data << 14 | low

    def output_hz(self, fselect, reset):
        """Zero while it is silent. PSELECT and SLEEP are taken to be tied low."""
        if not self._bit(9):  # PIN/SW: the register's own bits stand in for the pins
            fselect = np.full_like(fselect, self._bit(11))
            reset = np.full_like(reset, self._bit(8) | self._bit(6))
        if self._bit(7) or reset.all():
            return np.zeros(len(reset))
        assert self.phases[0] is not None and not self._bit(1), "it must be set up for a sine"
        return np.array(self.frequencies)[fselect] * self._reference_hz / (1 << 28) * (1 - reset)


def spectrum_of_tone(samples, rate, top_hz):
    """A tone's frequency and amplitude, and its worst spur from 100 Hz to `top_hz` in dBc."""
    window = windows.flattop(len(samples))  # reads a line's height wherever it falls between bins
    heights = 2 * np.abs(np.fft.rfft((samples - samples.mean()) * window)) / window.sum()
    hertz = np.fft.rfftfreq(len(samples), 1 / rate)
    peak = np.argmax(heights * (hertz <= top_hz))
    away = (np.abs(np.arange(len(hertz)) - peak) > 6) & (hertz >= 100) & (hertz <= top_hz)
    return hertz[peak], heights[peak], 20 * np.log10(heights[away].max() / heights[peak])
