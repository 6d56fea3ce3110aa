"""How each kind of signal looks in a spectrum, and how closely the radio must follow it."""

from dataclasses import dataclass

from tocsin_rtl.fsk.interface import Band
from tocsin_sim.channel import FM_BANDWIDTH_HZ

DONGLE_ERROR_HZ = 10_500  # 10 kHz, and what our own estimate adds


@dataclass(frozen=True)
class Shape:
    """Two humps of power, each `tone_hz` wide, at one of `deviations` either side of a centre."""

    cell_hz: float  # the spectrum is measured in cells this wide
    tone_hz: float
    deviations: tuple[float, ...]  # the likeliest first
    half_width: float  # all that the signal needs lies this close to its centre
    widest: float  # the filter opens this far on a side with no neighbour
    skirt_hz: float
    near_hz: float  # a signal this close to a board's is that board's to follow
    steady_hz: float  # the board copes with this much error, so the radio does not retune for it
    ahead_seconds: tuple[float, float]  # how far the radio looks ahead: in a recording, and live
    memory_seconds: float  # over which the centre is averaged, so as to follow a drift
    hang_seconds: float  # for which a board stays on a signal that has gone
    least_seconds: float  # no transmission is shorter
    shares_tones: bool = False  # stations may lie so close that a tone could belong to either


NARROW_FSK = Shape(
    cell_hz=12.5,
    tone_hz=Band.HF.baud,  # which also evens out the ripple of a strong signal's skirts
    deviations=(Band.HF.shift_hz / 2,),
    half_width=170,
    widest=1200,
    skirt_hz=80,
    near_hz=60,
    steady_hz=5,
    ahead_seconds=(2.4, 0.72),
    memory_seconds=4,
    hang_seconds=3,
    least_seconds=3,
    shares_tones=True,
)


def _fm(tone_hz: float, deviations: tuple[float, ...]) -> Shape:
    return Shape(
        cell_hz=250,
        tone_hz=tone_hz,
        deviations=deviations,
        half_width=5750,
        widest=FM_BANDWIDTH_HZ / 2 - 400,
        skirt_hz=1000,
        near_hz=3000,
        steady_hz=400,
        ahead_seconds=(0.64, 0.64),
        memory_seconds=0.6,
        hang_seconds=0.5,
        least_seconds=0.35,
    )


# 4.5 kHz is the standard, and networks on 12.5 kHz channels use about half of it.
PAGING = _fm(1250, (4500, 4000, 5000, 3500, 3000, 2500, 2000))
# An FM carrier with tones on it has no two humps, but it has two halves.
FM_TONES = _fm(4250, (2250,))
