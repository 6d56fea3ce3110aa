"""A live board on a sound card, which both clocks it and carries what it sends.

Every 10 ms from the card is exactly 768 clocks, and gives 10 ms back. So the delay through the
computer never changes, which is what ARQ needs.

The board runs in the card's own callback. A second thread opens the card, and opens it again when
it fails. Meanwhile that thread runs the board on silence with PTT off, so that the host still gets
its replies. If a message was going out then, the board is reset, so that it is never taken as sent.
"""

import gc
import logging
import os
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from tocsin.audio.live import card
from tocsin.audio.live.health import STALL_SECONDS, Health
from tocsin.audio.live.ptt import Ptt
from tocsin.audio.live.source import Outage
from tocsin.audio.live.stream import RETRY_SECONDS
from tocsin.radio.level import Leveller
from tocsin.radio.live.board import IDLE_SECONDS, LiveBoard
from tocsin.radio.live.keying import BLOCK_CLOCKS, BLOCK_SECONDS, Keying
from tocsin.radio.live.pace import Pace
from tocsin.radio.resampler import BlockResampler
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Mode
from tocsin_sim.channel import Samples
from tocsin_sim.pins import OutputWords, pin

LEVEL = 0.5
LEAD_SECONDS = 0.1
LATENCY_SECONDS, ARQ_LATENCY_SECONDS = 0.1, 0.02
_SETTLING_BLOCKS = 20  # a card stumbles as it starts
_START_SECONDS = 8
_PRIORITY = -15
_SWITCH_SECONDS = 0.0001
_TOO_BUSY = "the computer is too busy; try a longer --latency"
_LATE_SECONDS = 0.5
_BURST_SECONDS = 0.25  # longer than any of ARQ, which mends a lost burst by itself

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Transmitter:
    """`level` is the peak, of full scale. `lead` is from PTT to the audio, if not the usual."""

    ptt: str
    level: float = LEVEL
    lead: float | None = None
    latency: float = LATENCY_SECONDS
    rate: float = card.RATE
    channels: int = 1


def _hurry() -> None:
    """The card's thread, which starts after this, must not be kept waiting."""
    gc.freeze()  # going through all that has been imported would outlast the buffer
    # It gives up Python's lock many times in a block, and waits this long to win it back each time.
    sys.setswitchinterval(_SWITCH_SECONDS)
    with suppress(OSError, AttributeError):  # not every user or system may
        os.setpriority(os.PRIO_PROCESS, 0, _PRIORITY)


