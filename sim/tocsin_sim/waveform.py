"""Draws some signals of a VCD or FST file as a timing diagram."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tocsin_rtl.errors import TocsinError

_WIDEST_LABELLED = 8  # bits; a wider signal is taken for signed samples
_LEAST_LABELLED = 1 / 60  # of the picture's width
_COLOUR = "#1f5f8b"


@dataclass(frozen=True)
class Trace:
    """Each level holds from its time, in seconds, until the next. X and Z are NaN."""

    name: str
    width: int
    times: NDArray[np.float64]
    levels: NDArray[np.float64]


def read(path: Path, names: Sequence[str]) -> list[Trace]:
    """A name may be the end of a dotted path. Of several that fit, the outermost is meant."""
    try:
        import pywellen
    except ImportError as error:
        raise TocsinError("reading waveforms needs an extra: pip install 'tocsin[sim]'") from error

    try:
        waves = pywellen.Waveform(str(path))
        paths = {v.full_name: v for v in waves.all_vars() if v.is_bit_vector or v.is_1bit}
        tick = waves.timescale.factor * 10.0 ** waves.timescale.unit.to_exponent()
        return [_trace(name, _find(paths, name, path), tick) for name in names]
    except (TocsinError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is in Rust, and a panic is no `Exception`
        raise TocsinError(f"cannot read {path}: give a whole VCD or FST file") from error


def _find(paths: dict[str, Any], name: str, file: Path) -> Any:
    fitting = [path for path in paths if f".{path}".endswith(f".{name}")]
    if not fitting:
        near = difflib.get_close_matches(name, {path.rpartition(".")[2] for path in paths})
        remedy = f"try {' or '.join(near)}" if near else "give a port's name"
        raise TocsinError(f"{file} has no signal named {name}: {remedy}")
    return paths[min(fitting, key=lambda path: path.count("."))]


def _trace(name: str, variable: Any, tick: float) -> Trace:
    changes = [(time, level if isinstance(level, int) else np.nan) for time, level in variable.tv]
    times, levels = np.array(changes or [(0, np.nan)], float).T
    return Trace(name, variable.bitwidth, times * tick, levels)


def draw(traces: Sequence[Trace], start: float = 0, end: float | None = None) -> Any:
    """A matplotlib figure, from `start` to `end` or else to just after the last change."""
    from matplotlib.figure import Figure

    end = 1.02 * max(trace.times[-1] for trace in traces) if end is None else end
    if not start < end:
        raise TocsinError(
            f"there is nothing to draw from {start:g} to {end:g} s: give a wider span"
        )
    figure = Figure(figsize=(10, 0.6 + 0.45 * len(traces)), dpi=110, layout="constrained")
    rows = figure.subplots(len(traces), sharex=True, squeeze=False)[:, 0]
    for axes, trace in zip(rows, traces, strict=True):
        edges = np.clip(np.append(trace.times, end), start, end)
        _draw_row(axes, trace, edges, end - start)
        axes.set(xlim=(start, end), yticks=[])
        axes.set_ylabel(trace.name, rotation=0, ha="right", va="center", family="monospace")
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0)
        axes.grid(axis="x", color="0.9")
        axes.set_axisbelow(True)
    rows[-1].set_xlabel("seconds")
    return figure


def _draw_row(axes: Any, trace: Trace, edges: NDArray[np.float64], seconds: float) -> None:
    lengths = np.diff(edges)
    starts, levels, lengths = (each[lengths > 0] for each in (edges[:-1], trace.levels, lengths))
    edges = np.append(starts, edges[-1])
    if trace.width > _WIDEST_LABELLED:
        half = 2.0 ** (trace.width - 1)
        _steps(axes, edges, np.where(levels >= half, levels - 2 * half, levels))
        return
    axes.set_ylim(-0.1, 1.1)
    if trace.width == 1:
        _steps(axes, edges, levels)
        axes.fill_between(edges, _closed(levels), step="post", color=_COLOUR, alpha=0.15, lw=0)
        return
    axes.hlines([0, 1], edges[0], edges[-1], color=_COLOUR, linewidth=0.8)
    axes.vlines(starts[1:], 0, 1, color=_COLOUR, linewidth=0.8)
    roomy = lengths > seconds * _LEAST_LABELLED
    for middle, level in zip((starts + lengths / 2)[roomy], levels[roomy], strict=True):
        axes.text(middle, 0.5, "x" if np.isnan(level) else int(level), ha="center", va="center")


def _closed(levels: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.append(levels, levels[-1] if len(levels) else np.nan)


def _steps(axes: Any, edges: NDArray[np.float64], levels: NDArray[np.float64]) -> None:
    axes.step(edges, _closed(levels), where="post", color=_COLOUR, linewidth=0.8)
