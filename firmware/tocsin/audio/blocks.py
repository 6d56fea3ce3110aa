"""Streams of samples in blocks. What a stage gives does not depend on the sizes that it takes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from tocsin_sim.channel import Samples

Blocks = Iterable[Samples]

_MIX_FRAMES = 1024
_MIX_MEMORY = 0.9
_CORRELATED = 0.6


class Pause(np.ndarray):
    """An empty block, which says that the source is still. It may go on from where it stopped."""

    def __new__(cls) -> Self:
        return super().__new__(cls, (0,), np.float32)


class Gap(Pause):
    """An empty block, which says that samples are missing for good: about `seconds` of them."""

    seconds: float = 0

    @classmethod
    def of(cls, seconds: float) -> Self:
        gap = cls()
        gap.seconds = seconds
        return gap


@dataclass(frozen=True)
class Mix:
    """The blocks of a file with several channels, as one. `frames` has them apart, in rows."""

    frames: Blocks
    channels: int

    def __iter__(self) -> Iterator[Samples]:
        """The sum of the channels, with any that opposes the first turned over."""
        signs, covariance = np.ones(self.channels, np.float32), np.zeros((self.channels,) * 2)
        for block in chunked(self.frames, _MIX_FRAMES):
            varying = (block - block.mean(axis=0)).astype(float)
            covariance = _MIX_MEMORY * covariance + varying.T @ varying
            clear = covariance[0] ** 2 > _CORRELATED**2 * covariance[0, 0] * covariance.diagonal()
            signs[clear] = np.sign(covariance[0, clear])
            yield block @ signs / self.channels


def chunked(blocks: Blocks, size: int) -> Iterator[Samples]:
    """The same samples in blocks of `size`, and then what is left."""
    rest: Samples | None = None
    for block in filter(len, blocks):
        rest = block if rest is None else np.concatenate([rest, block])
        whole = len(rest) - len(rest) % size
        yield from rest[:whole].reshape(-1, size, *rest.shape[1:])
        rest = rest[whole:]
    if rest is not None and len(rest):
        yield rest
