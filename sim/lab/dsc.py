"""DSC and FSK signals made straight from the standard, with none of the project's encoders."""

from functools import reduce
from operator import xor

import numpy as np

from tocsin_rtl.clock import CLOCK_HZ

# The worked example of the 1997 paper: 440123456 at 34°50'N 129°00'E, 12:00 UTC.
ALERT = [112, 112, 44, 1, 23, 45, 60, 107, 3, 45, 1, 29, 0, 12, 0, 109, 127, 28]


def tones(bits, band, centre_hz=1700, rate_error=0.0, tilt_db=0.0):
    """Phase-continuous FSK of amplitude 1, where a 1 is the lower tone."""
    count = int(len(bits) * band.bit_clocks / (1 + rate_error))
    sides = (
        1 - 2 * np.array(bits)[(np.arange(count) * (1 + rate_error) // band.bit_clocks).astype(int)]
    )
    hertz = centre_hz + band.shift_hz / 2 * sides
    return np.sin(2 * np.pi * np.cumsum(hertz) / CLOCK_HZ) * 10 ** (sides * tilt_db / 40)


def switched(bits, band, centre_hz=1700):
    """The same from two oscillators that run freely, so that the phase jumps at each edge."""
    sides = np.repeat(1 - 2 * np.array(bits), band.bit_clocks)
    turns = (centre_hz + band.shift_hz / 2 * sides) * np.arange(len(sides)) / CLOCK_HZ
    return np.sin(2 * np.pi * turns + sides)


def checked(*symbols):
    """The symbols and their ECC."""
    return [*symbols, reduce(xor, symbols)]


def body(specifier, *rest):
    return [specifier, *checked(specifier, *rest)]


def slots(call, expansion=None):
    """The symbols of a call's body in the order in which they are sent."""
    dx, rx = [125] * 6 + call + [call[-2]] * 2, [*range(111, 103, -1), *call]
    if expansion:
        dx, rx = dx + expansion + [expansion[-2]] * 2, [*rx, 126, 126, *expansion]
    return [symbol for pair in zip(dx, rx, strict=True) for symbol in pair]


def spelt(symbols, dots=20):
    """Dots, then ten bits for each symbol. A symbol given as text is sent as those bits."""

    def word(symbol):
        value = f"{symbol:07b}"[::-1]
        return f"{value}{value.count('0'):03b}"

    text = "10" * (dots // 2) + "".join(s if isinstance(s, str) else word(s) for s in symbols)
    return [int(bit) for bit in text]


# A real relay of a distress off Plymouth, and the expansion that refines its position.
RELAY = body(
    116, 112, 0, 23, 20, 1, 10, 112, 23, 20, 10, 55, 70, 107, 15, 2, 70, 3, 31, 8, 29, 100, 127
)
FRACTION = [100, 64, 90, 53, 80, 127, 100]


def individual(to="440654321", sender="440123456", tenth=0):
    """A routine call to meet on channel 6."""
    digits = f"{to}{tenth}{sender}0"
    pairs = [int(digits[place : place + 2]) for place in range(0, len(digits), 2)]
    return body(120, *pairs[:5], 100, *pairs[5:], 100, 126, 90, 0, 6, 126, 126, 126, 117)
