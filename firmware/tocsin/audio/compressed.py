"""Formats that need a decoder: libsndfile's, or for what phones record, the ffmpeg program."""

import io
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress

import soundfile

from tocsin.audio import pcm, wav
from tocsin.audio.blocks import Blocks
from tocsin.audio.bytestream import ByteStream
from tocsin.audio.stderr import hushed
from tocsin_rtl.errors import TocsinError
from tocsin_sim.channel import Samples

_BLOCK_FRAMES = 4096
_MARKS = {b"fLaC": "FLAC", b"OggS": "Ogg", b"ID3": "MP3", b"FORM": "AIFF"}
_PHONE_MARKS = {b"\x1a\x45\xdf\xa3": "WebM", b"#!AMR": "AMR", b"caff": "CAF"}
_DEMUXERS = "mov,mp4,m4a,3gp,matroska,webm,aac,amr,caf"  # and no playlist, which names other files
Opened = tuple[Blocks, pcm.Layout, int | None]


def kind_of(start: bytes) -> str | None:
    """The format that 12 bytes begin, where plain samples could hardly begin so."""
    if start[4:8] == b"ftyp":
        return "MP4"
    marks = _MARKS | _PHONE_MARKS
    return next((kind for mark, kind in marks.items() if start.startswith(mark)), None)


def is_mpeg(start: bytes) -> bool:
    """Whether it could be the first frame of MP3 or AAC."""
    return start[:1] == b"\xff" and start[1:2] >= b"\xe0"


def opened(stream: ByteStream, start: bytes, stack: ExitStack) -> Opened:
    """The frames of a plain file, their layout, and how many there are if that is known."""
    is_aac = (is_mpeg(start) and start[1] & 0x16 == 0x10) or stream.name.lower().endswith(".aac")
    kind = kind_of(start)
    if kind == "MP4" or kind in _PHONE_MARKS.values() or is_aac:
        return _through_ffmpeg(stream.name, "AAC" if is_aac else str(kind), stack)
    stream.file.seek(0)
    try:
        with hushed():
            sound = stack.enter_context(_Forward(stream.file.fileno(), closefd=False))
    except soundfile.SoundFileError as error:
        raise TocsinError(
            f"{stream.name} is not audio, or its header is damaged: give WAV, FLAC, Ogg, MP3,"
            " AIFF, m4a or WebM, or name the format of plain samples with --samples"
        ) from error

    def frames() -> Iterator[Samples]:
        try:
            while True:
                with hushed():  # the MP3 decoder talks
                    block = sound.read(_BLOCK_FRAMES, "float32", always_2d=True)
                if not len(block):
                    return
                yield block
        except soundfile.SoundFileError as error:
            raise TocsinError(f"{stream.name} is cut short or damaged: the rest is lost") from error

    return frames(), pcm.Layout("f", 4, sound.channels, sound.samplerate), sound.frames


class _Forward(soundfile.SoundFile):
    """soundfile seeks after every read, at which the MP3 decoder loses its place and clicks."""

    def seekable(self) -> bool:
        return False


def find_ffmpeg() -> str | None:
    """The system's, or else the one in the `imageio-ffmpeg` package."""
    if program := shutil.which("ffmpeg"):
        return program
    with suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    return None


def _through_ffmpeg(name: str, kind: str, stack: ExitStack) -> Opened:
    if not (program := find_ffmpeg()):
        raise TocsinError(
            f"{name} is {kind}, which needs ffmpeg: install it (`apt install ffmpeg`, or"
            " `pip install 'tocsin[phone]'`), or convert the file to WAV"
        )
    command = [program, "-nostdin", "-v", "quiet", "-protocol_whitelist", "file"]
    command += ["-format_whitelist", _DEMUXERS, "-i", f"file:{name}"]
    command += ["-vn", "-c:a", "pcm_f32le", "-f", "wav", "-"]
    # In a session of its own, so that Ctrl-C ends the reading here and is not taken for damage.
    process = stack.enter_context(
        subprocess.Popen(command, 0, stdout=subprocess.PIPE, start_new_session=True)
    )
    stack.callback(process.kill)
    assert isinstance(process.stdout, io.FileIO)
    stream = stack.enter_context(closing(ByteStream(name, process.stdout)))
    sound = wav.Wav(stream) if wav.is_wav(pcm.exactly(stream.read, 12)) else None
    if sound is None or (layout := sound.layout) is None:
        raise TocsinError(f"{name} is {kind}, but ffmpeg finds no sound in it: it may be cut short")

    def frames() -> Iterator[Samples]:
        yield from layout.frames(sound.read)
        if process.wait():
            raise TocsinError(f"{name} is cut short or damaged: the rest is lost")

    return frames(), layout, None
