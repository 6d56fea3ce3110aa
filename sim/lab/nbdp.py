"""NBDP signals made with nothing from the gateware, for tests."""

import numpy as np

from tocsin_rtl.clock import CLOCK_HZ

# As ITU-R M.625 prints them: the left element goes first.
_TABLE = """A BBBYYYB B YBYYBBB C BYBBBYY D BBYYBYB E YBBYBYB F BBYBBYY G BYBYBBY H BYYBYBB
I BYBBYYB J BBBYBYY K YBBBBYY L BYBYYBB M BYYBBBY N BYYBBYB O BYYYBBB P BYBBYBY Q YBBBYBY
R BYBYBYB S BBYBYYB T YYBYBBB U YBBBYYB V YYBBBBY W BBBYYBY X YBYBBBY Y BBYBYBY Z BBYYYBB
CR YYYBBBB LF YYBBYBB LTRS YBYBBYB FIGS YBBYBBY SP YYBBBYB CS2 YBYBYBB α BBBBYYY β BBYYBBY
RQ YBBYYBB CS1 BYBYYBB CS3 BYYBBYB CS4 BYBYBBY CS5 BYYBYBB ? BBBBBYY""".split()  # noqa: RUF001, SIM905
ELEMENTS = dict(zip(_TABLE[::2], _TABLE[1::2], strict=True))
ALPHA = "α"  # noqa: RUF001
BIT = CLOCK_HZ // 100


def elements(names):
    """The elements of signals named in a string; `?` is a mutilated one."""
    return "".join(ELEMENTS[name] for name in names.split())


def inverted(sent):
    return sent.translate(str.maketrans("BY", "YB"))


def names_of(text):
    return [{" ": "SP", "\r": "CR", "\n": "LF"}.get(character, character) for character in text]


def fec(names, phasing=16, closing=17):
    """The elements of a collective broadcast."""
    dx = ["RQ"] * phasing + names + [ALPHA] * closing
    rx = [ALPHA] * 2 + [ALPHA if name == "RQ" else name for name in dx]
    return "".join(ELEMENTS[a] + ELEMENTS[b] for a, b in zip(dx, rx, strict=False))


def tones(sent, baud=100, centre=1700):
    """Audio of amplitude 1 at the station's clock, silent where an element is a space."""
    which = np.frombuffer(sent.encode(), np.uint8)
    which = which[(np.arange(int(len(sent) * CLOCK_HZ / baud)) * baud / CLOCK_HZ).astype(int)]
    hertz = np.where(which == ord("B"), centre + 85, centre - 85)
    return np.sin(2 * np.pi * np.cumsum(hertz) / CLOCK_HZ) * (which != ord(" "))


def link(cycles):
    """The elements of a mode A link, from the master's and slave's signals in each cycle."""
    return "".join(
        elements(master).rjust(21) + "  " + elements(slave).ljust(22) for master, slave in cycles
    )
