"""The pager's economy, as the 1996 paper measures it, on the data pin of the `pager` core."""

import numpy as np
from scipy.signal import butter, sosfilt

from benchmarks.modes import MODES, Pocsag
from benchmarks.report import publish
from benchmarks.sensitivity import crossing
from lab import pocsag
from lab.board import play
from tocsin.link.driver import Driver
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Pager
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.pocsag.interface import PagerMode
from tocsin_sim import channel
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import pack_audio, pin

NOISE_SECONDS = 200
PAGES = 100
STRONG_CN0 = 55
LEVELS = range(41, 50, 2)
OWN = 1234563


def radio(rng, mode, carrier, cn0=STRONG_CN0):
    """A discriminator with the squelch open, then a data filter at the bit rate."""
    data_filter = butter(2, mode.baud, fs=CLOCK_HZ, output="sos")
    return pack_audio(sosfilt(data_filter, channel.fm_receiver(rng, carrier, cn0)))


def noise(rng, mode, clocks):
    return radio(rng, mode, np.zeros(clocks))


def switched(rng, mode, inputs):
    """The pages and the BSA pin, when the radio gives only noise while BSA is low."""
    board, pager, step = VirtualBoard("pager"), Pager(mode.baud, ids=[OWN]), CLOCK_HZ // mode.baud
    off, bsa, events = noise(rng, mode, 1 << 20), [0], []
    with Driver(board) as driver:
        pager.start(driver)
        for at in range(0, len(inputs), step):
            heard = inputs[at:] if bsa[-1] else off[at % (len(off) - step) :]
            bsa.append(pin(board.run(heard[:step]), "bsa")[-1])
        events += driver.poll()
    return [got.page for got in pager.messages(events) if got.ok], np.array(bsa)


def received(rng, mode, cn0):
    """How many of PAGES arrive."""
    pages, parts = [Page.numeric(OWN, f"{n:010}") for n in range(PAGES)], []
    for page in pages:
        carrier = mode.carrier(pocsag.bits(pocsag.batches(pocsag.slots([page]))), mode.baud)
        parts.append(radio(rng, mode, np.pad(carrier, (rng.integers(len(carrier)), 0)), cn0))
    got, _ = switched(rng, mode, np.concatenate(parts))
    return sum(page in got for page in pages)


def row(rng, mode):
    pager = Pager(mode.baud, ids=[OWN])
    _, outputs = play("pager", pager.start, noise(rng, mode, NOISE_SECONDS * CLOCK_HZ))
    searching = pin(outputs, "pager_mode") == PagerMode.PREAMBLE
    false_preambles = np.count_nonzero(searching[1:] & ~searching[:-1])

    others = [
        Page.alpha(int(ric), "x" * int(rng.integers(40))) for ric in rng.integers(8, 10**6, 60)
    ]
    batches = pocsag.bits(pocsag.batches(pocsag.slots(others)))
    _, bsa = switched(rng, mode, radio(rng, mode, mode.carrier(batches, mode.baud)))

    missed = PAGES - received(rng, mode, STRONG_CN0)
    level = crossing(LEVELS, [received(rng, mode, cn0) / PAGES for cn0 in LEVELS], 0.8)
    shares = (pin(outputs, "bsa").mean(), bsa[576 + 544 :].mean())
    return [
        mode.baud,
        false_preambles,
        *(f"{share:.1%}" for share in shares),
        f"{missed} of {PAGES}",
        level,
    ]


def main(seed):
    rng = np.random.default_rng(seed)
    header = [
        "bit/s",
        "False preambles",
        "BSA, no signal",
        "BSA, unbroken batches",
        "Pages missed",
        "80 % at",
    ]
    publish("pager", header, [row(rng, mode) for mode in MODES if isinstance(mode, Pocsag)])
