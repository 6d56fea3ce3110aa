"""Holds DSC calls against ITU-R M.493."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from tocsin.dsc.call import CallType
from tocsin.dsc.received import ReceivedCall
from tocsin.dsc.sender import dot_bits
from tocsin.radio.base import Signal
from tocsin.radio.heard import Heard
from tocsin.radio.measure import fsk
from tocsin.radio.measure.tools import Findings, Reading, Unmeasurable
from tocsin.testset.figures import DAMAGED, Figure, Reference, Result, strength
from tocsin_rtl.dsc import air
from tocsin_rtl.fsk.interface import CENTRE_HZ, Band
from tocsin_sim.channel import Samples

_LONGEST_BITS = 1700  # the dots, the longest call and its expansion
_TONE_HZ, _RATE_PPM = 10, 30
_TOP_HZ = 27.5e6  # where a reference's error costs most on MF/HF


def _bits(symbols: list[int]) -> Samples:
    """A call as it was sent, from its phasing on."""
    dx = [air.DX_PHASING] * air.DX_PHASING_SLOTS + symbols + symbols[-2:-1] * 2
    slots = [
        symbol for pair in zip(dx, [*air.RX_PHASING, *symbols], strict=True) for symbol in pair
    ]
    return np.array([air.word_of(s) >> n & 1 for s in slots for n in range(air.SYMBOL_BITS)])


@dataclass(frozen=True)
class DscTest:
    """Call it with each call, heard with `keep_seconds` of samples. `expected` is the caller."""

    band: Band
    reference: Reference = field(default_factory=Reference)
    expected: str | None = None

    @property
    def keep_seconds(self) -> float:
        return _LONGEST_BITS / self.band.baud

    def __call__(self, heard: Heard[ReceivedCall]) -> Result:
        received, signal, band = heard.message, heard.signal or Signal(), self.band
        try:
            found, why = self._measured(heard, signal), ""
        except Unmeasurable as error:
            found, why = Findings(), str(error)
        read = defaultdict(lambda: Reading(doubt=why), found.readings)
        figures = {}
        for name, side in (("b_tone", 1), ("y_tone", -1)):
            hertz = CENTRE_HZ + side * band.shift_hz // 2
            tone = self._tone(read[name], signal)
            figures[name] = Figure(tone, "Hz", hertz - _TONE_HZ, hertz + _TONE_HZ)
        if band is Band.HF:  # which no tuning error changes
            shifts = band.shift_hz - 2 * _TONE_HZ, band.shift_hz + 2 * _TONE_HZ
            figures["shift"] = Figure(self.reference.timed(read["shift"]), "Hz", *shifts)
        else:
            index = 1 if received.call.type is CallType.ATIS else 2
            hidden = Reading(doubt=why or "audio hides it: record I/Q")
            figures["index"] = Figure(read.get("index", hidden), "", 0.9 * index, 1.1 * index)
        low, high = (round(band.baud * (1 + side * _RATE_PPM / 1e6), 6) for side in (-1, 1))
        dots = dot_bits(received.call, band)
        figures |= {
            "bit_rate": Figure(self.reference.exact(read["bit_rate"]), "bit/s", low, high),
            # The first may be lost in keying, and what comes before it may alternate too.
            "dots": Figure(read["dots"], "bits", dots - 1, dots + air.SYMBOL_BITS),
            "tilt": Figure(read["tilt"], "dB"),
            "cn0": Figure(strength(signal), "dB-Hz"),
        }
        is_expected = not self.expected or (
            received.ok and received.to_json()["from"] == self.expected
        )
        return Result(received, "ITU-R M.493", figures, found.traces, self.expected, is_expected)

    def _measured(self, heard: Heard[ReceivedCall], signal: Signal) -> Findings:
        received, excerpt = heard.message, heard.excerpt
        symbols = [symbol for symbol in received.symbols if symbol is not None]
        if not received.ok or len(symbols) < len(received.symbols):
            raise Unmeasurable(DAMAGED)
        if excerpt is None:
            raise Unmeasurable("its samples were not kept")
        pairs = len(received.expansion) + 2 if received.expansion else 0
        end = heard.time - excerpt.start - pairs * air.PAIR_BITS / self.band.baud
        hertz = CENTRE_HZ if signal.hertz is None else signal.hertz
        return fsk.measure(excerpt.samples, excerpt.rate, hertz, self.band, _bits(symbols), end)

    def _tone(self, reading: Reading, signal: Signal) -> Reading:
        """An FM radio leaves a tone as it was; an SSB one adds its own tuning error."""
        is_iq = signal.offset_hz is not None
        if self.band is Band.VHF or (self.reference.wired and not is_iq):
            return self.reference.timed(reading)
        if is_iq:
            return self.reference.tuned(reading, signal, _TOP_HZ, CENTRE_HZ)
        reading = replace(self.reference, offsets=()).tuned(reading, signal, _TOP_HZ)
        if reading.value is not None and reading.doubt:
            return replace(reading, doubt=f"{reading.doubt}, or --wired")
        return reading
