"""Names what is wrong with a live source, once, and keeps the figures that show how it is.

The level and the rate are judged over *spells* of a few seconds. The *lag* is how far the samples
that have come are behind the computer's clock. A lag that keeps changing from spell to spell shows
a wrong sample rate, and one that jumps shows samples that were lost.
"""

import logging
import math
import time
from collections.abc import Callable

import numpy as np

from tocsin.radio.survey import CLIPPED, SILENT, USUAL_RATES, at_limit
from tocsin_sim.channel import Samples

STALL_SECONDS = 3
SILENCE = "it is silent"
_SPELL_SECONDS = 2.5  # over which the level and the rate are judged
_REMINDER_SECONDS = 3600  # a squelch makes a source silent or still all day, which is said once
_LOSS_REMINDER_SECONDS = 60
_RATES = (*USUAL_RATES, 88_200, 192_000, 240_000, 250_000, 1_024_000, 2_048_000, 2_400_000)
_WRONG, _AGREEING = 0.05, 0.03
_JITTER_SECONDS = 0.1

log = logging.getLogger(__name__)


class Health:
    """`fault` is what is wrong now, if anything; `level_db` is RMS against full scale.

    `samples` have come and `lost` have not. A source that `is_clocked` has lost whatever it falls
    behind by, since few can say so themselves.
    """

    def __init__(
        self, name: str, rate: float, is_clocked: bool, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.fault: str | None = None
        self.level_db: float | None = None
        self.samples = self.lost = 0
        self._name, self._rate, self._is_clocked, self._clock = name, rate, is_clocked, clock
        self._said: dict[str, float] = {}
        self._lost_said, self._why_lost = 0, ""
        self._is_out = False
        self.restart()

    def restart(self) -> None:
        """The samples' timing is broken, so judge their rate afresh."""
        self._start: float | None = None
        self._earlier: tuple[float, float] | None = None  # the last spell's least lag, and when
        self._measured: float | None = None

    def note(self, block: Samples) -> None:
        now = self._clock()
        self.samples += len(block)
        if self._is_out:
            log.warning("%s is back", self._name)
            self._is_out, self.fault = False, None
        if self._start is None:
            self._start, self._lag = now, (math.inf, now)
            self._swing, self._power, self._at_limit, self._values = 0.0, 0.0, 0, 0
        some = block[:: len(block) // 500 | 1]
        self._swing = max(self._swing, float(np.ptp(some.real)))
        self._power += float(some.var()) * len(some)
        self._at_limit, self._values = self._at_limit + at_limit(some), self._values + len(some)
        # Samples can come late but never early, so the least lag is free of the jitter.
        lag = now - self.samples / self._rate
        self._lag = min(self._lag, (lag, now))
        if now - self._start >= _SPELL_SECONDS:
            self._start, level_fault, rate_fault = None, self._level_fault(), self._rate_fault()
            self.fault = rate_fault or level_fault
            self._say_lost()

    def out(self, reason: str) -> None:
        """It is away, and is being tried again."""
        if not self._is_out:
            log.warning("%s: %s; trying again, for as long as it takes", self._name, reason)
        self._is_out, self.fault, self.level_db = True, reason, None
        self.restart()

    def stalled(self) -> None:
        """It is still there, but sends nothing."""
        self.fault, self.level_db = "it sends nothing", None
        self._say("still", f"has sent nothing for {STALL_SECONDS} s: check its program and squelch")

    def lose(self, samples: int, why: str = "") -> None:
        self.lost, self._why_lost = self.lost + samples, why
        self._say_lost()

    def _level_fault(self) -> str | None:
        self.level_db = 10 * math.log10(self._power / self._values + 1e-20)
        if self._swing < SILENT:
            self._say("silent", "is silent: check its input and volume, and the radio's squelch")
            return SILENCE
        if (share := self._at_limit / self._values) > CLIPPED:
            self._say("clipped", f"is clipped {share:.0%} of the time: turn its level or gain down")
            return "it is clipped"
        return None

    def _rate_fault(self) -> str | None:
        earlier, self._earlier = self._earlier, self._lag
        if earlier is None or (seconds := self._lag[1] - earlier[1]) < _SPELL_SECONDS / 4:
            return None
        behind = self._lag[0] - earlier[0]
        before, self._measured = self._measured, self._rate * (1 - behind / seconds)
        usual = min(_RATES, key=lambda rate: abs(rate - self._measured))  # type: ignore[operator]
        is_usual = abs(self._measured / usual - 1) < _AGREEING / 2
        is_steady = before is not None and abs(self._measured - before) < _AGREEING * before
        is_off = abs(self._measured / self._rate - 1) > _WRONG
        if is_off and (is_usual or (is_steady and behind < 0)):
            rate = usual if is_usual else round(self._measured, -2)
            words = f"brings {rate:.0f} samples a second, not {self._rate:.0f}"
            self._say("rate", f"{words}: check --rate, and its format and number of channels")
            return f"it {words}"
        if self._is_clocked and behind > _JITTER_SECONDS:
            self.lost += round(behind * self._rate)
        return None

    def _say_lost(self) -> None:
        words = f"has lost {self.lost} samples so far ({self.lost / self._rate:.1f} s)"
        words += f": {self._why_lost}" if self._why_lost else ""
        if self.lost > self._lost_said and self._say("lost", words, _LOSS_REMINDER_SECONDS):
            self._lost_said = self.lost

    def _say(self, topic: str, words: str, reminder_seconds: float = _REMINDER_SECONDS) -> bool:
        if self._clock() - self._said.get(topic, -math.inf) < reminder_seconds:
            return False
        self._said[topic] = self._clock()
        log.warning("%s %s", self._name, words)
        return True
