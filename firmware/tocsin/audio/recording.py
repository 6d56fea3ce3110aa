"""Opens recordings, of any length and in constant memory."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tocsin.audio import compressed, pcm, sigmf, wav
from tocsin.audio.blocks import Blocks, Mix, Pause
from tocsin.audio.bytestream import ByteStream
from tocsin.audio.compressed import Opened
from tocsin_rtl.errors import TocsinError
from tocsin_sim.channel import Samples

RAW_RATE = 22_050
RATES = (4000, 100_000_000)
PAUSE_SECONDS = 1.5
_LARGEST_VALUE = 1e12  # far above any recording's, and far below where sums of squares overflow


@dataclass
class Recording:
    """`blocks` can be read once: real audio with a full scale of 1, or complex if `is_iq`.

    Audio may also come in rows, with a column for each channel. `offset_hz` names one channel in
    I/Q, or several; `centres` does the same for MF/HF tones in audio. With neither, the radio reads
    every signal that it finds. `frames` is the length and `frequency_hz` the frequency of the
    centre of I/Q, where they are known. For a `live` source the radio looks less far ahead.
    """

    name: str
    rate: float
    blocks: Blocks
    is_iq: bool = False
    offset_hz: float | Sequence[float] | None = None
    frames: int | None = None
    centres: Sequence[float] = ()
    frequency_hz: float | None = None
    live: bool = False
    is_headerless: bool = False  # so `rate` is only what the user said, or the default
    is_pipe: bool = False

    def __post_init__(self) -> None:
        check_rate(self.name, self.rate)

    @property
    def offsets(self) -> tuple[float, ...]:
        named = () if self.offset_hz is None else np.atleast_1d(self.offset_hz).tolist()
        return tuple(dict.fromkeys(named))

    def unmixed(self) -> Blocks:
        """In place of `blocks`, which give a file's channels mixed: each in its own column."""
        return self.blocks.frames if isinstance(self.blocks, Mix) else self.blocks


def offsets_of(tunes: Sequence[float], source: Recording) -> list[float]:
    """Where those frequencies lie in I/Q whose own is known."""
    if tunes and source.frequency_hz is None:
        raise TocsinError(f"{source.name} does not say its frequency: give --offset, not --tune")
    offsets = [hertz - (source.frequency_hz or 0) for hertz in tunes]
    if any(abs(offset) >= source.rate / 2 for offset in offsets):
        low, high = ((source.frequency_hz or 0) + side * source.rate / 2 for side in (-1, 1))
        raise TocsinError(
            f"{source.name} covers {low / 1e6:.4f} to {high / 1e6:.4f} MHz: give --tune within that"
        )
    return offsets


def check_rate(name: str, rate: float) -> None:
    if 1 <= rate < RATES[0]:
        raise TocsinError(f"{name} has {rate:g} samples a second: record at 8000 or more")
    if not RATES[0] <= rate <= RATES[1]:
        raise TocsinError(
            f"{name} claims {rate:.0f} samples a second, which cannot be right:"
            " mend its header, or give the true rate with --rate"
        )


@contextmanager
def open_recording(
    path: str | Path,
    rate: float | None = None,
    iq: bool = False,
    offset_hz: float | Sequence[float] | None = None,
    *,
    raw: bool = False,
    on_pause: Callable[[], bool] | None = None,
    samples: str | None = None,
    pause_seconds: float = PAUSE_SECONDS,
) -> Iterator[Recording]:
    """Open a sound file, SigMF, a file with no header at `rate`, or `-` for a pipe.

    With `raw`, a file with no header may have any name; so it may if `samples` names its format,
    from `pcm.FORMATS`. For each `pause_seconds` that a pipe is still, it gives an empty
    `Pause`. `on_pause` is called then too, and ends the recording by returning true.
    """
    name = str(path)
    if samples is not None and samples not in pcm.FORMATS:
        raise TocsinError(f"there is no format named {samples!r}: give {', '.join(pcm.FORMATS)}")
    with ExitStack() as stack:
        if sigmf.is_sigmf(name) and samples is None:
            dataset = sigmf.open_dataset(Path(name), stack)
            layout, is_pipe = dataset.layout, False
            frames: Blocks = layout.frames(dataset.read)
            count = dataset.size and dataset.size // layout.frame_bytes
        else:
            stream = stack.enter_context(closing(ByteStream.open(name)))

            def is_still() -> bool:
                if (still := stream.is_still(pause_seconds)) and on_pause and on_pause():
                    stream.end()
                return still

            is_pipe = stream.size is None
            while is_still():
                pass
            plain = _plain_layout(stream, iq, raw, samples)
            frames, layout, count = _opened(stream, plain, is_still, stack)

        iq = iq or layout.is_iq
        stated = layout.rate is not None and (rate is None or RATES[0] <= layout.rate <= RATES[1])
        rate = layout.rate if stated else rate
        if rate is None and iq:
            raise TocsinError(f"{name} does not say its sample rate: give --rate")
        if iq and layout.channels != 2:
            raise TocsinError(f"{name} has {layout.channels} channel(s) and I/Q has 2: drop --iq")
        if not iq and np.any(offset_hz):
            raise TocsinError(f"{name} is read as audio, and --offset is for I/Q: add --iq")
        blocks = _checked(name, frames, iq, layout.kind == "f")
        yield Recording(
            name,
            RAW_RATE if rate is None else rate,
            Mix(blocks, layout.channels) if layout.channels > 1 and not iq else blocks,
            iq,
            offset_hz,
            count,
            frequency_hz=layout.frequency_hz,
            is_headerless=not stated,
            is_pipe=is_pipe,
        )


def _plain_layout(
    stream: ByteStream, iq: bool, raw: bool, samples: str | None
) -> pcm.Layout | None:
    """What it holds if it proves to have no header; or None if it must have one."""
    layout = pcm.FORMATS[samples] if samples else pcm.gqrx_layout(stream.name)
    layout = layout or pcm.HEADERLESS.get(Path(stream.name).suffix.lower())
    if layout is None and (raw or stream.size is None or stream.name == "-"):
        layout = pcm.FORMATS["s16"]
    return replace(layout, channels=2) if layout and iq else layout


def _opened(
    stream: ByteStream, layout: pcm.Layout | None, is_still: Callable[[], bool], stack: ExitStack
) -> Opened:
    name, start, read = stream.name, pcm.exactly(stream.read, 12), stream.read
    if not start:
        raise TocsinError(f"{'the input' if name == '-' else name} is empty: check what made it")
    if wav.is_wav(start):
        sound = wav.Wav(stream)
        layout, read, kind = sound.layout, sound.read, "compressed WAV"
    else:
        stream.unread(start)
        kind = compressed.kind_of(start) or ""
        layout = None if kind and (stream.size is None or name == "-") else layout
    if layout is not None:
        count = stream.size and stream.size // layout.frame_bytes
        return layout.frames(read, is_still), layout, count
    if stream.size is None:
        raise TocsinError(f"{name} is a pipe of {kind}: send WAV or raw samples, or name the file")
    return compressed.opened(stream, start, stack)


def _checked(name: str, frames: Blocks, is_iq: bool, is_float: bool) -> Iterator[Samples]:
    count = 0
    for block in frames:
        count += len(block)
        if isinstance(block, Pause):
            yield block
            continue
        if is_float:
            block = np.where(np.abs(block) < _LARGEST_VALUE, block, np.float32(0))
        if is_iq:
            block = np.ascontiguousarray(block).view(np.complex64)
        yield block[:, 0] if block.shape[1] == 1 else block
    if not count:
        raise TocsinError(f"{name} is empty: it has a header and no samples")
