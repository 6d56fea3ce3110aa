"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all, and fills in the manual."""

import argparse
import os
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module

from benchmarks.report import publish
from benchmarks.run import Run

# Those with the longest jobs come first, so that no core is left idle at the end.
TOGETHER = ("false_alarms", "area", "spurs", "sensitivity", "pager", "impairments", "arq", "radio")
ALONE = ("speed", "watch")  # these are timed


def measure(names, run):
    """Whether all went well. A table that fails does not cost the others."""
    start, is_whole = time.monotonic(), True
    tables = [table for name in names for table in import_module(f"benchmarks.{name}").tables(run)]
    for table in tables:
        try:
            publish(table, keep=not run.is_quick)
        except Exception:
            traceback.print_exc()
            is_whole = False
        print(f"{table.name}: after {time.monotonic() - start:.0f} s\n", flush=True)
    return is_whole


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TOGETHER + ALONE))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cores", type=int, default=os.cpu_count(), help="how many to use")
    parser.add_argument("--quick", action="store_true", help="few trials, and only print them")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*TOGETHER, *ALONE}:
        parser.error(f"there is no benchmark named {unknown.pop()}")
    wanted = arguments.names or TOGETHER + ALONE
    with ProcessPoolExecutor(arguments.cores) as pool:
        run = Run(pool, arguments.seed, arguments.quick)
        groups = [TOGETHER, *([name] for name in ALONE)]
        outcomes = [measure([name for name in group if name in wanted], run) for group in groups]
    return not all(outcomes)


if __name__ == "__main__":
    sys.exit(main())
