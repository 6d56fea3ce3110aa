"""What a radio does to a signal before the gateware gets it. None of this looks for bits."""

from collections.abc import Callable, Iterator

import numpy as np
import soxr

from tocsin.audio.blocks import Blocks
from tocsin.audio.blocks import chunked as chunked
from tocsin.audio.recording import Recording
from tocsin.radio.level import NOTHING, Leveller
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_sim.channel import FM_BANDWIDTH_HZ, Samples

BLOCK_CLOCKS = CLOCK_HZ // 50
_RESAMPLER_PASSBAND = 0.92
_SSB_BANDWIDTH_HZ = 2400
_SSB_CENTRE_HZ = 1700


def resampled(blocks: Blocks, rate: float, to: float, is_iq: bool = False) -> Iterator[Samples]:
    stream = soxr.ResampleStream(rate, to, 1 + is_iq)
    kind = np.complex64 if is_iq else np.float32

    def convert(block: Samples, last: bool) -> Samples:
        columns = np.ascontiguousarray(block, kind).view(np.float32).reshape(-1, 1 + is_iq)
        return np.ascontiguousarray(stream.resample_chunk(columns, last)).view(kind)[:, 0]

    for block in blocks:
        yield convert(block, False)
    yield convert(np.zeros(0), True)


def shifted(blocks: Blocks, rate: float, hertz: float) -> Iterator[Samples]:
    """Complex samples, moved up in frequency by `hertz`."""
    count = 0
    for block in blocks:
        yield block * np.exp(2j * np.pi * hertz / rate * np.arange(count, count + len(block)))
        count += len(block)


def levelled(blocks: Blocks, sustain_seconds: float = 0.2) -> Iterator[Samples]:
    leveller, failure = Leveller(sustain_seconds), None
    try:
        yield from map(leveller.push, blocks)
    except (TocsinError, KeyboardInterrupt) as error:
        failure = error
    yield leveller.push(NOTHING, last=True)
    if failure:
        raise failure


def _from_zero(blocks: Blocks) -> Iterator[Samples]:
    """The audio less its first sample, lest an offset be a step that the resampler rings on."""
    first = None
    for block in filter(len, blocks):
        first = block[0] if first is None else first
        yield block - first


def channel(recording: Recording, bandwidth_hz: float) -> Iterator[Samples]:
    """The signal in an I/Q recording, centred and filtered, at the station's clock."""
    offset = recording.offset_hz or 0
    if abs(offset) >= recording.rate / 2:
        raise TocsinError(
            f"{recording.name} reaches {recording.rate / 2:.0f} Hz from its centre:"
            " give a smaller --offset"
        )
    narrow_rate = round(bandwidth_hz / _RESAMPLER_PASSBAND)
    centred = shifted(recording.blocks, recording.rate, -offset)
    narrow = resampled(centred, recording.rate, narrow_rate, is_iq=True)
    return resampled(narrow, narrow_rate, CLOCK_HZ, is_iq=True)


def fm(recording: Recording) -> Iterator[Samples]:
    """An FM radio's discriminator output for an I/Q recording."""
    last: Samples = np.zeros(1, np.complex64)
    for block in channel(recording, FM_BANDWIDTH_HZ):
        joined = np.concatenate([last, block])
        yield np.angle(joined[1:] * joined[:-1].conj())
        last = joined[-1:]


def ssb(recording: Recording) -> Iterator[Samples]:
    """An upper-sideband radio's audio for an I/Q recording, tuned for the usual tones."""
    for block in shifted(channel(recording, _SSB_BANDWIDTH_HZ), CLOCK_HZ, _SSB_CENTRE_HZ):
        yield block.real


def station_audio(recording: Recording, radio: Callable[[Recording], Blocks]) -> Iterator[Samples]:
    """The recording as the audio pin wants it, heard through `radio` if it is I/Q."""
    sustain = 0.5 if radio is ssb else 0.2
    if recording.is_iq:
        return levelled(radio(recording), sustain)
    return levelled(resampled(_from_zero(recording.blocks), recording.rate, CLOCK_HZ), sustain)
