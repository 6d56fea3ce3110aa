"""What a transmitter does with a board's audio, for `send -o` to an I/Q file."""

import numpy as np

from tocsin.radio.spectra import HOP_CLOCKS, Spectra, Tuner
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples

TONE_DEVIATION_HZ = 3400  # an index of 2 between VHF DSC's tones
_SIDEBAND_HZ = 1000  # on either side of the tones' centre


class Fm:
    def __init__(self, deviation_hz: float) -> None:
        self._step, self._turns = deviation_hz / CLOCK_HZ, 0.0

    def __call__(self, audio: Samples, keyed: Samples, last: bool = False) -> Samples:
        turns = self._turns + np.cumsum(audio) * self._step
        self._turns = turns[-1] % 1 if len(turns) else self._turns
        return keyed * np.exp(2j * np.pi * turns)


class Ssb:
    """The upper sideband, with `centre_hz` of the audio at the centre of the I/Q."""

    def __init__(self, centre_hz: float) -> None:
        self._centre_hz, self._spectra = centre_hz, Spectra(CLOCK_HZ, is_iq=False)
        self._tuner, self._lead = Tuner(0, skirt_hz=200), HOP_CLOCKS

    def __call__(self, audio: Samples, keyed: Samples, last: bool = False) -> Samples:
        passband = self._centre_hz - _SIDEBAND_HZ, self._centre_hz + _SIDEBAND_HZ
        for row in self._spectra.push(audio, last):
            self._tuner.push(row, self._centre_hz, passband)
        samples = self._tuner.take()
        samples, self._lead = samples[self._lead :], max(0, self._lead - len(samples))
        return samples
