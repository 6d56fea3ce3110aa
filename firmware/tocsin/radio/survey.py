"""Looks a source over while it is decoded, to say why nothing came of it.

It says what it measured, and offers a remedy only where the measurement points to one.
"""

from collections.abc import Collection, Iterator

import numpy as np

from tocsin.audio.recording import Recording
from tocsin.radio.base import Play
from tocsin.radio.looks import Look, Looks
from tocsin.radio.search import AUDIO_TOP_HZ
from tocsin.radio.shapes import DONGLE_ERROR_HZ
from tocsin.radio.shapes import NARROW_FSK as NARROW_SHAPE
from tocsin.radio.signals import NARROW_FSK, POCSAG, readers
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples

SILENT = 1e-4  # of full scale, from trough to peak
CLIPPED = 0.05  # of the samples
USUAL_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000)
_IQ_BINS, _IQ_ROWS, _IQ_ROWS_A_SECOND = 512, 16, 100
_LOCKED = 0.1  # of the time; noise passes for a sync word now and then, but never so often
_MOST_LISTED = 4


def at_limit(samples: Samples) -> int:
    """How many sit at full scale. Floats may lie far beyond it, and are none the worse."""
    sizes = np.abs(samples.real)
    return int(np.count_nonzero((sizes > 0.99) & (sizes < 1.01)))


def rate_for(tone_hz: float, rate: float) -> int | None:
    """The usual sample rate at which a tone, heard at `rate`, would be a POCSAG preamble."""
    fits = (
        (abs(tone_hz - baud / 2 * rate / usual), usual)
        for usual in USUAL_RATES
        for baud in POCSAG
        if abs(usual / rate - 1) > 0.05
    )
    # Twice the rate fits as well, with another baud, so the likelier one is taken.
    close = [usual for error, usual in fits if error <= 7]
    return next((r for r in (48_000, 44_100, 22_050, 24_000, *close) if r in close), None)