class DuplexBoard(LiveBoard):
    """A card that is not there at first is an error, unless it `waits`. Later it always waits.

    `delay` is what the card says that audio takes to come in and go out again.
    """

    def __init__(
        self, name: str, cores: Sequence[str], transmitter: Transmitter, waits: bool = False
    ) -> None:
        frames = transmitter.rate * BLOCK_SECONDS
        if frames != round(frames):
            raise TocsinError("to transmit, --rate must be a multiple of 100: give 48k or 44.1k")
        super().__init__(name, cores)
        _hurry()
        self.health, self.delay = Health(name, transmitter.rate, is_clocked=True), 0.0
        self._transmitter, self._frames, self._waits = transmitter, round(frames), waits
        self._up = BlockResampler(self._frames, BLOCK_CLOCKS)
        self._down = BlockResampler(BLOCK_CLOCKS, self._frames)
        self._leveller = Leveller(0.5, at_once=True)
        self._ptt = Ptt(transmitter.ptt)
        self._keying = Keying(self._ptt, transmitter.channels)
        self._turn, self._stop, self._started = (
            threading.Lock(),
            threading.Event(),
            threading.Event(),
        )
        self._blocks, self._ran_at, self._must_reopen = 0, 0.0, False
        self._called_at = 0.0
        self._pace, self._has_stumbled = Pace(), False
        self._keyed_seconds, self._is_spoilt, self._stumbles = 0.0, False, 0
        self._thread = threading.Thread(target=self._supervise, daemon=True)
        self._thread.start()
        try:
            while not self._started.wait(0.1):
                pass
            self.read(0)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """What is on its way out is finished first."""
        with suppress(KeyboardInterrupt):
            deadline = time.monotonic() + 2 * self.delay + (self._transmitter.lead or 0) + 1
            while self._keying.is_busy and self._thread.is_alive() and time.monotonic() < deadline:
                time.sleep(BLOCK_SECONDS)
        self._stop.set()
        self._ptt.close()
        self._thread.join(STALL_SECONDS)
        with self._turn:
            super().close()

    def _supervise(self) -> None:
        try:
            while not self._stop.is_set():
                try:
                    self._use_card()
                except Outage as outage:
                    if not (self._started.is_set() or self._waits):
                        raise TocsinError(f"{self.name}: {outage}") from outage
                    self.health.out(str(outage))
                    self._started.set()
                    for _ in range(round(RETRY_SECONDS / IDLE_SECONDS)):
                        self._wait()
        except Exception as error:
            self.fail(error)
        self._started.set()

    def _use_card(self) -> None:
        own, self._blocks, opened_at = self._transmitter, 0, time.monotonic()
        self._must_reopen = False
        setup = own.rate, (1, own.channels), self._frames, own.latency
        with card.running(self.name.partition(":")[2], *setup, self._on_block) as stream:
            self.delay = sum(stream.latency)
            self._keying.card_seconds = stream.latency[1]
            while not (self._stop.is_set() or self._must_reopen):
                if self._blocks > _SETTLING_BLOCKS:
                    self._started.set()
                    deadline = self._called_at + STALL_SECONDS
                else:
                    deadline = opened_at + _START_SECONDS
                if not card.is_running(stream):
                    raise Outage("it has gone; it may have been unplugged")
                if time.monotonic() > deadline:
                    raise Outage("it has stopped")
                self._wait()

    def _wait(self) -> None:
        """While the card does not run the board, run it here, with PTT off."""
        self._stop.wait(IDLE_SECONDS)
        with self._turn:
            if time.monotonic() - self._ran_at > _LATE_SECONDS and not self._stop.is_set():
                self._keying.drop()
                self._follow(self.idle(), IDLE_SECONDS, is_sent=False)

    def _on_block(self, heard: Samples, sent: Samples, _: int, times: Any, status: Any) -> None:
        sent[:] = 0
        self._keying.note_delay(times.outputBufferDacTime - times.currentTime)
        self._called_at = time.monotonic()
        self._blocks += 1
        with self._turn:
            self._pace.note(self._blocks)
            if self._stop.is_set() or self._must_reopen or self._blocks <= _SETTLING_BLOCKS:
                return
            try:
                self._run_block(heard[:, 0], sent, bool(status))
            except Exception as error:  # PortAudio would print it, and carry on
                self.fail(error)
                self._stop.set()
                self._keying.drop()

    def _run_block(self, heard: Samples, sent: Samples, stumbled: bool) -> None:
        own, now = self._transmitter, time.monotonic()
        if self._ran_at and self._blocks == _SETTLING_BLOCKS + 1:
            self.health.lose(round((now - self._ran_at) * own.rate), _TOO_BUSY * self._has_stumbled)
            self.health.restart()
            self._catch_up()
        elif stumbled and self.setup.mode is Mode.NBDP and self._keyed_seconds <= _BURST_SECONDS:
            # What piled up meanwhile would stay in the buffers, and delay every burst from now on.
            self._must_reopen = self._has_stumbled = True
            self._keying.drop()
            return
        elif stumbled:
            self.health.lose(self._frames, _TOO_BUSY)
            self._stumbles += self._keying.is_busy
        self._ran_at, self._has_stumbled = now, False
        self._pace.anchor(self.seconds)
        self.health.note(heard)
        outputs = self.run(self._leveller.push(self._up.push(heard)))
        usual_lead = 0 if self.setup.mode is Mode.NBDP else LEAD_SECONDS
        audio = self._keying.push(outputs, usual_lead if own.lead is None else own.lead)
        sent[:] = (own.level * self._down.push(audio)).clip(-1, 1)
        self._follow(outputs, BLOCK_SECONDS, is_sent=not self._ptt.trouble)

    def _catch_up(self) -> None:
        if (behind := self._pace.behind(self.seconds)) < STALL_SECONDS:
            for done in np.arange(0, behind, BLOCK_SECONDS):
                seconds = min(BLOCK_SECONDS, behind - done)
                if len(outputs := self.idle(seconds)):
                    self._follow(outputs, seconds, is_sent=False)

    def _follow(self, outputs: OutputWords, seconds: float, is_sent: bool) -> None:
        """Never let the host believe that a message went out, if it did not."""
        if not pin(outputs[-1:], "ptt")[0]:
            if self._stumbles and self._keyed_seconds > _BURST_SECONDS:
                log.warning("%s broke up while sending, which may have spoilt it", self.name)
            self._keyed_seconds, self._is_spoilt, self._stumbles = 0, False, 0
            return
        self._keyed_seconds += seconds
        self._is_spoilt |= not is_sent
        if self._is_spoilt and self._keyed_seconds > _BURST_SECONDS:
            self._keying.drop()
            self._keyed_seconds, self._is_spoilt = 0, False
            reason = self._ptt.trouble or self.health.fault or "the card stopped"
            if not self._waits:
                self.fail(TocsinError(f"the transmission on {self.name} failed: {reason}"))
            else:
                log.warning("the transmission on %s failed: %s", self.name, reason)
            self.reset()
