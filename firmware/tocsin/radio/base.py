"""What every radio takes and gives.

A radio is pushed the samples of one source, and answers with what to play to which board. It has
no notion of an end until it is told of one, and holds only a few seconds.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from tocsin_sim.channel import Samples

HOP_SECONDS = 0.08  # the radio's beat; the usual sample rates all have a whole number in it


@dataclass(frozen=True)
class Signal:
    """Where a message was heard, and how well. What does not apply or is not known is None."""

    offset_hz: float | None = None  # from the centre of I/Q
    centre_hz: float | None = None  # between the tones, in audio
    frequency_hz: float | None = None  # on the air
    cn0: float | None = None  # in dB-Hz
    audio_channel: int | None = None  # from 1, in a file that has several

    @property
    def hertz(self) -> float | None:
        """Its place in the source's own spectrum."""
        return self.centre_hz if self.offset_hz is None else self.offset_hz

    def to_json(self) -> dict[str, float | None]:
        known = {name: round(value) for name, value in vars(self).items() if value is not None}
        return known | {"cn0": None if self.cn0 is None else round(self.cn0, 1)}


@dataclass
class Play:
    """A piece of one signal, for the board numbered `board`.

    `audio` is at the station's clock, and begins `start` seconds into the source. Before it is
    played, `writes` go to registers as (address, bytes), and `orders` to the core's queue.
    """

    board: int
    start: float
    audio: Samples
    writes: Sequence[tuple[int, bytes]] = ()
    orders: bytes = b""
    hertz: float | None = None  # where the radio is tuned, if it has found a signal there
    is_last: bool = False  # the board is to be flushed, and then rests until it is played again
    # A burst that is played whole has its true end, and may keep the board busy for a while.
    burst_end: float | None = None
    patience: float = 0
    locked: bool = False  # filled in once it has been played


class Radio(ABC):
    """`time` is how far into the source every signal has been given out.

    Whoever plays the boards keeps `busy` filled with those that are following a signal, so that the
    radio does not take them off one that it cannot see.
    """

    most_boards = 24
    reach_back = 0.0  # how long before `time` a burst that is still to be given out may start

    def __init__(self) -> None:
        self.time = 0.0
        self.busy: set[int] = set()

    @abstractmethod
    def push(self, samples: Samples, last: bool = False) -> list[Play]:
        """Take more of the source. With `last`, all that is held comes out."""

    @abstractmethod
    def signal(self, board: int, time: float) -> Signal:
        """What that board was hearing just before `time`, which is no more than seconds ago."""
