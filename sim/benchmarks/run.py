"""What every benchmark is given."""

from concurrent.futures import Executor
from dataclasses import dataclass

_QUICK_SHARE = 1 / 20


@dataclass(frozen=True)
class Run:
    pool: Executor
    seed: int
    is_quick: bool

    def size(self, usual):
        """How many trials, or seconds, to take in place of `usual`."""
        return max(1, round(usual * _QUICK_SHARE)) if self.is_quick else usual

    def start(self, work, *arguments):
        """Have another process call `work`. The job's `result()` waits for what that returns."""
        return self.pool.submit(work, *arguments)


def results(jobs):
    """Those of jobs that have been started, waited for only as they are taken."""
    return (job.result() for job in jobs)
