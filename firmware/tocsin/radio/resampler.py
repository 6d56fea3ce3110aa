"""Changes the rate of a stream."""

from typing import Any

import numpy as np
import soxr

from tocsin_sim.channel import Samples

_CONTEXT = 1024  # samples, at the lower rate: more than the filter reaches back


class Resampler:
    """For real or, with `is_iq`, complex samples. Unlike soxr's own stream, it can be copied."""

    def __init__(self, rate: float, to: float, is_iq: bool = False) -> None:
        self._rate, self._to, self._is_iq = rate, to, is_iq
        self._kind = np.complex64 if is_iq else np.float32
        self._stream = soxr.ResampleStream(rate, to, 1 + is_iq)
        self._recent = np.zeros(0, self._kind)  # all that can still affect the output
        self._owed = 0.0  # output samples that are still inside the filter
        self._skip = 0  # a copy drops what the original has already given

    def push(self, samples: Samples, last: bool = False) -> Samples:
        samples = np.ascontiguousarray(samples, self._kind)
        if self._rate == self._to:
            return samples
        columns = samples.view(np.float32).reshape(-1, 1 + self._is_iq)
        out = np.ascontiguousarray(self._stream.resample_chunk(columns, last)).view(self._kind)
        out, self._skip = out[self._skip :, 0], max(0, self._skip - len(out))
        ratio = self._to / self._rate
        self._owed += len(samples) * ratio - len(out)
        kept = round(self._owed / ratio + _CONTEXT / min(ratio, 1))
        self._recent = np.concatenate([self._recent, samples])[-kept:]
        return out

    def __deepcopy__(self, memo: dict[int, Any]) -> "Resampler":
        copy = Resampler(self._rate, self._to, self._is_iq)
        copy._skip = max(0, round(len(self._recent) * self._to / self._rate - self._owed))
        copy._owed = -copy._skip
        copy.push(self._recent)
        return copy


class BlockResampler:
    """Turns each block of `count` rows into exactly `to`, a third of a millisecond later."""

    _TAPS = 32

    def __init__(self, count: int, to: int) -> None:
        taps = self._TAPS * max(1, round(count / to))
        apart = np.arange(to)[:, None] * count / to + taps / 2 - np.arange(count + taps)
        window = np.cos(np.pi * apart / taps) ** 2 * (np.abs(apart) < taps / 2)
        weights = np.sinc(apart * 0.9 * min(1, to / count)) * window
        first = (np.arange(to) * count // to)[:, None]
        self._places = first + np.arange(taps + 1)
        weights = np.take_along_axis(weights, self._places, axis=1)
        self._weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        self._taps = taps
        self._before: Samples | None = None

    def push(self, block: Samples) -> Samples:
        before = np.zeros((self._taps, *block.shape[1:])) if self._before is None else self._before
        joined = np.concatenate([before, block], dtype=np.float32)
        self._before = joined[-self._taps :]
        return np.einsum("ot,ot...->o...", self._weights, joined[self._places])
