"""Times PTT around a board's audio, which leaves a sound card later than it leaves the board."""

import math
from collections import deque
from typing import Protocol

import numpy as np

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_sim.channel import Samples
from tocsin_sim.pins import OutputWords, pin

BLOCK_SECONDS = 0.01
BLOCK_CLOCKS = round(BLOCK_SECONDS * CLOCK_HZ)
_LONGEST_DELAY_SECONDS = 1  # more is a card's nonsense
_FORGETTING = 0.999  # in each block
_VOX_HZ = 1000  # a whole number of cycles in a block, and no mode's tone or preamble


class Key(Protocol):
    is_vox: bool

    def set(self, keyed: bool) -> None: ...


class Keying:
    """PTT rises with the board's, the audio follows `lead` later, and PTT falls once it is out.

    VOX needs a sound to key it, so there the lead is filled with a tone.
    """

    def __init__(self, key: Key, channels: int) -> None:
        self.card_seconds = 0.0  # from here to the card's socket, as the card first says
        self._seen_seconds = 0.0
        self._key, self._pins = key, ("audio", "quadrature")[:channels]
        self._silence = np.zeros((BLOCK_CLOCKS, channels), np.float32)
        tone = np.sin(2 * np.pi * _VOX_HZ / CLOCK_HZ * np.arange(BLOCK_CLOCKS))
        self._filler = self._silence + tone[:, None] * key.is_vox
        self._delayed: deque[Samples] = deque()
        self._blocks_left = 0

    @property
    def is_busy(self) -> bool:
        return self._blocks_left > 0

    def note_delay(self, seconds: float) -> None:
        """A sound server holds audio for longer than it first says, by an amount that varies."""
        if seconds < _LONGEST_DELAY_SECONDS:
            self._seen_seconds = max(seconds, self._seen_seconds * _FORGETTING)

    def push(self, outputs: OutputWords, lead: float) -> Samples:
        """One block of the board's pins in, and one of audio out."""
        keyed = pin(outputs, "ptt")
        if keyed.any() and not self.is_busy:
            self._delayed = deque([self._filler] * round(lead / BLOCK_SECONDS))
        self._blocks_left -= self.is_busy
        if keyed.any():
            seconds = max(self.card_seconds, self._seen_seconds)
            self._blocks_left = len(self._delayed) + math.ceil(seconds / BLOCK_SECONDS - 0.01) + 1
        self._key.set(self.is_busy)
        if not self.is_busy:
            return self._silence
        audio = np.column_stack([pin(outputs, name) * keyed for name in self._pins])
        self._delayed.append(audio / FULL_SCALE)
        return self._delayed.popleft()

    def drop(self) -> None:
        self._blocks_left = 0
        self._key.set(False)
