"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all, two at a time."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module

# The longest comes first. Those that are timed run last, and alone.
NAMES = ("false_alarms", "sensitivity", "impairments", "pager", "radio", "area", "spurs")
ALONE = ("watch", "speed")
NAMES += ALONE


def run(name, seed):
    import_module(f"benchmarks.{name}").main(seed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark named {unknown.pop()}")
    names = [name for name in NAMES if name in (arguments.names or NAMES)]
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(run, name, arguments.seed) for name in names if name not in ALONE]:
            job.result()
    for name in filter(ALONE.__contains__, names):
        run(name, arguments.seed)
