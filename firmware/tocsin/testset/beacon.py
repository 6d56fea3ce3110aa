"""Holds a beacon's bursts against C/S T.001 and T.018."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from tocsin.beacon.message import Beacon
from tocsin.beacon.schedule import T001_INTERVAL
from tocsin.meaning import typed
from tocsin.radio.base import Signal
from tocsin.radio.heard import Excerpt, Heard
from tocsin.radio.measure import t001, t001_audio, t018
from tocsin.radio.measure.tools import Findings, Reading, Unmeasurable, between
from tocsin.testset.figures import DAMAGED, Figure, Reference, Result, strength
from tocsin_rtl.beacon import air
from tocsin_rtl.errors import TocsinError

KEEP_SECONDS = 1.4
_T001_SECONDS = 0.85
_AIR_HZ, _OLDEST_CHANNEL_HZ = 406.05e6, 406.025e6


def label(text: str) -> str:
    """The identity as a label gives it, less spaces."""
    plain = re.sub(r"[\s:_-]", "", typed.field(text)).upper()
    if not re.fullmatch("[0-9]{9}|[0-9A-F]{15}|[0-9A-F]{23}", plain):
        raise TocsinError(
            f"{text[:40]!r} is not a beacon's identity: give its 15 or 23 hex digits, or its MMSI"
        )
    return plain


@dataclass
class BeaconTest:
    """Call it with each burst of one source in turn, heard with `KEEP_SECONDS` of samples."""

    reference: Reference = field(default_factory=Reference)
    expected: str | None = None
    ssb: bool = False
    _starts: dict[str, Reading] = field(default_factory=dict)

    def __call__(self, heard: Heard[Beacon]) -> Result:
        beacon, signal = heard.message, heard.signal or Signal()
        try:
            if not beacon.ok:
                raise Unmeasurable(DAMAGED)
            if heard.excerpt is None:
                raise Unmeasurable("its samples were not kept")
            found, why = self._measured(beacon, heard.excerpt, signal, heard.time), ""
        except Unmeasurable as error:
            found, why = Findings(), str(error)
        readings = defaultdict(lambda: Reading(doubt=why), found.readings)
        readings.setdefault("cn0", strength(signal))
        is_first = beacon.frame.generation == 1
        figures = (self._t001 if is_first else self._t018)(beacon, readings, signal)
        figures["interval"] = self._interval(beacon, found.start, why)
        figures["cn0"] = Figure(readings["cn0"], "dB-Hz")
        hex_id = beacon.frame.hex_id
        # The annual test (IMO MSC/Circ.1040, item 6) compares the decoded identity with the label.
        names = (None, hex_id, hex_id[:15], beacon.fields.get("mmsi"))
        standard = "C/S T.001" if is_first else "C/S T.018"
        is_expected = self.expected in names and (beacon.ok or not self.expected)
        return Result(beacon, standard, figures, found.traces, self.expected, is_expected)

    def _measured(self, beacon: Beacon, excerpt: Excerpt, signal: Signal, end: float) -> Findings:
        frame, rate, hertz = beacon.frame, excerpt.rate, signal.hertz or 0
        digits = frame.hex or ""
        bits = np.array([int(bit) for bit in f"{int(digits, 16):0{4 * len(digits)}b}"])
        skipped = max(0, round((end - _T001_SECONDS - excerpt.start) * rate))
        skipped *= frame.generation == 1
        samples = excerpt.samples[skipped:]
        if frame.generation == 2:
            found = t018.measure(samples, rate, hertz, bits[air.LEAD_BITS :], bool(frame.self_test))
        elif np.iscomplexobj(samples) or self.ssb:
            found = t001.measure(samples, rate, hertz, bits)
        else:
            found = t001_audio.measure(samples, rate, bits)
        found.start = between(Reading(-excerpt.start - skipped / rate), found.start)
        return found

    def _t001(self, beacon: Beacon, read: dict[str, Reading], signal: Signal) -> dict[str, Figure]:
        timed, is_tracking = self.reference.timed, beacon.protocol == "elt-dt"
        is_long = 4 * len(beacon.frame.hex or "") > air.SHORT_BITS
        rates = (399.6, 400.4) if is_tracking or beacon.protocol == "rls" else (396, 404)
        edges = (50, 150) if is_tracking else (50, 250)
        worse = max(read["rise"], read["fall"], key=lambda r: abs((r.value or 0) - sum(edges) / 2))
        is_oldest = any(abs(hertz - _OLDEST_CHANNEL_HZ) < 1 for hertz in self.reference.tunes)
        reach = 2000 if is_oldest and len(self.reference.tunes) == 1 else 1000
        offset = self.reference.tuned(read["offset"], signal, _AIR_HZ)
        lengths = (514.8, 525.2) if is_long else (435.6, 444.4)
        return {
            "carrier": Figure(timed(read["carrier"]), "ms", 158.4, 161.6),
            "burst": Figure(timed(read["burst"]), "ms", *lengths),
            "bit_rate": Figure(timed(read["bit_rate"]), "bit/s", *rates),
            "deviation_plus": Figure(read["deviation_plus"], "rad", 1.0, 1.2),
            "deviation_minus": Figure(read["deviation_minus"], "rad", 1.0, 1.2),
            "rise": Figure(worse, "µs", *edges),
            "symmetry": Figure(read["symmetry"], "", None, 0.05),
            "offset": Figure(offset, "Hz", -reach, reach),
            "power": Figure(self.reference.power(read["power"]), "dBm", 35 + is_tracking, 39),
        }

    def _t018(self, beacon: Beacon, read: dict[str, Reading], signal: Signal) -> dict[str, Figure]:
        reference = self.reference
        return {
            "burst": Figure(reference.timed(read["burst"]), "ms", 999, 1001),
            "chip_rate": Figure(reference.exact(read["chip_rate"]), "chip/s", 38_399.4, 38_400.6),
            "q_offset": Figure(read["q_offset"], "chip", 0.49, 0.51),
            "offset": Figure(reference.tuned(read["offset"], signal, _AIR_HZ), "Hz", -1200, 1200),
            "power": Figure(reference.power(read["power"]), "dBm"),
        }

    def _interval(self, beacon: Beacon, start: Reading, why: str) -> Figure:
        before = self._starts.get(beacon.frame.hex_id, Reading(doubt="it takes two bursts"))
        if start.value is not None:
            self._starts[beacon.frame.hex_id] = start
        reading = self.reference.timed(between(before, start) if not why else Reading(doubt=why))
        if beacon.frame.generation == 2 or beacon.protocol == "elt-dt":
            return Figure(reading, "s")  # its limits change with the time since it was started
        low, high = T001_INTERVAL
        if (seconds := reading.value) is not None and not low <= seconds <= high:
            if beacon.frame.self_test:
                reading = replace(reading, doubt="self-tests keep to no schedule")
            elif seconds >= 2 * low:
                reading = replace(reading, doubt="a burst may have been missed")
        return Figure(reading, "s", low, high)
