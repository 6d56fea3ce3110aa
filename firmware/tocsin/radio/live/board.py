"""A virtual board that runs by itself, clocked by a source's samples, as a driver's transport."""

import logging
import threading
import time
from collections.abc import Sequence

import numpy as np

from tocsin.link.eavesdrop import Eavesdropper
from tocsin.link.transport import LinkError
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.board import VirtualBoard
from tocsin_sim.channel import Samples
from tocsin_sim.pins import OutputWords, pack_audio, pin

IDLE_SECONDS = 0.02
_MOST_UNREAD = 1 << 16  # bytes; a real board also loses what nobody reads
_NO_SUCH_PINS = {
    "channel": "cannot be switched to another channel, so everything is on the one it is tuned to",
    "homing_121": "has no homing transmitter",
    "homing_243": "has no homing transmitter",
}

log = logging.getLogger(__name__)


class LiveBoard:
    """Another thread calls `run` as samples come. `setup` says what the host has asked of it."""

    def __init__(self, name: str, cores: Sequence[str]) -> None:
        self.name, self.setup = name, Eavesdropper()
        self._cores, self._board = cores, VirtualBoard(*cores)
        self._changed = threading.Condition()
        self._unsent, self._unread = bytearray(), bytearray()
        self._failure: BaseException | None = None
        self._unsaid = dict(_NO_SUCH_PINS)

    def write(self, data: bytes) -> None:
        with self._changed:
            self._unsent += data
            self.setup.hear(data)

    def read(self, seconds: float) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self._unread or self._failure, seconds)
            if self._failure and not self._unread:
                raise LinkError(str(self._failure)) from self._failure
            data, self._unread = bytes(self._unread), bytearray()
        return data

    def now(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        self._board.close()

    @property
    def seconds(self) -> float:
        """For which the board has run."""
        return self._board.now()

    def run(self, audio: Samples) -> OutputWords:
        with self._changed:
            unsent, self._unsent = bytes(self._unsent), bytearray()
        self._board.write(unsent)
        outputs = self._board.run(pack_audio(audio))
        if data := self._board.read(0):
            with self._changed:
                self._unread = (self._unread + data)[-_MOST_UNREAD:]
                self._changed.notify_all()
        for name in [name for name in self._unsaid if pin(outputs[-1:], name).any()]:
            log.warning("%s %s", self.name, self._unsaid.pop(name))
        return outputs

    def idle(self, seconds: float = IDLE_SECONDS) -> OutputWords:
        """Keep answering the host while there are no samples."""
        return self.run(np.zeros(round(seconds * CLOCK_HZ)))

    def reset(self) -> None:
        """As a power cut would, so that the host takes nothing that was under way for done."""
        self._board.close()
        self._board = VirtualBoard(*self._cores)

    def fail(self, failure: BaseException) -> None:
        with self._changed:
            self._failure = failure
            self._changed.notify_all()
