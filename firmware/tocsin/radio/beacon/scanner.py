"""The radio for beacons in I/Q: it finds bursts of both generations anywhere, and plays each whole.

Between bursts the board is not run at all.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tocsin.radio.base import Play, Radio, Signal
from tocsin.radio.beacon import carrier, despreader, plateau
from tocsin.radio.beacon.carrier import STEP_SECONDS
from tocsin.radio.level import NOTHING
from tocsin.radio.shapes import DONGLE_ERROR_HZ
from tocsin_sim.channel import Samples

Order = Callable[[Samples, bool], bytes]  # from T.018's soft bits, and whether it is a self-test

_BAND_BINS = 128
_SAME_SECONDS = 0.005
_KEPT_SECONDS = 1.5  # besides the newest block
_WIDE_RATE = 100_000  # below it a T.018 burst fills the recording, and its hump has no middle
_READING_SECONDS = 0.5  # for the core to finish T.001 after the audio, and correct it
_CORRECTING_SECONDS = 1.2  # for a T.018 message to reach the core, be corrected and come back


class BurstRadio(Radio):
    """T.018 is tried where it seems to lie, and then at any of `offsets` that is near there."""

    reach_back = 0.4

    def __init__(
        self, rate: float, is_iq: bool, offsets: Sequence[float], order: Order | None
    ) -> None:
        super().__init__()
        self._rate, self._is_iq, self._offsets, self._order = rate, is_iq, offsets, order
        self._step = round(STEP_SECONDS * rate)
        self._taper = np.hanning(2 * self._step).astype(np.float32)
        hertz = np.fft.fftshift(np.fft.fftfreq(2 * self._step, 1 / rate))
        self._search = carrier.Search(hertz)
        self._bands = max(1, len(hertz) // _BAND_BINS)
        self._plateaus = None
        if order and is_iq and rate >= despreader.LEAST_RATE:
            middles = self._banded(hertz[None])[0].mean(axis=1)
            self._plateaus = plateau.Plateaus(middles, _BAND_BINS, offsets or [0])
        self._spread: deque[tuple[float, float]] = deque(maxlen=50)  # each T.018's start and place
        self._rest = np.zeros(self._step, np.complex64)
        self._kept: deque[Samples] = deque()
        self._first = self._count = 0  # the number of the first sample kept, and of the next
        self._steps = 0
        self._signals: deque[tuple[float, Signal]] = deque(maxlen=1000)

    def push(self, samples: Samples, last: bool = False) -> list[Play]:
        samples = np.asarray(samples, np.complex64)
        if last:
            samples = np.pad(samples, (0, round(plateau.LAG_SECONDS * self._rate)))
        while (
            self._kept
            and self._count - self._first - len(self._kept[0]) > _KEPT_SECONDS * self._rate
        ):
            self._first += len(self._kept.popleft())
        self._kept.append(samples)
        self._count += len(samples)

        plays = []
        rest = np.concatenate([self._rest, samples])
        rows = len(rest) // self._step - 1
        self._rest, self._steps = rest[rows * self._step :], self._steps + rows
        if rows:
            frames = np.lib.stride_tricks.sliding_window_view(rest, 2 * self._step)[:: self._step]
            power = np.fft.fftshift(
                np.abs(np.fft.fft(frames * self._taper, norm="ortho")) ** 2, axes=1
            )
            bands = np.sort(self._banded(power))
            floors = bands[:, :, bands.shape[2] // 2]
            self._search.push(power, floors)
            for rise in self._plateaus.push(floors) if self._plateaus else ():
                plays += self._second_generation(rise)
        now = self._steps * STEP_SECONDS
        for start, hertz in self._search.starts(
            now - carrier.BURST_SECONDS - carrier.MARGIN_SECONDS
        ):
            plays.append(self._first_generation(self._seconds(start), hertz))
        self.time = self._seconds(now - plateau.LAG_SECONDS + despreader.BURST_SECONDS - 0.2)
        return plays

    def signal(self, board: int, time: float) -> Signal:
        return min(self._signals, key=lambda pair: abs(pair[0] - time))[1]

    def _seconds(self, nominal: float) -> float:
        """A step is a whole number of samples, so at an odd rate it is not quite STEP_SECONDS."""
        return nominal / STEP_SECONDS * self._step / self._rate

    def _banded(self, rows: Samples) -> Samples:
        width = rows.shape[1] // self._bands
        return rows[:, : self._bands * width].reshape(len(rows), self._bands, width)

    def _samples(self, start: float, seconds: float) -> Samples:
        """With zeros for any that are not held."""
        out = np.zeros(round(seconds * self._rate), np.complex64)
        at = self._first - round(start * self._rate)
        for piece in self._kept:
            part = piece[max(0, -at) : max(0, len(out) - at)]
            out[max(0, at) :][: len(part)] = part
            at += len(piece)
        return out

    def _noted(self, end: float, hertz: float, cn0: float | None) -> float:
        while any(end == other for other, _ in list(self._signals)[-50:]):
            end += 1e-6  # its time is what tells one burst from another
        place = {"offset_hz": hertz} if self._is_iq else {"centre_hz": abs(hertz)}
        self._signals.append((end, Signal(**place, cn0=cn0)))  # type: ignore[arg-type]
        return end

    def _first_generation(self, start: float, hertz: float) -> Play:
        start -= carrier.MARGIN_SECONDS
        samples = self._samples(start, carrier.BURST_SECONDS + 2 * carrier.MARGIN_SECONDS)
        burst = carrier.locked(samples - self._spike(start), self._rate, hertz)
        end = self._noted(start + burst.end, burst.hertz, burst.cn0)
        return Play(0, start, burst.audio, hertz=hertz, burst_end=end, patience=_READING_SECONDS)

    def _spike(self, start: float) -> complex:
        """A dongle's steady offset, as it was just before a burst."""
        return complex(self._samples(start - 0.1, 0.1).mean())

    def _is_known(self, start: float, hertz: float, within: float) -> bool:
        return any(
            abs(start - then) < within and abs(hertz - there) < DONGLE_ERROR_HZ
            for then, there in self._spread
        )

    def _second_generation(self, rise: plateau.Rise) -> list[Play]:
        assert self._order
        start = self._seconds(rise.start) - despreader.MARGIN_SECONDS
        if rise.faint and self._is_known(start, rise.hertz, despreader.BURST_SECONDS / 2):
            return []
        samples = self._samples(start, despreader.BURST_SECONDS + 2 * despreader.MARGIN_SECONDS)
        places = [rise.hertz] if rise.faint or self._rate > _WIDE_RATE else []
        if not rise.faint:
            usual = self._offsets or [0]
            places += [at for at in usual if abs(at - rise.hertz) < 2 * DONGLE_ERROR_HZ]
        tries = (
            despreader.bursts(samples, self._rate, at, not rise.faint)
            for at in places or [rise.hertz]
        )
        plays = []
        for burst in next(filter(None, tries), []):
            begins = start + burst.start
            if not self._is_known(begins, burst.hertz, _SAME_SECONDS):
                self._spread.append((begins, burst.hertz))
                end = self._noted(begins + despreader.BURST_SECONDS, burst.hertz, burst.cn0)
                orders = self._order(burst.soft, burst.self_test)
                play = Play(0, begins, NOTHING, (), orders, burst.hertz, burst_end=end)
                plays.append(replace(play, patience=_CORRECTING_SECONDS))
        return plays
