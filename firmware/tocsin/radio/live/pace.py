"""Carries a board's time across a break in its sound card, so that an ARQ link stays in step."""

import time
from collections import deque

from tocsin.radio.live.keying import BLOCK_SECONDS

_BLOCKS = 15


class Pace:
    """A block can be handed over late but never early, so the earliest of the last few is true."""

    def __init__(self) -> None:
        self._starts: deque[float] = deque(maxlen=_BLOCKS)  # when the card began, by each block
        self._block = 0
        self._origin = 0.0  # when the board began, on the computer's clock

    def note(self, block: int) -> None:
        """The card has just handed over this block, counting from 1 since it was opened."""
        if block == 1:
            self._starts.clear()
        self._block = block
        self._starts.append(time.monotonic() - block * BLOCK_SECONDS)

    def anchor(self, board_seconds: float) -> None:
        """The board, having run for so long, is in step with the latest block."""
        self._origin = self._due - board_seconds

    def behind(self, board_seconds: float) -> float:
        """How much longer it must run to be so again."""
        return self._due - self._origin - board_seconds

    @property
    def _due(self) -> float:
        return min(self._starts) + self._block * BLOCK_SECONDS
