"""Keeps a library's own notes off standard error."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STDERR = threading.RLock()  # whoever has something to say there must hold this


@contextmanager
def hushed() -> Iterator[None]:
    with STDERR:
        kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
        try:
            os.dup2(nowhere, 2)
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)
            os.close(nowhere)


@contextmanager
def python_only() -> Iterator[None]:
    """For a whole command: PortAudio prints from a thread of its own when a card goes away."""
    before = sys.stderr
    with os.fdopen(os.dup(2), "w", 1, before.encoding, before.errors) as own:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        try:
            sys.stderr = own
            os.dup2(nowhere, 2)
            yield
        finally:
            os.dup2(own.fileno(), 2)
            sys.stderr = before
            os.close(nowhere)
