"""A live board that can only listen, behind the radio that its mode needs."""

import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tocsin.audio.live.stream import Feed
from tocsin.audio.recording import Recording
from tocsin.radio import modes
from tocsin.radio.base import Radio
from tocsin.radio.live.board import LiveBoard
from tocsin.radio.single import Single
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Mode
from tocsin_sim.pins import OutputWords, pin

_QUIET_SECONDS = 1  # with no samples for so long, the board runs on silence
_FLUSH_SECONDS = 4

log = logging.getLogger(__name__)


class ListeningBoard(LiveBoard):
    """`source` describes `feed`, and names the channel. One signal is followed at a time."""

    def __init__(self, feed: Feed, source: Recording, cores: Sequence[str]) -> None:
        super().__init__(source.name, cores)
        self._feed, self._source = feed, replace(source, blocks=())
        self._locked = self._has_keyed = False
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        super().close()

    def _radio(self) -> Radio:
        setup = self.setup
        if setup.is_narrow:
            return modes.narrow_fsk(self._source, setup.centre_hz)
        if setup.mode is Mode.DSC:
            return modes.fm_tones(self._source, setup.centre_hz)
        if setup.mode is Mode.BEACON:
            return modes.beacons(self._source, None)
        return modes.paging(self._source)

    def _work(self) -> None:
        try:
            self._listen()
            for _ in range(10 * _FLUSH_SECONDS):
                if self._stop.wait(0.02):
                    return
                self.idle(0.1)
            self.fail(TocsinError(f"{self.name} has ended"))
        except Exception as error:
            self.fail(error)

    def _listen(self) -> None:
        kind = np.complex64 if self._source.is_iq else np.float32
        chosen, single, ran_at = None, None, time.monotonic() - _QUIET_SECONDS
        while not self._stop.is_set():
            block = self._feed.get()
            setup = self.setup.mode, self.setup.band, self.setup.centre_hz
            if single is None or setup != chosen:
                chosen, single = setup, Single(self._radio())
            samples = np.zeros(0, kind) if block is None else np.asarray(block, kind)
            for play in single.push(samples, self._locked, last=block is None):
                if len(play.audio):
                    self._note(self.run(play.audio))
                    ran_at = time.monotonic()
            if block is None:
                return
            if time.monotonic() - ran_at > _QUIET_SECONDS:
                self._note(self.idle(len(block) / self._source.rate or 0.2))

    def _note(self, outputs: OutputWords) -> None:
        self._locked = bool(pin(outputs[-1:], "lock").any())
        if not self._has_keyed and pin(outputs, "ptt").any():
            self._has_keyed = True
            log.warning("nothing goes out on %s: only a sound card with --ptt transmits", self.name)
