"""Sound cards, through PortAudio."""

import ctypes
import ctypes.util
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from tocsin.audio.live.source import NOTHING, WAIT_SECONDS, Connection, Outage, Source
from tocsin.audio.stderr import hushed
from tocsin_rtl.errors import TocsinError
from tocsin_sim.channel import Samples

RATE = 48_000
_LISTENING_SECONDS = 0.1  # of latency, where nothing has to be answered
_PERIOD_SECONDS, _FEWEST_PERIODS = 0.02, 4
_LOCK = threading.RLock()
_OPEN: set[object] = set()
# ALSA prints a line of its own at each underrun, unless it is given something else to call.
_IGNORE = ctypes.CFUNCTYPE(None)(lambda: None)


@dataclass(frozen=True)
class Card:
    number: int
    name: str
    inputs: int
    outputs: int
    system: str
    is_default: bool


@cache
def _library() -> Any:
    try:
        with hushed():
            import sounddevice
    except (OSError, ImportError) as error:
        raise TocsinError(
            "sound cards need the PortAudio library: install it (`apt install libportaudio2`)"
        ) from error
    if alsa := ctypes.util.find_library("asound"):
        ctypes.CDLL(alsa).snd_lib_error_set_handler(_IGNORE)
    return sounddevice


@cache
def _portaudio() -> ctypes.CDLL | None:
    name = ctypes.util.find_library("portaudio")
    return ctypes.CDLL(name) if name else None


def _keep_periods_short(latency: float) -> None:
    """Have ALSA divide the next stream's buffer finely, however long that is.

    PortAudio would make four periods of it. A sound server moves a period or two at a time, in each
    direction, which can use up all four: the output then has gaps, and nothing reports them.
    """
    if set_periods := getattr(_portaudio(), "PaAlsa_SetNumPeriods", None):
        set_periods(max(_FEWEST_PERIODS, round(latency / _PERIOD_SECONDS) + 1))


def cards() -> list[Card]:
    """Those that are there now, with the default system's first."""
    with _LOCK, hushed():
        library = _library()
        if not _OPEN:  # PortAudio looks for cards only as it starts, and that would close a stream
            with suppress(library.PortAudioError):
                library._terminate()
            try:
                library._initialize()
            except library.PortAudioError:
                return []
        systems, devices = library.query_hostapis(), list(library.query_devices())
        devices.sort(key=lambda device: device["hostapi"] != library.default.hostapi)
        return [
            Card(
                device["index"],
                device["name"],
                device["max_input_channels"],
                device["max_output_channels"],
                systems[device["hostapi"]]["name"],
                device["index"] in library.default.device,
            )
            for device in devices
        ]


def _chosen(name: str, present: list[Card], side: str) -> int:
    """The card of that name or number, or else the only one whose name contains it."""
    able = [card for card in present if getattr(card, side)]
    if not name:
        matches = [card for card in able if card.is_default][:1]
    else:
        matches = [card for card in able if name in (card.name, str(card.number))][:1]
        matches = matches or [card for card in able if name.lower() in card.name.lower()]
    if not matches:
        which = f"named {name!r} " if name else ""
        raise Outage(f"there is no sound card {which}with {side}; `tocsin radios` lists them")
    if rivals := [card for card in matches[1:] if card.system == matches[0].system]:
        raise TocsinError(
            f"{name!r} could be {matches[0].name!r} or {rivals[0].name!r}: give more of the name"
        )
    return matches[0].number


@contextmanager
def running(
    name: str,
    rate: float,
    channels: tuple[int, int],
    block_frames: int,
    latency: float,
    callback: Callable[..., None],
) -> Iterator[Any]:
    """A started stream with so many `channels` in and out. With none out, it only records."""
    with _LOCK:
        present, library = cards(), _library()
        sides = ("inputs", "outputs")[: 1 + bool(channels[1])]
        devices = tuple(_chosen(name, present, side) for side in sides)
        kind, *setup = (
            (library.Stream, devices, channels)
            if channels[1]
            else (library.InputStream, devices[0], channels[0])
        )
        _keep_periods_short(latency)
        try:
            with hushed():
                stream = kind(rate, block_frames, *setup, "float32", latency, callback=callback)
                stream.start()
        except library.PortAudioError as error:
            if "sample rate" in str(error):
                raise TocsinError(f"the card has no rate of {rate:.0f}: give --rate") from error
            raise Outage(f"it cannot be opened ({error.args[0].rpartition(': ')[2]})") from error
        _OPEN.add(stream)
    try:
        yield stream
    finally:
        with _LOCK, hushed():
            stream.abort()
            stream.close()
            _OPEN.remove(stream)


def is_running(stream: Any) -> bool:
    with suppress(_library().PortAudioError):
        return bool(stream.active)
    return False


class Input(Source):
    def __init__(self, name: str, rate: float | None, iq: bool) -> None:
        self.name, self.rate, self.is_iq = name, rate or RATE, iq
        _library()

    def connect(self) -> Connection:
        blocks: queue.SimpleQueue[Samples] = queue.SimpleQueue()
        with running(
            self.name.partition(":")[2],
            self.rate,
            (1 + self.is_iq, 0),
            round(self.rate * _LISTENING_SECONDS / 2),
            _LISTENING_SECONDS,
            lambda frames, *_: blocks.put(frames.copy()),
        ) as stream:
            while is_running(stream):
                try:
                    frames = blocks.get(timeout=WAIT_SECONDS)
                except queue.Empty:
                    yield NOTHING
                else:
                    yield (frames.view(np.complex64) if self.is_iq else frames)[:, 0]
        raise Outage("it has gone; it may have been unplugged")
