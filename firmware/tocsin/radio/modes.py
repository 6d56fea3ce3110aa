"""Which radio each mode needs, for audio and for I/Q."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from tocsin.audio.recording import Recording
from tocsin.radio import shapes, strength
from tocsin.radio.base import Radio
from tocsin.radio.beacon.scanner import BurstRadio, Order
from tocsin.radio.level import Easer, Leveller
from tocsin.radio.plain import PlainRadio
from tocsin.radio.search import AUDIO_TOP_HZ, Channel, SearchingRadio
from tocsin.radio.shapes import DONGLE_ERROR_HZ, Shape
from tocsin.radio.steps import Discriminator, Sideband, Step
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import CENTRE_HZ

_WIDEST_IQ = 20e6  # seconds of it are held in memory


def _check(source: Recording, offsets: tuple[float, ...]) -> None:
    if source.rate > _WIDEST_IQ:
        raise TocsinError(f"{source.name} is too wide to search: decimate it to 20 MHz or less")
    if any(abs(offset) >= source.rate / 2 for offset in offsets):
        raise TocsinError(
            f"{source.name} reaches {source.rate / 2:.0f} Hz from its centre:"
            " give a smaller --offset"
        )


def _fm(source: Recording, shape: Shape, new_step: Callable[[], Step]) -> Radio:
    _check(source, source.offsets)
    channels = [Channel(hertz, DONGLE_ERROR_HZ) for hertz in source.offsets] or [Channel(0)]
    return SearchingRadio(source.rate, True, shape, new_step, channels, source.live)


def paging(source: Recording, new_step: Callable[[], Step] = Discriminator) -> Radio:
    if source.is_iq:
        return _fm(source, shapes.PAGING, new_step)
    return PlainRadio(source.rate, Leveller(glides=True), strength.PAGES)


def fm_tones(source: Recording, centre_hz: float = CENTRE_HZ) -> Radio:
    """VHF DSC."""
    if source.is_iq:
        return _fm(source, shapes.FM_TONES, Discriminator)
    return PlainRadio(source.rate, Leveller(), strength.Tones(), centre_hz)


def narrow_fsk(source: Recording, centre_hz: float = CENTRE_HZ, search: bool = True) -> Radio:
    """MF/HF DSC and NBDP, for a modem that is tuned to `centre_hz`.

    Without `search` the signal is taken to be near there too, unless the source names its centres.
    """
    shape = replace(shapes.NARROW_FSK, widest=min(shapes.NARROW_FSK.widest, centre_hz - 100))
    centres = source.centres or (() if search else (centre_hz,))
    if not source.is_iq:
        top = min(source.rate / 2, AUDIO_TOP_HZ) - shape.half_width
        if outside := [hertz for hertz in centres if not shape.half_width <= hertz <= top]:
            raise TocsinError(
                f"the tones cannot be centred on {outside[0]:g} Hz in {source.name}:"
                f" give {shape.half_width:g} to {top:g}"
            )
        channels = [Channel(hertz, shape.near_hz) for hertz in centres] or [Channel(centre_hz)]
    elif centres:  # as they would be in the audio of a radio that puts the offset at 1700 Hz
        places = [o + c - CENTRE_HZ for o in source.offsets or (0,) for c in centres]
        channels = [Channel(hertz, shape.near_hz) for hertz in places]
    else:
        channels = [Channel(hertz, DONGLE_ERROR_HZ, only_one=True) for hertz in source.offsets]
    if source.is_iq:
        _check(source, tuple(channel.hertz for channel in channels))
    step = partial(Sideband, centre_hz)
    return SearchingRadio(
        source.rate, source.is_iq, shape, step, channels or [Channel(0)], source.live
    )


def beacons(source: Recording, order: Order | None, ssb: bool = False) -> Radio:
    """`order` puts a despread T.018 burst in the form that the core's queue takes."""
    if not (source.is_iq or ssb):
        return PlainRadio(source.rate, Easer(), strength.BURSTS)
    _check(source, source.offsets)
    return BurstRadio(source.rate, source.is_iq, source.offsets, order)