class Survey:
    """Put `recording` through it, and have `observe` see what is played."""

    def __init__(self, recording: Recording) -> None:
        self.recording, self.wanted = recording, True
        self.frames = self.damaged = 0
        self._blocks, recording.blocks = recording.unmixed(), self._watched()
        self._swing, self._at_limit, self._values = 0.0, 0, 0
        self._products = np.zeros(3)  # of two channels: left squared, right squared, and both
        self._iq_peaks, self._iq_rows = np.zeros(_IQ_BINS), np.zeros((0, _IQ_BINS), np.complex64)
        self._locked = 0.0
        self._found = False
        self._looks: dict[int, Looks] = {}

    def _watched(self) -> Iterator[Samples]:
        for block in self._blocks:
            self.frames += len(block)
            if self.wanted and len(block):
                self._measure(block)
            yield block

    def _measure(self, block: Samples) -> None:
        some = block[:: len(block) // 2000 | 1]
        self._swing = max(self._swing, float(np.ptp(some.real, axis=0).max()))
        self._at_limit, self._values = self._at_limit + at_limit(some), self._values + some.size
        if self.recording.is_iq:
            rows = block[: len(block) // _IQ_BINS * _IQ_BINS].reshape(-1, _IQ_BINS)
            rows = rows[:: max(1, round(self.recording.rate / _IQ_BINS / _IQ_ROWS_A_SECOND))]
            self._iq_rows = np.vstack([self._iq_rows, rows - block.mean()])
            if len(self._iq_rows) >= _IQ_ROWS:
                power = np.abs(np.fft.fft(self._iq_rows * np.hanning(_IQ_BINS))) ** 2
                self._iq_peaks = np.maximum(self._iq_peaks, power.mean(axis=0))
                self._iq_rows = self._iq_rows[:0]
            return
        columns = block.reshape(len(block), -1).T
        if len(columns) == 2:
            left, right = (some - some.mean(axis=0)).astype(float).T
            self._products += [(left**2).sum(), (right**2).sum(), (left * right).sum()]
        for number, column in enumerate(columns[:2]):
            self._look(number, self.recording.rate, column)

    def _look(self, number: int, rate: float, audio: Samples) -> None:
        if number not in self._looks:
            self._looks[number] = Looks(rate)
        self._looks[number].push(audio)

    def observe(self, play: Play) -> None:
        if not self.wanted:
            return
        self._locked += play.locked * len(play.audio) / CLOCK_HZ
        self._found |= play.hertz is not None
        if self.recording.is_iq and play.hertz is not None and play.burst_end is None:
            self._look(play.board, CLOCK_HZ, play.audio)

    def explanation(self, sought: Collection[str], core: str = "") -> str:
        """Why the receiver of `core`, for the signals in `sought`, found no good message."""
        if self._swing < SILENT:
            return "it is silent; check the recorder's input, and the radio's squelch"
        looks = filter(None, (looks.commonest() for looks in self._looks.values()))
        look = min(looks, key=lambda look: look.kind is None, default=None)
        reason = self._plain_reason(look, sought, core)
        notes = [reason or self._hint(look, core)]
        if self._at_limit > CLIPPED * self._values:
            share = self._at_limit / self._values
            notes.append(f"{share:.0%} of it is clipped, so record at a lower level")
        if not reason and self._may_be_iq():
            notes.append("its two channels are unlike but equally loud: if they are I/Q, add --iq")
        if not reason and self.recording.is_headerless and not (look and look.kind):
            rate = self.recording.rate
            notes.append(
                f"it was read at {rate:.0f} samples a second: if that is wrong, give --rate"
            )
        return "; ".join(notes)

    def _plain_reason(self, look: Look | None, sought: Collection[str], core: str) -> str | None:
        """Something that leaves no doubt."""
        recording = self.recording
        if self.damaged:
            return f"{self.damaged} came through damaged, or with the end missing"
        if elsewhere := self._elsewhere():
            places = " and ".join(f"{hertz:+.0f}" for hertz in elsewhere)
            return f"there is a signal near {places} Hz; name it with --offset, or leave that out"
        if look and look.kind and look.kind not in sought:
            return f"it looks like {look.kind}; try {readers(look.kind)}"
        if look and look.kind == NARROW_FSK and not recording.is_iq:
            if look.hertz > AUDIO_TOP_HZ - NARROW_SHAPE.half_width:
                return (
                    f"there are tones near {look.hertz} Hz, outside the passband that is searched;"
                    f" tune the radio to put them below {AUDIO_TOP_HZ}"
                )
            if recording.centres and not self._found:
                return f"there are tones near {look.hertz} Hz; leave out --centre to find them"
        is_raw_paging = core == "pocsag" and recording.is_headerless and not recording.is_iq
        tone_hz = look.hertz if look and not look.kind and is_raw_paging else None
        if tone_hz and (rate := rate_for(tone_hz, recording.rate)):
            return f"its tone of {tone_hz} Hz would be a preamble at --rate {rate}; try that"
        return None

    def _hint(self, look: Look | None, core: str) -> str:
        seconds = self.frames / self.recording.rate
        if (look or self._found) and self._locked > _LOCKED * seconds:
            return (
                f"sync was found for {self._locked:.1f} s, but the words failed or were filtered"
                " out"
            )
        if look and look.kind:
            others = readers(look.kind, but=core)
            return (
                f"it looks like {look.kind}, but held nothing for this receiver; it may be too weak"
                f"{f', cut short, or for {others}' if others else ' or cut short'}"
            )
        if look:
            return f"it has a steady tone at {look.hertz} Hz, and no signal that was recognised"
        return f"no signal was recognised in its {seconds:.1f} s"

    def _may_be_iq(self) -> bool:
        left, right, both = self._products
        return bool(left / 2 < right < 2 * left and both**2 < left * right / 4)

    def _elsewhere(self) -> list[float]:
        """Where there are strong signals in I/Q, if all are away from the channels named."""
        recording, peaks = self.recording, self._iq_peaks.copy()
        if not recording.offsets or self._found:
            return []
        hertz, least = np.fft.fftfreq(_IQ_BINS, 1 / recording.rate), 8 * np.median(peaks)
        places: list[float] = []
        while peaks.max() > least and len(places) < _MOST_LISTED:
            near = np.abs(hertz - hertz[peaks.argmax()]) < DONGLE_ERROR_HZ + 2 * hertz[1]
            strong = hertz[near & (peaks > peaks.max() / 10)]
            places.append(round((strong.min() + strong.max()) / 2, -2))
            least, peaks[near] = max(least, peaks.max() / 100), 0
        is_named = any(abs(p - at) < DONGLE_ERROR_HZ for p in places for at in recording.offsets)
        return [] if is_named else sorted(places)
