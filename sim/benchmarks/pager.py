"""The pagers' economy as the 1996 paper measures it, and how weak a page they hear."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, sosfilt

from benchmarks.curves import crossing, traced
from benchmarks.modes import PAGING
from benchmarks.report import Table
from benchmarks.run import results
from lab import pocsag
from lab.board import play
from tocsin.link.driver import Driver
from tocsin.pocsag.page import Page
from tocsin.pocsag.receiver import Monitor, Pager
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.pocsag.interface import PagerMode
from tocsin_sim import channel
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import mask, pack_audio, pin

NOISE_SECONDS, PAGES, STRONG_CN0 = 200, 50, 55
OWN = 1234563
BSA = mask("bsa")


@dataclass(frozen=True)
class Kind:
    """It needs about `loss_db` more than the monitor, which is where its curve is begun."""

    name: str
    core: str
    loss_db: int
    saves_battery: bool = True

    def receiver(self, baud):
        return Pager(baud, ids=[OWN]) if self.saves_battery else Monitor(only=[OWN])

    def radio(self, rng, baud, carrier, cn0=STRONG_CN0):
        """A discriminator with the squelch open. The 1996 chip has a data filter after it."""
        audio = channel.fm_receiver(rng, carrier, cn0)
        if self.core == "pager":
            audio = sosfilt(butter(2, baud, fs=CLOCK_HZ, output="sos"), audio)
        return pack_audio(audio)


KINDS = [
    Kind("`pager` core", "pager", 4),
    Kind("`pocsag` core, `--id`", "pocsag", 1),
    Kind("`pocsag` core, monitor", "pocsag", 0, saves_battery=False),
]


def switched(rng, kind, baud, inputs):
    """The pages, and the BSA pin at each bit, when the radio gives only noise while that is low."""
    receiver = kind.receiver(baud)
    if not kind.saves_battery:
        events, bsa = play(kind.core, receiver.start, inputs)[0], [True]
    else:
        board, step = VirtualBoard(kind.core), CLOCK_HZ // baud
        off, bsa = kind.radio(rng, baud, np.zeros(1 << 20)), [False]
        with Driver(board) as driver:
            receiver.start(driver)
            for at in range(0, len(inputs), step):
                heard = inputs[at:] if bsa[-1] else off[at % (len(off) - step) :]
                bsa.append(bool(int(board.run(heard[:step])[-1]) & BSA))
            events = driver.poll()
    return [got.page for got in receiver.messages(events) if got.ok], np.array(bsa)


def received(rng, kind, mode, cn0, count):
    """How many arrive, of pages that each start at a random time in the pager's cycle."""
    pages, parts = [Page.numeric(OWN, f"{n:010}") for n in range(count)], []
    for page in pages:
        carrier = mode.carrier(pocsag.bits(pocsag.batches(pocsag.slots([page]))), mode.baud)
        carrier = np.pad(carrier, (rng.integers(len(carrier)), 0))
        parts.append(kind.radio(rng, mode.baud, carrier, cn0))
    got, _ = switched(rng, kind, mode.baud, np.concatenate(parts))
    return sum(page in got for page in pages)


def economy(rng, kind, mode, seconds):
    """False preambles and BSA with no signal, and BSA among other people's pages."""
    noise = [kind.radio(rng, mode.baud, np.zeros(CLOCK_HZ)) for _ in range(seconds)]
    _, outputs = play(kind.core, kind.receiver(mode.baud).start, np.concatenate(noise))
    searching = pin(outputs, "pager_mode") == PagerMode.PREAMBLE
    false_preambles = np.count_nonzero(searching[1:] & ~searching[:-1])

    others = [
        Page.alpha(int(ric), "x" * int(rng.integers(40))) for ric in rng.integers(8, 10**6, 60)
    ]
    carrier = mode.carrier(pocsag.bits(pocsag.batches(pocsag.slots(others))), mode.baud)
    _, bsa = switched(rng, kind, mode.baud, kind.radio(rng, mode.baud, carrier))
    shares = pin(outputs, "bsa").mean(), bsa[576 + 544 :].mean()
    return [false_preambles, *(f"{share:.1%}" for share in shares)]


def row(kind, mode, seconds, count, seed):
    rng = np.random.default_rng(seed)

    def measure(cn0, _):
        return [received(rng, kind, mode, cn0, count) / count]

    [curve] = traced(measure, [kind.name], [mode.limit + kind.loss_db], mode.goal).values()
    missed = count - received(rng, kind, mode, STRONG_CN0, count)
    figures = economy(rng, kind, mode, seconds) if kind.saves_battery else [""] * 3
    return [mode.baud, kind.name, *figures, f"{missed} of {count}", crossing(curve, mode.goal)]


def tables(run):
    sizes = run.size(NOISE_SECONDS), run.size(PAGES)
    jobs = [run.start(row, kind, mode, *sizes, run.seed) for mode in PAGING for kind in KINDS]
    header = ["bit/s", "Receiver", "False preambles", "BSA, no signal", "BSA, unbroken batches"]
    return [Table("pager", [*header, "Pages missed", "80 % at"], results(jobs))]
