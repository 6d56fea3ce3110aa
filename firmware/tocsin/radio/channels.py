"""A radio for each channel of a file, since each may come from a receiver of its own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tocsin.radio.base import Play, Radio, Signal
from tocsin.radio.level import tamed
from tocsin_sim.channel import Samples

_BOARDS = 1000  # each channel's are numbered from a multiple of this
_COPY = 0.999  # the share of a channel's power that another explains, if it is only a copy


class EveryChannel(Radio):
    """Takes plain samples, or rows of them. A channel that is a copy or silent costs nothing."""

    def __init__(self, rate: float, new_radio: Callable[[], Radio]) -> None:
        super().__init__()
        self._rate, self._new_radio = rate, new_radio
        self._spare: Radio | None = new_radio()  # so that what cannot be done is refused at once
        self._radios: dict[int, tuple[Radio, float]] = {}  # with the time at which each began
        self._frames, self._channels = 0, 1

    def push(self, samples: Samples, last: bool = False) -> list[Play]:
        if len(samples):
            self._channels = 1 if samples.ndim == 1 else samples.shape[1]
        columns = samples.reshape(-1, self._channels).T
        for number in range(self._channels if len(samples) else 0):
            if number not in self._radios and self._is_new(columns, number):
                radio, self._spare = self._spare or self._new_radio(), None
                self._radios[number] = radio, self._frames / self._rate
        self._frames += len(samples)

        plays = []
        for number, (radio, start) in self._radios.items():
            radio.busy = {board % _BOARDS for board in self.busy if board // _BOARDS == number}
            for play in radio.push(tamed(columns[number]), last):
                end = None if play.burst_end is None else start + play.burst_end
                board = number * _BOARDS + play.board
                plays.append(replace(play, board=board, start=start + play.start, burst_end=end))
        times = (start + radio.time for radio, start in self._radios.values())
        self.time = min(times, default=self._frames / self._rate)
        return plays

    def signal(self, board: int, time: float) -> Signal:
        number, own = divmod(board, _BOARDS)
        radio, start = self._radios[number]
        signal = radio.signal(own, time - start)
        return signal if self._channels == 1 else replace(signal, audio_channel=number + 1)

    def _is_new(self, columns: Samples, number: int) -> bool:
        if len(columns) == 1:
            return True
        own, *others = (columns[n] - columns[n].mean(dtype=float) for n in (number, *self._radios))
        power = float((own * own).sum())
        return bool(np.ptp(columns[number])) and all(
            (own * other).sum() ** 2 <= _COPY * power * (other * other).sum() for other in others
        )
