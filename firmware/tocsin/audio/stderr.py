"""Keeps a library's own notes off standard error."""

import os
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
