"""The radio that searches: it finds every signal of one shape, and gives each a board.

Time goes in *hops* of 80 ms, with one spectrum for each. The radio holds some hops back and
searches those, so a board is on a signal before that signal begins. Where it finds nothing, one
board listens at the usual place all the same.

Each board has a *lane*, which is a tuner, a follower that keeps the tuner centred, and the step
that makes audio of its output. Every few hops, each signal that is found *claims* the lane nearest
to it, or else is given a spare one. A lane that has gone unclaimed for a while, and whose board has
no lock, is free to be moved or closed.
"""

import logging
import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tocsin.radio import follower, strength
from tocsin.radio.base import HOP_SECONDS, Play, Radio, Signal
from tocsin.radio.finder import View
from tocsin.radio.room import room
from tocsin.radio.shapes import Shape
from tocsin.radio.spectra import BIN_HZ, Spectra, Tuner
from tocsin.radio.steps import Step
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.channel import Samples

AUDIO_TOP_HZ = 6000
_AUDIO_BOTTOM_HZ = 240  # below it there is only hum
_SPEECH_HZ = (300, 3000)  # what every receiver passes
_LOOK_HOPS = 3  # the search is repeated after so many, and sees so many into the past
_REMEMBERED_HOPS = 100
_GATHERED_HOPS = 4

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Channel:
    """Where to look: within `reach_hz` of `hertz`.

    With `only_one`, it is for the nearest signal; and once one has been right on `hertz`, which
    shows that the tuning is true, for no other.
    """

    hertz: float
    reach_hz: float = math.inf
    only_one: bool = False


class _Lane:
    """One signal's way to its board."""

    def __init__(self, board: int, shape: Shape, tuner: Tuner, step: Step, start: float) -> None:
        self.board, self.tuner, self.step, self.start = board, tuner, step, start
        self.follower = follower.Follower(shape)
        self.hertz, self.seen_at = 0.0, -math.inf
        self.room = (shape.widest, shape.widest)
        self.clocks = 0
        self.found_hz: float | None = None  # where the gathered hops were tuned, if on a signal


