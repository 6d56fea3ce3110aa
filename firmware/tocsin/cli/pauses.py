"""Prints what a pipe has already brought, when it falls still.

A message's last bits are still on their way through the resampler and the gateware when a squelch
stops the pipe, and only more samples would push them out. But feeding in silence would spoil a
message that the pause merely interrupts. So a copy of the process is given the end of the input and
prints the good messages that it then finds, while the original waits on as if nothing had happened.
"""

import json
import os
import warnings
from collections import Counter

from tocsin.meaning.message import Message


class Pauses:
    def __init__(self) -> None:
        self._printed: Counter[str] = Counter()  # by copies, and not yet found by this process
        self._to_original: int | None = None

    def on_pause(self) -> bool:
        """True in the copy, and false in the original once the copy has finished."""
        if self._to_original is not None:
            return True
        if not hasattr(os, "fork"):
            return False
        readable, writable = os.pipe()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # numpy's idle threads do no harm
            copy = os.fork()
        if copy == 0:
            self._to_original = writable
            return True
        os.close(writable)
        with os.fdopen(readable) as reports:
            self._printed.update(reports.read().splitlines())
        os.waitpid(copy, 0)
        return False

    def is_to_be_printed(self, message: Message) -> bool:
        if not self._printed and self._to_original is None:
            return True
        # How well a message was heard may differ with what follows it; what it says does not.
        key = json.dumps(message.describe())
        if self._printed[key]:
            self._printed -= Counter([key])
            return False
        if self._to_original is not None and message.ok:
            os.write(self._to_original, f"{key}\n".encode())
        return self._to_original is None or message.ok

    def __enter__(self) -> "Pauses":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._to_original is not None:
            os._exit(0)
