"""Gain control that static crashes and clicks cannot move.

The level is what the audio *sustains*. Whatever is louder but brief is left to clip at the pin,
where the gateware knows it for a crash.
"""

from collections import deque

import numpy as np

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples

_SLICE = CLOCK_HZ // 100  # the level is measured every 10 ms
_SILENCE = 1e-6
_USUAL, _LOWEST, _HIGHEST = 0.33, 0.2, 0.5  # of full scale
_GLIDE, _FAR = 0.8, 4  # of the gain in each step; and of full scale, from where that is too slow
_MEMORY_SLICES = 150
_OFFSET_SLICES = 400
_MOST_STEPS = 4  # measured at a time
# An ARQ burst is as brief as a crash, but it is a tone: its peak is steady, and 1.41 times its RMS.
_TONE_SLICES, _TONE_CRESTS, _TONE_RIPPLE = 5, (1.3, 1.75), 1.35
_WILD = 16  # times the size that one sample in fifty reaches
_MOST_WILD = 8  # more than so many at once are a sound

NOTHING = np.zeros(0, np.float32)


def tamed(samples: Samples) -> Samples:
    """`samples` with any wild ones cut down, before a filter can ring on them."""
    parts = np.ascontiguousarray(samples).view(np.float32)
    sizes = np.sort(np.abs(parts[:: len(parts) // 500 | 1]))
    limit = _WILD * sizes[-len(sizes) // 50] if len(sizes) else 0
    if not 0 < np.count_nonzero(np.abs(parts) > limit) <= _MOST_WILD:
        return samples
    return np.clip(parts, -limit, limit).view(samples.dtype)


def _slices(audio: Samples) -> Samples:
    """One row for each slice. A last one that is short is filled from the beginning."""
    count = -(-len(audio) // _SLICE) * _SLICE
    return (audio if count == len(audio) else np.resize(audio, count)).reshape(-1, _SLICE)


def running(values: Samples, width: int, extreme: np.ufunc) -> Samples:
    """The least or greatest of each `width` in a row."""
    span = 1
    while span < width:
        step = min(span, width - span)
        values, span = extreme(values[step:], values[:-step]), span + step
    return values


def _sustained(peaks: Samples, slices: int) -> float:
    """The highest level that is kept up for so many slices in a row."""
    return float(running(peaks, min(slices, len(peaks)), np.minimum).max())


class Leveller:
    """Takes audio at the station's clock, and gives it back 0.24 s later at a third of full scale.

    It also takes off any steady offset. The gain holds while the level stays within 4 dB, so that a
    signal is not modulated by its own noise. Noise counts once it has lasted `sustain_seconds`.
    For ARQ it can work `at_once`, and then the start of a first burst may clip.

    The POCSAG core would take a sudden fall for the sag of a headphone socket. So with `glides`
    the gain falls gradually, unless it has very far to go.
    """

    def __init__(
        self, sustain_seconds: float = 0.2, at_once: bool = False, glides: bool = False
    ) -> None:
        self._glides, self._falling = glides, False
        self._step, self._ahead = (_SLICE, 0) if at_once else (8 * _SLICE, 3)
        self._sustain = round(sustain_seconds * CLOCK_HZ / _SLICE)
        self._rest = NOTHING
        self._held: deque[Samples] = deque()
        self._peaks = self._tones = NOTHING
        self._offset = self._gain = self._level = 0.0
        self._slices = 0

    def push(self, audio: Samples, last: bool = False) -> Samples:
        """With `last`, all that is held comes out too."""
        rest = np.concatenate([self._rest, audio], dtype=np.float32)
        whole = len(rest) if last else len(rest) - len(rest) % self._step
        self._rest, out = rest[whole:], [NOTHING]
        for start in range(0, whole, _MOST_STEPS * self._step):
            self._measure(rest[start:whole][: _MOST_STEPS * self._step])
            while len(self._held) > self._ahead:
                out.append(self._release())
        while last and self._held:
            out.append(self._release())
        return np.concatenate(out)

    def _measure(self, audio: Samples) -> None:
        rows = _slices(audio)
        self._slices += len(rows)
        highs, lows, errors = rows.max(axis=1), rows.min(axis=1), rows.mean(axis=1) - self._offset
        usual = np.sort(np.maximum(highs - self._offset, self._offset - lows))[len(rows) // 2]
        self._offset += float(errors.clip(-usual, usual).sum()) / min(self._slices, _OFFSET_SLICES)
        rows = rows - np.float32(self._offset)
        peaks = np.maximum(highs - self._offset, self._offset - lows)
        rms = np.sqrt(np.einsum("ij,ij->i", rows, rows) / _SLICE)
        is_tone = (peaks > _TONE_CRESTS[0] * rms) & (peaks < _TONE_CRESTS[1] * rms)
        self._peaks = np.concatenate([self._peaks, peaks])[-_MEMORY_SLICES:]
        self._tones = np.concatenate([self._tones, peaks * is_tone])[-_MEMORY_SLICES:]
        self._level = self._judged()
        centred = rows.ravel()[: len(audio)]
        self._held.extend(centred[at : at + self._step] for at in range(0, len(audio), self._step))

    def _judged(self) -> float:
        level = max(_sustained(self._peaks, self._sustain), _SILENCE)
        if len(self._tones) >= _TONE_SLICES and self._tones.max() > level:
            lows, highs = (running(self._tones, _TONE_SLICES, f) for f in (np.minimum, np.maximum))
            level = max(level, float((lows * (highs <= _TONE_RIPPLE * lows)).max()))
        return level

    def _release(self) -> Samples:
        step, level = self._held.popleft(), self._level
        if level * self._gain < _LOWEST:
            self._gain = _USUAL / level
        loudness = level * self._gain
        self._falling = self._glides and (_USUAL if self._falling else _HIGHEST) < loudness < _FAR
        if self._falling:
            gains = np.linspace(self._gain, _GLIDE * self._gain, len(step), dtype=np.float32)
            self._gain *= _GLIDE
            return step * gains
        scaled = step * np.float32(self._gain)
        # What comes before the louder sound, such as a signal's last bits, keeps its level.
        if loudness > _HIGHEST and (over := np.abs(scaled) > _HIGHEST).any():
            start, self._gain = over.argmax(), _USUAL / level
            scaled[start:] = step[start:] * self._gain
        return scaled


class Easer:
    """Gain control for a beacon's bursts, whose quiet carrier the gateware must hear as quiet.

    It looks 0.8 s ahead, so the gain is down before a burst begins. It comes up again slowly.
    """

    _STEP, _AHEAD = 20 * _SLICE, 4
    _PEAK = 0.7  # a burst can be far quieter than the noise around it, and needs all the range
    _SUSTAIN_SLICES, _CRASH = 12, 2  # a peak so many times what is sustained is left to clip
    _RISE = 0.4  # doublings in a step

    def __init__(self) -> None:
        self._rest = NOTHING
        self._before: tuple[float, float] | None = None

    def push(self, audio: Samples, last: bool = False) -> Samples:
        rest, out = np.concatenate([self._rest, audio], dtype=np.float32), [NOTHING]
        span = (1 + self._AHEAD) * self._STEP
        while len(rest) >= span or (last and len(rest)):
            out.append(self._eased(rest[: self._STEP], rest[:span]))
            rest = rest[self._STEP :]
        self._rest = rest
        return np.concatenate(out)

    def _eased(self, step: Samples, coming: Samples) -> Samples:
        rows = _slices(coming)
        offset = float(np.median(rows.mean(axis=1)))
        peaks = np.maximum(rows.max(axis=1) - offset, offset - rows.min(axis=1))
        peak = peaks[peaks <= self._CRASH * _sustained(peaks, self._SUSTAIN_SLICES)].max()
        log_gain = np.log2(self._PEAK / max(peak, _SILENCE))
        before = self._before or (offset, log_gain)
        self._before = after = offset, min(log_gain, before[1] + self._RISE)
        along = np.arange(len(step), dtype=np.float32) / len(step)
        offsets, log_gains = (a + float(b - a) * along for a, b in zip(before, after, strict=True))
        return ((step - offsets) * np.exp2(log_gains)).astype(np.float32)