class SearchingRadio(Radio):
    def __init__(
        self,
        rate: float,
        is_iq: bool,
        shape: Shape,
        new_step: Callable[[], Step],
        channels: Sequence[Channel],
        live: bool = False,
    ) -> None:
        super().__init__()
        self._shape, self._new_step, self._is_iq = shape, new_step, is_iq
        self._channels = list(channels)
        self._spectra = spectra = Spectra(rate, is_iq)
        top = spectra.highest_hz if is_iq else min(spectra.highest_hz, AUDIO_TOP_HZ)
        self._cell_bins = round(shape.cell_hz / BIN_HZ)
        self._cells = int((top - spectra.lowest_hz) / shape.cell_hz)
        self._first_hz = spectra.lowest_hz + (shape.cell_hz - BIN_HZ) / 2
        self._ahead = round(shape.ahead_seconds[live] / HOP_SECONDS)
        self._rows: deque[Samples] = deque()  # from the hop that is to be played next
        # Their power in cells, from _LOOK_HOPS before that, is a window that moves down a table.
        self._table = np.zeros((3 * (self._ahead + _LOOK_HOPS), self._cells), np.float32)
        self._first = self._stop = 0
        self._hop = -1
        self._lanes: list[_Lane] = []
        self._heard: dict[int, deque[tuple[float, float, Samples]]] = {}
        self._is_crowded = False

    def push(self, samples: Samples, last: bool = False) -> list[Play]:
        plays = []
        for row in self._spectra.push(samples, last):
            self._rows.append(row)
            self._note_power(row)
            if len(self._rows) > self._ahead:
                plays += self._play_hop()
        while last and self._rows:
            plays += self._play_hop()
        for lane in list(self._lanes):
            plays += self._close(lane) if last else self._driven(lane)
        starts = (lane.start + lane.clocks / CLOCK_HZ for lane in self._lanes)
        self.time = min(starts, default=self._now)
        return plays

    def signal(self, board: int, time: float) -> Signal:
        heard = list(self._heard[board])
        end = max(1, sum(when + 2 * HOP_SECONDS <= time for when, _, _ in heard))
        hops = heard[max(0, end - round(self._shape.least_seconds / HOP_SECONDS)) : end]
        hertz = float(np.median([hertz for _, hertz, _ in hops]))
        cn0 = strength.in_spectrum(np.stack([power for _, _, power in hops]), self._shape)
        return Signal(offset_hz=hertz, cn0=cn0) if self._is_iq else Signal(centre_hz=hertz, cn0=cn0)

    @property
    def _now(self) -> float:
        return self._hop * HOP_SECONDS

    def _cell(self, hertz: float) -> int:
        return min(max(round((hertz - self._first_hz) / self._shape.cell_hz), 0), self._cells - 1)

    def _hertz(self, cell: int) -> float:
        return self._first_hz + cell * self._shape.cell_hz

    @property
    def _powers(self) -> Samples:
        return self._table[self._first : self._stop]

    def _note_power(self, row: Samples) -> None:
        """In units of the hop's own noise, so that a crash of static is only one more dull hop."""
        parts = row[: self._cells * self._cell_bins].astype(np.complex64, copy=False).view("f4")
        parts = parts.reshape(self._cells, -1)
        power = np.einsum("ij,ij->i", parts, parts)
        band = power if self._is_iq else power[slice(*map(self._cell, _SPEECH_HZ))]
        band = np.sort(band[:: len(band) // 1000 + 1])
        if self._stop == len(self._table):
            self._table[: len(self._powers)] = self._powers
            self._first, self._stop = 0, len(self._powers)
        self._table[self._stop] = power / (band[len(band) // 2] + power.max() * 1e-9 + 1e-30)
        self._stop += 1

    def _around(self, power: Samples, cell: int, reach: int) -> Samples:
        """The cells within `reach` of `cell`, with NaN for any beyond the source's edges."""
        part = power[..., max(cell - reach, 0) : cell + reach + 1]
        whole = np.full((*power.shape[:-1], 2 * reach + 1), np.nan, np.float32)
        whole[..., max(reach - cell, 0) :][..., : part.shape[-1]] = part
        return whole

    def _play_hop(self) -> list[Play]:
        # The last hops are too few to search, and are partly padding.
        is_due = (self._hop + 1) % _LOOK_HOPS == 0 and len(self._rows) > _LOOK_HOPS
        plays = self._look() if is_due or not self._lanes else []
        coming = self._powers[-len(self._rows) :]
        row = self._rows.popleft()
        for lane in self._lanes:
            if self._is_on_signal(lane):
                self._follow(lane, coming)
            power = self._around(coming[0], self._cell(lane.hertz), strength.reach(self._shape))
            self._heard[lane.board].append((self._now, lane.hertz, power))
            below, above = (min(hertz, self._shape.widest) for hertz in lane.room)
            # Above the search, a neighbour would not be seen.
            passband = lane.hertz - below, min(lane.hertz + above, self._hertz(self._cells))
            found_hz = lane.hertz if self._is_on_signal(lane) else None
            if found_hz != lane.found_hz or lane.tuner.gathered == _GATHERED_HOPS:
                plays += self._driven(lane)
            lane.found_hz = found_hz
            lane.tuner.push(row, lane.hertz, passband)
        self._hop += 1
        self._first = max(self._first, self._stop - len(self._rows) - _LOOK_HOPS)
        return plays

    def _driven(self, lane: _Lane, last: bool = False) -> list[Play]:
        if not (lane.tuner.gathered or last):
            return []
        plays = []
        for drive in lane.step.push(lane.tuner.take(), last):
            start = lane.start + lane.clocks / CLOCK_HZ
            plays.append(Play(lane.board, start, drive.audio, drive.writes, hertz=lane.found_hz))
            lane.clocks += len(drive.audio)
        return plays

    def _follow(self, lane: _Lane, coming: Samples) -> None:
        shape, cell, reach = self._shape, self._cell(lane.hertz), follower.reach(self._shape)
        power = self._around(coming, cell, reach)
        hertz = np.arange(-reach, reach + 1) * shape.cell_hz
        power[:, (hertz < -lane.room[0]) | (hertz > lane.room[1])] = np.nan
        middle = self._hertz(cell)
        wanted = middle + float(lane.follower.centre(power, cell, lane.hertz - middle))
        others = (other for other in self._lanes if other is not lane)
        is_taken = any(abs(other.hertz - wanted) < shape.near_hz / 2 for other in others)
        if not is_taken and self._hertz(0) <= wanted <= self._hertz(self._cells - 1):
            lane.hertz = wanted

    def _is_on_signal(self, lane: _Lane) -> bool:
        return self._now - lane.seen_at <= self._shape.hang_seconds

    def _is_free(self, lane: _Lane) -> bool:
        return not self._is_on_signal(lane) and lane.board not in self.busy

    def _look(self) -> list[Play]:
        """Search the moment, which a louder signal to come cannot hide; then all that is held."""
        powers, views = self._powers, []
        for hops in (powers[: len(powers) - len(self._rows) + 1 + _LOOK_HOPS], powers):
            views.append(View(hops.mean(axis=0), len(hops) * HOP_SECONDS, self._shape))
        present, coming = self._wanted(views[0], is_brief=True), self._wanted(views[1])
        unserved = [hertz for hertz in present + coming if not self._claim(hertz)]
        for hertz in unserved:
            if not self._claim(hertz) and (lane := self._spare_lane()):
                lane.hertz, lane.seen_at = hertz, self._now
                lane.follower = follower.Follower(self._shape)

        plays = self._retire(present)
        for lane in self._lanes:
            lane.room = room(powers, views[1], self._cell(lane.hertz), self._shape)
        return plays

    def _wanted(self, view: View, is_brief: bool = False) -> list[float]:
        found = [self._hertz(signal.cell) for signal in view.signals(4 * Radio.most_boards)]
        found = [hertz for hertz in found if self._is_iq or hertz >= _AUDIO_BOTTOM_HZ]
        wanted = []
        for number, channel in enumerate(self._channels):
            near = [hertz for hertz in found if abs(hertz - channel.hertz) <= channel.reach_hz]
            if channel.only_one and is_brief:
                continue  # it could miss a weak signal, and take a neighbour for the nearest
            if channel.only_one and near:
                near = [min(near, key=lambda hertz: abs(hertz - channel.hertz))]
                if abs(near[0] - channel.hertz) <= self._shape.near_hz:
                    self._channels[number] = Channel(near[0], 2 * self._shape.near_hz, True)
            wanted += near
        return wanted

    def _claim(self, hertz: float) -> bool:
        """Whether a board is close enough to that signal to follow it."""
        lane = min(self._lanes, key=lambda lane: abs(lane.hertz - hertz), default=None)
        if lane is None or abs(lane.hertz - hertz) > self._shape.near_hz:
            return False
        lane.seen_at = self._now
        return True

    def _spare_lane(self) -> _Lane | None:
        if free := next(filter(self._is_free, self._lanes), None):
            return free
        if len(self._lanes) >= max(self.most_boards, len(self._channels)):
            if not self._is_crowded and self.most_boards > 1:
                log.warning("over %d signals at once: the weakest are left out", self.most_boards)
            self._is_crowded = True
            return None
        return self._new_lane()

    def _new_lane(self) -> _Lane:
        board = min(set(range(len(self._lanes) + 1)) - {lane.board for lane in self._lanes})
        tuner = Tuner(self._spectra.lowest_hz, self._shape.skirt_hz)
        self._lanes.append(_Lane(board, self._shape, tuner, self._new_step(), self._now))
        self._heard.setdefault(board, deque(maxlen=_REMEMBERED_HOPS))
        return self._lanes[-1]

    def _retire(self, present: list[float]) -> list[Play]:
        """Send the boards whose signals have gone to channels that have none, or to rest."""

        def is_done(lane: _Lane) -> bool:
            # A board can lock on the edge of another's signal, and would only garble it.
            overhears = any(abs(hz - lane.hertz) < 2 * self._shape.half_width for hz in present)
            reaches = (abs(c.hertz - lane.hertz) - c.reach_hz for c in self._channels)
            is_astray = min(reaches) > self._shape.near_hz and lane.board not in self.busy
            return self._is_free(lane) or is_astray or (overhears and not self._is_on_signal(lane))

        done = list(filter(is_done, self._lanes))
        working = [lane.hertz for lane in self._lanes if lane not in done]
        for channel in self._channels:
            if not any(abs(hertz - channel.hertz) <= channel.reach_hz for hertz in working):
                lane = done.pop(0) if done else self._new_lane()
                lane.hertz, lane.seen_at = channel.hertz, -math.inf
        return [play for lane in done for play in self._close(lane)]

    def _close(self, lane: _Lane) -> list[Play]:
        self._lanes.remove(lane)
        plays = self._driven(lane, last=True)
        end = lane.start + lane.clocks / CLOCK_HZ
        return [*plays, Play(lane.board, end, np.zeros(0), is_last=True)]
