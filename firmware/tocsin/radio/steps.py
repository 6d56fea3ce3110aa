"""The last step for each mode: from one channel's baseband to what the board's pins get."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tocsin.radio.level import Leveller
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples

_STATIC_SECONDS = 0.5  # below 30 MHz, crashes can follow one another for this long


@dataclass(frozen=True)
class Drive:
    """Audio for the pin, and the registers to write before it is played, as (address, bytes)."""

    audio: Samples
    writes: tuple[tuple[int, bytes], ...] = ()


class Step(Protocol):
    def push(self, baseband: Samples, last: bool = False) -> list[Drive]:
        """Take complex samples at the station's clock, centred on the signal, at any level.

        A step may hold some back to look ahead, but gives one sample for each in the end. It must
        survive `copy.deepcopy`.
        """


def turning(turns: Samples) -> Samples:
    """Unit phasors, in single precision, which is several times quicker."""
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors


class Oscillator:
    """Moves complex samples at the station's clock up in frequency, never with a jump in phase."""

    def __init__(self) -> None:
        self._turns = 0.0
        self._hertz = 0.0
        self._wave = np.ones(0, np.complex64)

    def shifted(self, samples: Samples, hertz: float) -> Samples:
        if hertz != self._hertz or len(samples) != len(self._wave):
            turns = hertz / CLOCK_HZ * np.arange(len(samples))
            self._hertz, self._wave = hertz, turning(turns)
        start = np.complex64(np.exp(2j * np.pi * self._turns))
        self._turns = (self._turns + hertz / CLOCK_HZ * len(samples)) % 1
        return samples * self._wave * start


class Discriminator:
    """An FM radio's audio, with no de-emphasis."""

    def __init__(self) -> None:
        self._before = np.zeros(1, np.complex64)
        self._leveller = Leveller()

    def push(self, baseband: Samples, last: bool = False) -> list[Drive]:
        joined = np.concatenate([self._before, baseband])
        self._before = joined[-1:]
        return [Drive(self._leveller.push(np.angle(joined[1:] * joined[:-1].conj()), last))]


class Sideband:
    """An upper-sideband radio's audio, tuned to put the signal at `centre_hz`."""

    def __init__(self, centre_hz: float) -> None:
        self._centre_hz, self._oscillator = centre_hz, Oscillator()
        self._leveller = Leveller(_STATIC_SECONDS)

    def push(self, baseband: Samples, last: bool = False) -> list[Drive]:
        audio = self._oscillator.shifted(baseband, self._centre_hz).real
        return [Drive(self._leveller.push(audio, last))]
