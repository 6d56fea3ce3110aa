"""POCSAG from I/Q with no discriminator: the signal itself at a low IF, and where its tones are.

The tones come from the spectrum of each third of a second, so that transmitters may follow one
another with different offsets and deviations. The gateware compares them, and decides the bits.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from tocsin.link.fields import to_bytes
from tocsin.radio.level import NOTHING
from tocsin.radio.steps import Drive
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.link.protocol import Address
from tocsin_rtl.pocsag.air import DEVIATION_HZ
from tocsin_rtl.pocsag.interface import LOW_IF_HZ, LOW_IF_RMS, TONE_STEP_HZ, Tones
from tocsin_sim.channel import Samples

_FRAME = 2048  # clocks, which is 27 ms
_DECIMATION = 4
_EITHER_SIDE, _GLANCE = 6, 1  # frames
_LEVEL_SLICE = 128  # the level is set so often, which takes the sting out of a click
_HUMP_HZ = 400  # a tone's power lies this close to it, whatever the rate
_HERTZ = np.arange(-9000, 9001, 150, dtype=np.float32)  # at which the humps are measured
_SPREAD_HZ = 1500
_NEAREST_HZ = 500
_SIDES = np.array([_HERTZ > _NEAREST_HZ, _HERTZ < -_NEAREST_HZ])
_CHANNEL = np.abs(_HERTZ) < 6500
_CONTRAST, _STRONG_CONTRAST = 1.4, 6  # of a hump over the noise, which alone stays below the first
_STEADY_HZ = 30
_USUAL_HZ = float(DEVIATION_HZ), -float(DEVIATION_HZ)
_TURNS = LOW_IF_HZ / CLOCK_HZ * np.arange(_FRAME)
_CARRIER = (LOW_IF_RMS * 2**0.5 * np.exp(2j * np.pi * _TURNS)).astype(np.complex64)

_Writes = tuple[tuple[int, bytes], ...]


class LowIf:
    """A `Step` for a core built with `low_if`, as the virtual board is. It looks 0.16 s ahead."""

    def __init__(self) -> None:
        self._rest = np.zeros(0, np.complex64)
        self._held = NOTHING  # audio whose tones are not yet known
        # A row for each frame that is held, after those of the frames just before.
        self._humps = np.zeros((_EITHER_SIDE, len(_HERTZ)), np.float32)
        self._tones: tuple[float, ...] = ()

    def push(self, baseband: Samples, last: bool = False) -> list[Drive]:
        rest = np.concatenate([self._rest, baseband], dtype=np.complex64)
        count = len(rest) if last else len(rest) - len(rest) % _FRAME
        frames = np.pad(rest, (0, -count % _FRAME)) if last else rest[:count]
        audio, fresh = _levelled(frames.reshape(-1, _FRAME))
        self._rest = rest[count:]
        self._held = np.concatenate([self._held, audio[:count]])
        self._humps = np.vstack(
            [self._humps, fresh, np.zeros((_EITHER_SIDE * last, len(_HERTZ)), "f4")]
        )
        ready = len(self._humps) - 2 * _EITHER_SIDE
        return self._released(ready) if ready > 0 else []

    def _released(self, count: int) -> list[Drive]:
        """So many frames, in one drive for each change of the tones."""

        def summed(reach: int) -> Samples:
            firsts = range(_EITHER_SIDE - reach, _EITHER_SIDE + reach + 1)
            return np.sum([self._humps[first : first + count] for first in firsts], axis=0)

        # A strong signal needs only a glance, which keeps its neighbours in time out of it.
        strong = _tones(summed(_GLANCE), _STRONG_CONTRAST)
        weak = _tones(summed(_EITHER_SIDE), _CONTRAST)
        writes = [self._retuned(row) for row in np.where(strong, strong, weak).tolist()]
        starts = [frame for frame in range(count) if writes[frame] or not frame]
        drives = [
            Drive(self._held[start * _FRAME : stop * _FRAME], writes[start])
            for start, stop in pairwise([*starts, count])
        ]
        self._held, self._humps = self._held[count * _FRAME :], self._humps[count:]
        return drives

    def _retuned(self, seen: list[float]) -> _Writes:
        """What to write for a frame in which these tones were `seen`, if they have moved."""
        before = self._tones or _USUAL_HZ
        found = tuple(new or old for new, old in zip(seen, before, strict=True))
        if self._tones and all(abs(a - b) < _STEADY_HZ for a, b in zip(found, before, strict=True)):
            return ()
        self._tones = found
        high, low = (round((LOW_IF_HZ + hertz) / TONE_STEP_HZ) for hertz in found)
        return ((Address.POCSAG_TONES, to_bytes(Tones, high=high, low=low, enabled=1)),)


@cache
def _smoothing() -> Samples:
    """Turns a frame's spectrum into its humps."""
    bins = np.fft.fftfreq(_FRAME // _DECIMATION, _DECIMATION / CLOCK_HZ)
    widths = np.abs(bins[:, None] - _HERTZ) / _HUMP_HZ
    return (np.exp(-0.5 * widths**2) * (widths < 3)).astype(np.float32)


def _levelled(frames: Samples) -> tuple[Samples, Samples]:
    """The audio of these frames at a steady level, and the humps in each."""
    slices = frames.reshape(-1, _LEVEL_SLICE)
    rms = np.sqrt(np.mean(np.abs(slices[:, ::_DECIMATION]) ** 2, axis=1, keepdims=True))
    gains = 1 / np.maximum(rms, np.float32(1e-15))
    audio = (frames * _CARRIER).real.reshape(slices.shape) * gains
    slow = (slices[:, ::_DECIMATION] * gains).reshape(-1, _FRAME // _DECIMATION)
    return audio.ravel(), np.abs(np.fft.fft(slow, norm="ortho")) ** 2 @ _smoothing()


def _tones(humps: Samples, contrast: float) -> Samples:
    """For each row and side, the middle of the power around the highest hump.

    It is 0 if no hump stands out there.
    """
    inside = np.sort(humps[:, _CHANNEL])
    floors = inside[:, inside.shape[1] // 3, None]
    sides = humps[:, None] * _SIDES
    is_near = np.abs(_HERTZ - _HERTZ[sides.argmax(axis=2), None]) < _SPREAD_HZ
    weights = (np.maximum(humps - floors, 0) ** 2)[:, None] * is_near
    middles = weights @ _HERTZ / np.maximum(weights.sum(axis=2), 1e-30)
    return middles * (sides.max(axis=2) > contrast * floors)
