"""Serves a virtual board on a pseudo-terminal in real time, where it passes for a real one."""

import contextlib
import os
import select
import time
import tty
from collections.abc import Iterator
from typing import Protocol

from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import InputWords

_STEP_SECONDS = 0.005
_MOST_BEHIND_SECONDS = 0.5


class Running(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, seconds: float) -> bytes: ...


class Terminal:
    def __init__(self) -> None:
        # Holding the far side open keeps the port alive between one host and the next.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)

    def serve(self, board: VirtualBoard, inputs: Iterator[InputWords]) -> None:
        """Run for ever, playing `inputs` and then silence."""
        origin = time.monotonic() - board.now()
        while True:
            ahead = board.now() - (time.monotonic() - origin)
            # Racing through a long backlog would make a live host seem silent to the watchdog.
            origin += max(0, -ahead - _MOST_BEHIND_SECONDS)
            if select.select([self._near], [], [], max(0, ahead))[0]:
                board.write(os.read(self._near, 4096))
            if not board.fed and (block := next(inputs, None)) is not None:
                board.feed(block)
            # A real board also loses what nobody reads.
            with contextlib.suppress(BlockingIOError):
                os.write(self._near, board.read(_STEP_SECONDS))

    def relay(self, board: Running) -> None:
        """Serve a board that keeps its own time, for ever."""
        while True:
            if select.select([self._near], [], [], 0)[0]:
                board.write(os.read(self._near, 4096))
            with contextlib.suppress(BlockingIOError):
                os.write(self._near, board.read(_STEP_SECONDS))

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)
