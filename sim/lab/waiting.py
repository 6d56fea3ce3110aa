"""Waiting for another thread or process, on a machine that may be busy."""

import time

PATIENCE = 240  # seconds; the first use of a core compiles it


def until(condition, seconds=PATIENCE):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return value
