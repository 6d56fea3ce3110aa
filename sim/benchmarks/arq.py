"""Mode A links between two virtual boards, against level."""

import numpy as np

from benchmarks.modes import groups, wrong_characters
from benchmarks.report import Table
from benchmarks.run import results
from tocsin.nbdp.exchange import CYCLE_SECONDS, exchange
from tocsin.nbdp.identity import Identity
from tocsin_sim.ether import Conditions

LEVELS = (25, 26, 27, 28, 30)
LINKS, GROUPS = 5, 20
DELAY_SECONDS, PPM = 0.01, 30
CALLER, CALLED = Identity.parse("440123456"), Identity.parse("004400001")


def misprinted(sent, printed):
    """Wrong characters, not counting those that a link which failed never got to."""
    return min(wrong_characters(sent[:end], printed) for end in range(len(sent) + 1))


def row(cn0, links, seed):
    rng = np.random.default_rng([seed, cn0])
    whole = printed = wrong = cycles = 0
    for _ in range(links):
        text = groups(rng, GROUPS)
        conditions = Conditions(cn0, DELAY_SECONDS, PPM, seed=int(rng.integers(1 << 30)))
        result = exchange(CALLER, CALLED, text, "", conditions)
        whole += result.ok
        printed += len(result.delivered)
        wrong += misprinted(text, result.delivered)
        cycles += result.cycles
    speed = printed / (cycles * CYCLE_SECONDS)
    return [cn0, f"{whole} of {links}", f"{speed:.1f}", f"{wrong} of {printed}"]


def tables(run):
    jobs = [run.start(row, cn0, run.size(LINKS), run.seed) for cn0 in LEVELS]
    header = ["dB-Hz", "Links completed", "Characters a second", "Wrong characters"]
    return [Table("arq", header, results(jobs))]
