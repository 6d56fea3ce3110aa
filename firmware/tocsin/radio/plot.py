"""A picture of a decode: the spectrogram, the signals found in it, and the messages."""

import importlib.util
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tocsin.audio.recording import Recording
from tocsin.radio.base import Play
from tocsin.radio.heard import Heard
from tocsin.radio.search import AUDIO_TOP_HZ
from tocsin.text import printable
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_sim.channel import Samples

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp", ".eps", ".ps", ".tif", ".tiff")
_MOST_COLUMNS = 1200
_MOST_MARKS = 5000
_MOST_LABELS = 24
_LABEL_CHARACTERS = 70
_RANGE_DB = 70


def check_name(path: Path) -> None:
    """Refuse what `Picture.save` would, before there is anything to lose."""
    if path.suffix.lower() not in FORMATS:
        raise TocsinError(f"cannot draw {path}: end its name in .png, .svg or .pdf")
    if not path.parent.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise TocsinError(f"cannot write {path}: its folder is missing or closed; choose another")


def _families() -> list[str]:
    """matplotlib's own font, and one for Hangul, which the package only carries."""
    from matplotlib import font_manager

    spec = importlib.util.find_spec("koreanize_matplotlib")
    if not spec or not spec.origin:
        return ["DejaVu Sans"]
    font_manager.fontManager.addfont(Path(spec.origin).with_name("fonts") / "NanumGothic.ttf")
    return ["DejaVu Sans", "NanumGothic"]


class Picture:
    """Put `recording` through it. However long that is, it keeps only what can be shown."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._blocks, recording.blocks = recording.unmixed(), self._watched()
        self._size = 1024 if recording.is_iq else 2 * round(recording.rate / 100)
        self._columns = np.zeros((_MOST_COLUMNS, self._size), np.float32)
        self._frames, self._frames_a_column = 0, 1
        self._tracks: dict[int, list[list[float]]] = {}  # start, end and hertz, by board
        self._locks: dict[int, list[list[float]]] = {}
        self._messages: list[tuple[Heard[Any], str]] = []

    def _watched(self) -> Iterator[Samples]:
        rest = None
        for block in self._blocks:
            if len(block):
                rows = block.reshape(len(block), -1)
                rest = rows if rest is None else np.concatenate([rest, rows])
                count = len(rest) // self._size
                self._add_frames(
                    rest[: count * self._size].reshape(count, self._size, rows.shape[1])
                )
                rest = rest[count * self._size :]
            yield block

    def _add_frames(self, frames: Samples) -> None:
        spectra = np.fft.fft(frames * np.hanning(self._size)[:, None], axis=1)
        for power in (np.abs(spectra) ** 2).sum(axis=2):
            if self._frames == _MOST_COLUMNS * self._frames_a_column:
                halved = self._columns.reshape(-1, 2, self._size).mean(axis=1)
                self._columns = np.vstack([halved, np.zeros_like(halved)])
                self._frames_a_column *= 2
            self._columns[self._frames // self._frames_a_column] += power / self._frames_a_column
            self._frames += 1

    def observe(self, play: Play) -> None:
        end = play.burst_end or play.start + len(play.audio) / CLOCK_HZ
        for spans, hertz in (self._tracks, play.hertz), (self._locks, 0 if play.locked else None):
            if hertz is not None:
                own = spans.setdefault(play.board, [])
                if own and own[-1][2] == hertz and abs(own[-1][1] - play.start) < 0.1:
                    own[-1][1] = end
                elif len(own) < _MOST_MARKS:
                    own.append([play.start, end, hertz])

    def add(self, heard: Heard[Any]) -> None:
        if len(self._messages) < _MOST_MARKS:
            label = printable(" ".join(heard.message.describe().split()))[:_LABEL_CHARACTERS]
            self._messages.append((heard, label))

    def save(self, path: Path) -> None:
        import matplotlib  # slow to import
        from matplotlib.figure import Figure

        with matplotlib.rc_context({"font.family": _families(), "text.parse_math": False}):
            figure = Figure(figsize=(12, 7), layout="constrained")
            spectrum, lock, messages = figure.subplots(3, sharex=True, height_ratios=(8, 1, 5))
            seconds = max(self._frames, 1) * self._size / self._recording.rate
            self._draw_spectrum(spectrum)
            for row, spans in enumerate(self._locks.values()):
                bars = [(start, end - start) for start, end, _ in spans]
                lock.broken_barh(bars, (row, 0.8), color="tab:orange")
            lock.set(ylabel="lock", yticks=[])
            self._draw_messages(messages, seconds)
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # of letters that no font has
                    figure.savefig(path)
            except OSError as error:
                raise TocsinError(
                    f"cannot write {path}: {error.strerror}; choose another"
                ) from error

    def _draw_spectrum(self, axes: Any) -> None:
        recording = self._recording
        count = max(1, -(-self._frames // self._frames_a_column))
        levels = 10 * np.log10(np.fft.fftshift(self._columns[:count], axes=1).T + 1e-20)
        end = count * self._frames_a_column * self._size / recording.rate
        half, shift = recording.rate / 2, recording.rate / self._size / 2
        lowest = max(
            float(np.median(levels[levels > -190])) - 5 if (levels > -190).any() else -200,
            levels.max() - _RANGE_DB,
        )
        extent = (0, end, -half - shift, half - shift)
        axes.imshow(levels, "gray_r", aspect="auto", origin="lower", extent=extent, vmin=lowest)
        for start, stop, hertz in (span for spans in self._tracks.values() for span in spans):
            axes.plot([start, stop], [hertz, hertz], color="tab:blue", linewidth=1)
        for heard, _ in self._messages:
            if heard.signal and heard.signal.hertz is not None:
                axes.plot(heard.time, heard.signal.hertz, **_mark(heard))
        axes.set_title(printable(recording.name))
        limits = (-half, half) if recording.is_iq else (0, min(half, AUDIO_TOP_HZ))
        axes.set(ylabel="Hz; a blue line is a signal found", ylim=limits)

    def _draw_messages(self, axes: Any, seconds: float) -> None:
        for row, (heard, label) in enumerate(self._messages):
            mark = _mark(heard)
            axes.plot(heard.time, row % _MOST_LABELS, **mark)
            if len(self._messages) <= _MOST_LABELS:
                side = "right" if heard.time > seconds / 2 else "left"
                style = {"ha": side, "va": "center", "size": 8, "clip_on": True}
                axes.text(heard.time, row, f"  {label}  ", color=mark["color"], **style)
        rows = max(1, min(len(self._messages), _MOST_LABELS))
        axes.set(
            ylabel="messages",
            xlabel="seconds",
            yticks=[],
            ylim=(rows, -1),
            xlim=(0, seconds * 1.01),
        )


def _mark(heard: Heard[Any]) -> dict[str, str]:
    ok = heard.message.ok
    return {"marker": "o" if ok else "x", "color": "tab:green" if ok else "tab:red"}
