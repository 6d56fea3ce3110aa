"""From what follows `--radio` to a live source."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from tocsin.audio.live import card, dongle, local
from tocsin.audio.live.source import Source, address
from tocsin.audio.live.stream import Stream
from tocsin.audio.recording import Recording
from tocsin_rtl.errors import TocsinError

DONGLES = ("rtl_tcp", "rtl_sdr")
FORMS = (
    "sound:, sound:NAME, rtl_tcp://HOST:PORT, rtl_sdr:, udp://HOST:PORT, a file, or - for a pipe"
)


def kind_of(name: str) -> str:
    """`sound`, `rtl_tcp`, `rtl_sdr`, `udp` or `file`. It checks the spelling, and opens nothing."""
    kind, colon, _ = name.partition(":")
    if kind in ("sound", "udp", *DONGLES) and not colon:
        raise TocsinError(f"there is no radio {name!r}: give {FORMS}")
    if kind in ("rtl_tcp", "udp"):
        address(name, dongle.PORT if kind == "rtl_tcp" else local.UDP_PORT)
    elif kind not in ("sound", "rtl_sdr"):
        if re.match(r"\w\w+://", name) or not name:
            raise TocsinError(f"there is no radio {name!r}: give {FORMS}")
        return "file"
    return kind


def open_stream(
    name: str,
    *,
    rate: float | None = None,
    tune: float | None = None,
    gain: float | None = None,
    ppm: float | None = None,
    samples: str | None = None,
    iq: bool = False,
) -> Stream:
    """`tune` is a dongle's centre, in hertz: `dongle.plan` chooses one for a set of channels."""
    kind = kind_of(name)
    source: Source
    if kind in DONGLES:
        if tune is None:
            raise TocsinError("a dongle must be tuned: give --tune, such as 439.9875M")
        if samples not in (None, "cu8"):
            raise TocsinError("a dongle's samples are cu8: leave out --samples")
        make = dongle.RtlTcp if kind == "rtl_tcp" else dongle.RtlSdr
        source = make(name, tune, rate or dongle.RATES[0], gain, ppm or 0)
    elif (tune, gain, ppm) != (None, None, None):
        raise TocsinError(f"--tune, --gain and --ppm are for a dongle, and {name} is none")
    elif kind == "sound":
        if samples:
            raise TocsinError("a sound card says its own format: leave out --samples")
        source = card.Input(name, rate, iq)
    else:
        source = (local.Udp if kind == "udp" else local.Played)(name, rate, samples, iq)
    return Stream(source)


@contextmanager
def open_radio(name: str, **options: object) -> Iterator[Recording]:
    """`open_stream` for one reader. The recording's `blocks` are its `Feed`."""
    with open_stream(name, **options) as stream:  # type: ignore[arg-type]
        yield stream.subscribe().recording()
