"""When a beacon sends, and what each burst holds (C/S T.001 and T.018).

Type approval checks that the random intervals are well spread, and that they come close to both
limits. Plain random draws often miss the limits, so the intervals are a *ladder* of even steps from
one limit to the other, shuffled. A ladder has as many rungs as that check looks at intervals.
"""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, count, repeat

from tocsin.beacon import layout, t018
from tocsin.beacon.codings import Value
from tocsin.beacon.frame import Frame
from tocsin.beacon.message import Beacon
from tocsin.beacon.places import COARSE
from tocsin_rtl.errors import TocsinError

CANCELLATIONS = 10
T001_INTERVAL = (47.5, 52.5)  # in seconds
# Fixed intervals may be 0.2 s short but never long, and limits may not be passed; so both are
# aimed at from the inside, leaving room for the link's jitter.
_INSIDE = 0.1
_QUICK, _SLOWER = 5 - _INSIDE, 10 - _INSIDE
_IN_FLIGHT_QUICK, _IN_FLIGHT_SLOWER = 24, 18


@dataclass(frozen=True)
class Burst:
    """`time` is in seconds from activation."""

    time: float
    frame: Frame


def bursts(beacon: Beacon, rng: random.Random, designator: str | None = None) -> Iterator[Burst]:
    """All that `beacon` would send, which is endless unless it is a cancellation.

    A first-generation ELT(DT) may mix in its operator's three-letter `designator`.
    """
    if not beacon.ok or not beacon.frame.is_message:
        raise TocsinError("a schedule needs a whole, sound message: check it with `beacon parse`")
    if designator and (beacon.protocol != "elt-dt" or beacon.is_cancellation):
        raise TocsinError("only a T.001 ELT(DT) alert rotates a designator: leave it out")
    if beacon.is_cancellation:
        return (Burst(10.0 * number, beacon.frame) for number in range(CANCELLATIONS))
    if beacon.protocol == "elt-dt":
        times = _in_flight(rng, 18)
        if designator:
            named = _changed(beacon, fix_age="not-sent", designator=designator, **{COARSE: True})
            return _with_designator(times, beacon.frame, named)
    elif beacon.frame.generation == 1:
        times = accumulate(_spread(rng, *T001_INTERVAL, 18))
    elif beacon.fields["beacon_type"] == "ELT-DT":
        times = _in_flight(rng, 73)
    else:
        middle = 119 if beacon.fields["rotating_field"] == "two-way" else 59
        times = accumulate(
            chain([0], repeat(_QUICK, 5), _ladder(rng, 25, 35, middle), _spread(rng, 115, 125, 50))
        )
    if beacon.frame.generation == 1:
        return (Burst(time, beacon.frame) for time in times)
    return (Burst(time, _rotated(beacon, number, time)) for number, time in enumerate(times, 1))


def _ladder(rng: random.Random, low: float, high: float, rungs: int) -> list[float]:
    """Even steps from just above `low` to just below `high`, in random order."""
    span = high - low - 2 * _INSIDE
    return rng.sample([low + _INSIDE + span * n / (rungs - 1) for n in range(rungs)], rungs)


def _spread(rng: random.Random, low: float, high: float, rungs: int) -> Iterator[float]:
    return chain.from_iterable(_ladder(rng, low, high, rungs) for _ in count())


def _in_flight(rng: random.Random, rungs: int) -> Iterator[float]:
    quick, slower = repeat(_QUICK, _IN_FLIGHT_QUICK - 1), repeat(_SLOWER, _IN_FLIGHT_SLOWER)
    return accumulate(chain([0], quick, slower, _spread(rng, 27, 30, rungs)))


def _with_designator(times: Iterable[float], usual: Frame, named: Frame) -> Iterator[Burst]:
    """The `named` message replaces every fourth quick burst, and later comes between the others."""
    for number, time in enumerate(times, 1):
        slower = number - _IN_FLIGHT_QUICK
        slowest = slower - _IN_FLIGHT_SLOWER
        yield Burst(time, named if slower <= 0 and number % 4 == 2 else usual)
        if slower in (1, 7, 13):
            yield Burst(time + _QUICK, named)
        elif slowest > 0 and slowest % 30 == 16:
            yield Burst(time + 15, named)


def _changed(beacon: Beacon, **changes: Value) -> Frame:
    fields = {**beacon.fields, **changes}
    return Beacon.make(beacon.protocol, bool(beacon.frame.self_test), **fields).frame


def _rotated(beacon: Beacon, number: int, time: float) -> Frame:
    """Burst `number`, from 1. The message's own rotating field is used wherever its kind is due."""
    own = beacon.fields["rotating_field"]
    if beacon.fields["beacon_type"] == "ELT-DT":
        due: Value = "in-flight"
    elif number % 2 == 0:
        due = "general"
    else:
        due = "return-link" if own == "general" and beacon.fields["return_link"] else own

    values: layout.Values = {"rotating_field": due}
    if due == own:
        t018.ROTATING.read(beacon.frame.bits, values)
    if due == "general":
        for name, seconds, start in (("hours_active", 3600, 0), ("minutes_since_fix", 60, None)):
            if isinstance(before := values.get(name, start), int):
                values[name] = before + int(time // seconds)
    bits = t018.ROTATING.write(beacon.frame.bits, values).with_parity(*beacon.frame.words)
    return Frame(2, bits, beacon.frame.self_test)
