"""Writes what a virtual board sends to a sound file, an I/Q file or a pipe."""

import codecs
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile
import soxr

from tocsin.audio import compressed, pcm, wav
from tocsin.audio.recording import RAW_RATE
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.core import FULL_SCALE
from tocsin_rtl.errors import TocsinError
from tocsin_sim.channel import Samples
from tocsin_sim.pins import InputWords, OutputWords, pin

AUDIO_RATE = 48_000
PIPE = Path("-")
HEADROOM = 0.7  # resampled square waves overshoot
# libsndfile's names for the format and the samples.
_SOUND_FILES = {
    ".wav": ("WAV", "PCM_16"),
    ".flac": ("FLAC", "PCM_16"),
    ".aiff": ("AIFF", "PCM_16"),
    ".aif": ("AIFF", "PCM_16"),
    ".ogg": ("OGG", "VORBIS"),
    ".mp3": ("MP3", "MPEG_LAYER_III"),
}
_SNIFFED_BYTES = 4096
_OTHER_FILES = (b"%PDF", b"PK\3\4", b"\x89PNG", b"\xff\xd8\xff", b"\x7fELF", b"SQLite")

# Makes I/Q of a block of audio and of the PTT pin. The flag says that there will be no more.
Modulator = Callable[[Samples, Samples, bool], Samples]


class Writer:
    """Takes one array for each channel, at the station's clock, with a full scale of 1."""

    def __init__(self, put: Callable[[Samples], object], rate: int, channels: int) -> None:
        self._put, self._channels = put, channels
        self._resampler = (
            None if rate == CLOCK_HZ else soxr.ResampleStream(CLOCK_HZ, rate, channels)
        )
        self.modulator: Modulator | None = None

    def write(self, *channels: Samples, last: bool = False) -> None:
        frames = HEADROOM * np.stack(channels, axis=1).astype(np.float32)
        self._put(self._resampler.resample_chunk(frames, last) if self._resampler else frames)

    def tap(self, inputs: InputWords, outputs: OutputWords) -> None:
        """Record a virtual board's audio pin, and its quadrature pin as a second channel."""
        if self.modulator:
            iq = self.modulator(pin(outputs, "audio") / FULL_SCALE, pin(outputs, "ptt"), False)
            self.write(iq.real, iq.imag)
        else:
            names = ("audio", "quadrature")[: self._channels]
            self.write(*(pin(outputs, name) / FULL_SCALE for name in names))

    def _finish(self) -> None:
        rest = self.modulator(np.zeros(0), np.zeros(0), True) if self.modulator else np.zeros(0)
        self.write(*(rest.real, rest.imag)[: self._channels], last=True)


def holds_iq(path: Path) -> bool:
    layout = pcm.HEADERLESS.get(path.suffix.lower())
    return bool(layout and layout.is_iq)


def check_name(path: Path) -> None:
    """Refuse a name that says no format."""
    if path != PIPE and path.suffix.lower() not in {*_SOUND_FILES, *pcm.HEADERLESS}:
        raise TocsinError(
            f"the name {path} says no format: end it in .wav, .flac, .aiff, .ogg, .mp3 or .raw,"
            " or for I/Q in .cf32, .cs16, .cs8 or .cu8; or give - for a pipe"
        )


def _check_replaceable(path: Path) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise TocsinError(f"cannot write {path}: it is not a plain file; give a file's name")
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    if path.suffix.lower() in pcm.HEADERLESS:  # any bytes are samples, unless plainly not
        is_signal = not _is_text(start) and not start.startswith(_OTHER_FILES)
    else:
        is_signal = bool(
            wav.is_wav(start) or compressed.kind_of(start) or compressed.is_mpeg(start)
        )
    if start and not is_signal:
        raise TocsinError(f"{path} is not a signal file, so it is left alone: give another name")


def _is_text(start: bytes) -> bool:
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeError:
        return False
    return "".join(text.split()).isprintable()


@contextmanager
def open_writer(path: Path, channels: int = 1, rate: int = AUDIO_RATE) -> Iterator[Writer]:
    """The format that the name says, or else WAV; `-` is WAV on standard output.

    Audio with no header is at the rate that `decode` assumes. A file appears only when it is whole,
    so a failure leaves any older one as it was; and only a signal file is ever replaced.
    """
    try:
        with ExitStack() as stack:
            file = _pipe(stack) if path == PIPE else stack.enter_context(_replacing(path))
            writer = _writer(file, path, channels, rate, stack)
            yield writer
            writer._finish()
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "to standard output" if path == PIPE else path
        raise TocsinError(f"cannot write {name}: {error.strerror}; choose another path") from error


def _pipe(stack: ExitStack) -> BinaryIO:
    if sys.stdout.isatty():
        raise TocsinError("-o - writes WAV to a pipe: add one, such as `| aplay`, or name a file")
    file = stack.enter_context(open(sys.stdout.fileno(), "wb", closefd=False))  # noqa: SIM115
    stack.enter_context(redirect_stdout(sys.stderr))  # words must not get among the samples
    return file


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    _check_replaceable(path)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _writer(file: BinaryIO, path: Path, channels: int, rate: int, stack: ExitStack) -> Writer:
    suffix = path.suffix.lower()
    if path == PIPE:
        file.write(wav.endless_header(rate, channels))
    if layout := pcm.FORMATS["s16"] if path == PIPE else pcm.HEADERLESS.get(suffix):
        if layout.is_iq and channels != 2:
            raise TocsinError(f"{path} would hold I/Q, and this is audio: end the name in .wav")
        rate = RAW_RATE if rate == AUDIO_RATE and path != PIPE and not layout.is_iq else rate
        return Writer(lambda frames: file.write(layout.packed(frames)), rate, channels)

    kind, subtype = _SOUND_FILES.get(suffix, _SOUND_FILES[".wav"])
    rate = rate if subtype == "PCM_16" else AUDIO_RATE
    guarded = _Guarded(file)
    stack.callback(guarded.check)
    sound = stack.enter_context(
        soundfile.SoundFile(guarded, "w", rate, channels, subtype, None, kind)
    )

    def put(frames: Samples) -> None:
        sound.write(frames)
        guarded.check()

    return Writer(put, rate, channels)


class _Guarded:
    """A file whose failure is kept for `check`, since libsndfile cannot pass an exception on."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._failure: OSError | None = None

    def _tried(self, action: Callable[..., Any], *arguments: Any) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self._failure = self._failure or error

    def write(self, data: bytes) -> int:
        self._tried(self._file.write, data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._tried(self._file.seek, offset, whence)
        return self.tell()

    def tell(self) -> int:
        return self._file.tell()

    def check(self) -> None:
        if self._failure:
            raise self._failure
