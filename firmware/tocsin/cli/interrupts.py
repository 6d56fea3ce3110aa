"""Makes Ctrl-C the end of the input, so that all that was read before it is still decoded."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from tocsin.audio.blocks import Blocks
from tocsin_sim.channel import Samples


def _is_main() -> bool:
    return threading.current_thread() is threading.main_thread()


class CtrlC:
    """KeyboardInterrupt is put off until the `with` block is left, unless it is pressed twice."""

    def __init__(self) -> None:
        self.pressed = self._is_waiting = False
        self._before: Any = None

    def __enter__(self) -> Self:
        if _is_main():
            self._before = signal.signal(signal.SIGINT, self._on_signal)
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self._before is not None:
            signal.signal(signal.SIGINT, self._before)
        if self.pressed and kind is None:
            raise KeyboardInterrupt

    def _on_signal(self, *_: object) -> None:
        again, self.pressed = self.pressed, True
        if self._is_waiting or again:
            raise KeyboardInterrupt

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """In here there is nothing to lose, and Ctrl-C interrupts the main thread at once."""
        if not _is_main():
            yield
            return
        self._is_waiting = True
        try:
            yield
        finally:
            self._is_waiting = False

    def ended(self, blocks: Blocks) -> Iterator[Samples]:
        source = iter(blocks)
        while not self.pressed:
            try:
                with self.waiting():
                    block = next(source)
            except (StopIteration, KeyboardInterrupt):
                return
            yield block
