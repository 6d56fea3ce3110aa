"""The radio for audio that another radio has already tuned: it only sets the rate and the level."""

from collections import deque

import numpy as np

from tocsin.radio.base import Play, Radio, Signal
from tocsin.radio.level import NOTHING, Easer, Leveller
from tocsin.radio.resampler import Resampler
from tocsin.radio.strength import Meter
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples

_REMEMBERED_SECONDS = 2.5
_SHY_SECONDS = 0.1


class PlainRadio(Radio):
    def __init__(
        self,
        rate: float,
        gain: Leveller | Easer | None,
        meter: Meter | None = None,
        centre_hz: float | None = None,
    ) -> None:
        super().__init__()
        self._resampler, self._gain = Resampler(rate, CLOCK_HZ), gain
        self._meter, self._centre_hz = meter, centre_hz
        self._first: float | None = None
        self._clocks = 0
        self._recent: deque[Play] = deque()

    def push(self, samples: Samples, last: bool = False) -> list[Play]:
        if self._gain and self._first is None and len(samples):
            self._first = float(np.median(samples[:9]))  # an offset would ring in the resampler
        audio = self._resampler.push(samples - (self._first or 0), last)
        audio = self._gain.push(audio, last) if self._gain else audio
        while self._recent and self._recent[0].start < self.time - _REMEMBERED_SECONDS:
            self._recent.popleft()
        self._recent.append(Play(0, self.time, audio))
        self._clocks += len(audio)
        self.time = self._clocks / CLOCK_HZ
        return [self._recent[-1], *[Play(0, self.time, NOTHING, is_last=True)] * last]

    def signal(self, board: int, time: float) -> Signal:
        if self._meter is None:
            return Signal(centre_hz=self._centre_hz)
        # The message's time is not exact, and the noise after a signal is far louder than it.
        span = time - _SHY_SECONDS - self._meter.seconds, time - _SHY_SECONDS
        pieces = [
            play.audio[slice(*(max(0, round((at - play.start) * CLOCK_HZ)) for at in span))]
            for play in self._recent
        ]
        cn0 = self._meter(np.concatenate(pieces))
        return Signal(centre_hz=self._centre_hz, cn0=cn0)
