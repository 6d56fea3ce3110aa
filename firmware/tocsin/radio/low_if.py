"""POCSAG from I/Q with no discriminator: the signal itself at a low IF, and where its tones are.

The tones come from the spectrum of each third of a second, so that transmitters may follow one
another with different offsets and deviations. The gateware compares them, and decides the bits.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from tocsin.link.fields import to_bytes
from tocsin.radio.steps import Drive
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.link.protocol import Address
from tocsin_rtl.pocsag.interface import LOW_IF_HZ, LOW_IF_RMS, TONE_STEP_HZ, Tones
from tocsin_sim.channel import Samples

_FRAME = 2048  # clocks, which is 27 ms
_DECIMATION = 4
_BINS = _FRAME // _DECIMATION
_HERTZ = np.fft.fftshift(np.fft.fftfreq(_BINS, _DECIMATION / CLOCK_HZ))
_EITHER_SIDE, _GLANCE = 6, 1  # frames
_LEVEL_SLICE = 128  # the level is set so often, which takes the sting out of a click
# A tone's power lies this close to it, whatever the rate.
_HUMP = np.exp(-0.5 * (np.arange(-32, 33) * CLOCK_HZ / _FRAME / 400) ** 2)
_SPREAD_HZ = 1500
_NEAREST_HZ = 500
_CHANNEL = np.abs(_HERTZ) < 6500
_CONTRAST, _STRONG_CONTRAST = 1.4, 6  # of a hump over the noise, which alone stays below the first
_STEADY_HZ = 30
_USUAL_HZ = 4500.0, -4500.0
_CARRIER = np.exp(2j * np.pi * LOW_IF_HZ / CLOCK_HZ * np.arange(_FRAME)).astype(np.complex64)


class LowIf:
    """A `Step` for a core built with `low_if`, as the virtual board is. It looks 0.16 s ahead."""

    def __init__(self) -> None:
        self._rest = np.zeros(0, np.complex64)
        self._frames: deque[Samples] = deque()
        self._spectra: deque[Samples] = deque(maxlen=2 * _EITHER_SIDE + 1)
        self._tones: tuple[float, ...] = ()

    def push(self, baseband: Samples, last: bool = False) -> list[Drive]:
        rest, drives = np.concatenate([self._rest, baseband], dtype=np.complex64), []
        while len(rest) >= _FRAME or (last and len(rest)):
            self._take(rest[:_FRAME])
            rest = rest[_FRAME:]
            if len(self._frames) > _EITHER_SIDE:
                drives.append(self._release())
        self._rest = rest
        while last and self._frames:
            drives.append(self._release())
        return drives

    def _take(self, frame: Samples) -> None:
        slices = np.pad(frame, (0, _FRAME - len(frame))).reshape(-1, _LEVEL_SLICE)
        rms = np.sqrt(np.mean(np.abs(slices[:, ::_DECIMATION]) ** 2, axis=1, keepdims=True))
        level = (slices / np.maximum(rms, np.float32(1e-15))).ravel()
        self._frames.append((level * _CARRIER).real[: len(frame)] * (LOW_IF_RMS * 2**0.5))
        self._spectra.append(np.fft.fftshift(np.abs(np.fft.fft(level[::_DECIMATION])) ** 2))

    def _release(self) -> Drive:
        before = self._tones or _USUAL_HZ
        # A strong signal needs only a glance, which keeps its neighbours in time out of it.
        now = len(self._spectra) - len(self._frames)
        glance = list(self._spectra)[max(0, now - _GLANCE) : now + _GLANCE + 1]
        strong = _tones(glance, _STRONG_CONTRAST)
        weak = strong if all(strong) else _tones(self._spectra, _CONTRAST)
        found = tuple(a or b or c for a, b, c in zip(strong, weak, before, strict=True))
        if self._tones and np.abs(np.subtract(found, before)).max() < _STEADY_HZ:
            return Drive(self._frames.popleft())
        self._tones = found
        high, low = (round((LOW_IF_HZ + hertz) / TONE_STEP_HZ) for hertz in found)
        write = Address.POCSAG_TONES, to_bytes(Tones, high=high, low=low, enabled=1)
        return Drive(self._frames.popleft(), (write,))


def _tones(spectra: Sequence[Samples], contrast: float) -> list[float | None]:
    """On each side, the middle of the power around the highest hump, if one stands out."""
    humps = np.convolve(np.sum(spectra, axis=0), _HUMP, "same")
    inside = np.sort(humps[_CHANNEL])
    floor = inside[len(inside) // 3]
    tones: list[float | None] = []
    for side in (_HERTZ > _NEAREST_HZ, _HERTZ < -_NEAREST_HZ):
        peak = np.argmax(humps * side)
        weights = np.maximum(humps - floor, 0) ** 2 * (np.abs(_HERTZ - _HERTZ[peak]) < _SPREAD_HZ)
        stands_out = humps[peak] > contrast * floor
        tones.append(float(weights @ _HERTZ / weights.sum()) if stands_out else None)
    return tones
