"""The one way from samples to messages: a radio, then a board and a receiver for each signal.

The radio turns each piece of the source into `Play`s, each for one board. Every board sits in a
`Deck` and is played on a thread, and a `Merger` puts their messages in order.

The radio and the boards hold some samples back, so a message comes out a little after its end. If
the source pauses there, the message would wait for as long as the pause lasts. So it is *foretold*:
a copy of the whole pipeline is run to its end, and the good messages are given at once. When the
original comes to them later, they are not given again.
"""

from __future__ import annotations

import copy
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from tocsin.audio.blocks import Gap, Pause
from tocsin.audio.recording import Recording
from tocsin.link.driver import Driver
from tocsin.radio.base import HOP_SECONDS, Play, Signal
from tocsin.radio.channels import EveryChannel
from tocsin.radio.deck import Deck
from tocsin.radio.heard import TOGETHER_SECONDS, Excerpt, Heard, M, Merger
from tocsin.radio.plain import PlainRadio
from tocsin_sim.board import Tap
from tocsin_sim.channel import Samples

if TYPE_CHECKING:
    from tocsin.receiver import Receiver

Observer = Callable[[Play], None]
_RECORDED_HOPS = 4  # taken at a time when nobody is waiting for them
_LAG_SECONDS = 7  # the most by which a message follows its last sample


@cache
def _workers() -> ThreadPoolExecutor:
    """The compiled gateware runs outside Python's lock, so threads put boards on several cores."""
    return ThreadPoolExecutor(2 * (os.cpu_count() or 1), "board")


class Pipeline(Generic[M]):
    """Push it a source's blocks, of any size and for ever, and take the messages that it returns.

    It reads only the description in `source`, not its blocks. The first board has `receiver`,
    `trace` and `taps`, and each further one a twin of `receiver`. Each of `observers` sees what has
    been played to any board. With `keep_seconds`, each message comes with the samples from that
    long before its end until a little after. A source that `is_ready` for the pin gets no radio.
    """

    def __init__(
        self,
        source: Recording,
        receiver: Receiver[M],
        trace: Path | None = None,
        taps: Sequence[Tap] = (),
        observers: Sequence[Observer] = (),
        keep_seconds: float = 0,
        is_ready: bool = False,
    ) -> None:
        self._is_ready = is_ready
        self._source = replace(source, blocks=())
        self._template = receiver.twin()
        self._radio = self._new_radio()
        self._spare: Deck[M] | None = Deck(receiver, trace, taps)
        self._decks: dict[int, Deck[M]] = {}
        self._merger: Merger[M] = Merger(receiver.bandwidth_hz)
        self._observers, self._keep_seconds = observers, keep_seconds
        hops = 1 if source.live else _RECORDED_HOPS
        self._chunk = round(hops * HOP_SECONDS * source.rate)
        self._playing: list[tuple[list[Play], Future[list[tuple[M, float]]]]] = []
        self._played_until = 0.0
        self._pieces: list[Samples] = []
        self._waiting = self._frames = 0
        self._origin = 0.0  # of the radio's time, which starts anew after a gap
        self._kept: deque[tuple[float, Samples]] = deque()
        self._foretold: list[Heard[M]] = []
        self._has_news = False  # since the last pause

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_observers": ()}  # observers must not see what a copy plays

    @property
    def locked(self) -> bool:
        """Whether any board is following a signal."""
        return bool(self._radio.busy)

    def wake(self) -> Driver:
        """Before the first block: start the first board, and give its driver."""
        assert self._spare
        self._spare.wake()
        return self._spare.driver

    def push(self, block: Samples) -> Iterator[Heard[M]]:
        if isinstance(block, Pause):
            yield from self._collect()
        if isinstance(block, Gap):
            yield from self._after_gap(block.seconds)
        elif isinstance(block, Pause):
            yield from self._foretell() if self._has_news else ()
            self._has_news = False
        elif len(block):
            self._has_news = True
            self._pieces.append(block)
            self._waiting += len(block)
            if self._waiting >= self._chunk:
                samples, self._waiting = self._joined(), self._waiting % self._chunk
                whole = len(samples) - self._waiting
                self._pieces = [samples[whole:]]
                for start in range(0, whole, self._chunk):
                    yield from self._work(samples[start : start + self._chunk])

    def finish(self) -> list[Heard[M]]:
        """The source has ended: all that is still on its way, marked if it is unfinished."""
        samples, self._pieces, self._waiting = self._joined(), [], 0
        return self._work(samples, last=True)

    def close(self) -> None:
        wait([job for _, job in self._playing])
        with ExitStack() as stack:
            for deck in filter(None, [self._spare, *self._decks.values()]):
                stack.callback(deck.close)

    def _new_radio(self) -> EveryChannel:
        if self._is_ready:
            return EveryChannel(self._source.rate, partial(PlainRadio, self._source.rate, None))
        return EveryChannel(self._source.rate, partial(self._template.radio, self._source))

    def _joined(self) -> Samples:
        kind = np.complex64 if self._source.is_iq else np.float32
        pieces = [piece for piece in self._pieces if len(piece)] or [np.zeros(0)]
        samples = np.concatenate(pieces, dtype=kind, casting="unsafe")
        return samples if np.isfinite(samples).all() else np.where(np.isfinite(samples), samples, 0)

    def _work(self, samples: Samples, last: bool = False) -> list[Heard[M]]:
        if self._keep_seconds and len(samples):
            self._keep(samples)
        self._frames += len(samples)
        by_board: dict[int, list[Play]] = {}
        for play in self._radio.push(samples, last):
            by_board.setdefault(play.board, []).append(play)
        heard = self._collect()
        for board in sorted(by_board.keys() - self._decks.keys()):
            self._decks[board], self._spare = self._spare or Deck(self._template.twin()), None

        turn = threading.Lock()

        def played(deck: Deck[M], plays: list[Play]) -> list[tuple[M, float]]:
            return [pair for play in plays for pair in deck.play(play, turn)]

        self._playing = [
            (plays, _workers().submit(played, self._decks[board], plays))
            for board, plays in by_board.items()
        ]
        self._played_until = math.inf if last else self._radio.time
        # In a recording, the radio gets on with the next piece while the boards play this one.
        return heard + self._collect() if last or self._source.live or self._is_ready else heard

    def _collect(self) -> list[Heard[M]]:
        """Wait for the boards, and give the messages that are now due."""
        wait([job for _, job in self._playing])
        playing, self._playing = self._playing, []
        end = self._frames / self._source.rate
        for plays, job in playing:
            board = plays[0].board
            for message, time in job.result():
                signal = self._placed(self._radio.signal(board, time))
                self._merger.add(board, Heard(message, self._origin + min(time, end), signal))
            for observer, play in product(self._observers, plays):
                observer(play)
        self._radio.busy = {board for board, deck in self._decks.items() if deck.locked}

        # With several boards at work, one of them may yet report something earlier.
        is_alone = sum(not deck.is_resting for deck in self._decks.values()) <= 1
        doubt = 0 if is_alone else TOGETHER_SECONDS + self._template.lateness
        due = self._merger.until(self._origin + self._played_until - doubt)
        return [self._with_excerpt(heard) for heard in due if not self._was_foretold(heard)]

    def _placed(self, signal: Signal) -> Signal:
        if signal.offset_hz is None or self._source.frequency_hz is None:
            return signal
        return replace(signal, frequency_hz=self._source.frequency_hz + signal.offset_hz)

    def _after_gap(self, seconds: float) -> list[Heard[M]]:
        """Samples are missing for good, so what came before them is finished with."""
        heard = self._finish_warily() if self._frames or self._waiting else []
        self._origin += self._frames / self._source.rate + seconds
        self._radio, self._frames = self._new_radio(), 0
        self._kept.clear()
        return heard

    def _finish_warily(self) -> list[Heard[M]]:
        decks = list(filter(None, [self._spare, *self._decks.values()]))
        for deck in decks:
            deck.wary = True
        heard = self.finish()
        for deck in decks:
            deck.wary = False
        return heard

    def _foretell(self) -> list[Heard[M]]:
        """The good messages whose samples have all come, though more are needed to push them out.

        Feeding in silence would spoil a message that the pause only interrupts. So a copy of the
        whole pipeline is given the end, and this one waits on as if nothing had happened.
        """
        # A traced board cannot be copied, nor can every receiver. Their messages only come later.
        with suppress(TypeError), closing(copy.deepcopy(self)) as double:
            heard = [each for each in double._finish_warily() if each.message.ok]
            self._foretold += heard
            return heard
        return []

    def _was_foretold(self, heard: Heard[M]) -> bool:
        for told in self._foretold:
            # Its time was cut short by the pause, but it cannot have ended much before then.
            is_then = -TOGETHER_SECONDS < heard.time - told.time < 1 + self._template.flush_seconds
            if is_then and told.message.describe() == heard.message.describe():
                self._foretold.remove(told)
                return True
        self._foretold = [told for told in self._foretold if told.time > heard.time - _LAG_SECONDS]
        return False

    def _keep(self, samples: Samples) -> None:
        now = self._origin + self._frames / self._source.rate
        self._kept.append((now, samples.copy()))
        while self._kept[0][0] < now - self._keep_seconds - _LAG_SECONDS:
            self._kept.popleft()

    def _with_excerpt(self, heard: Heard[M]) -> Heard[M]:
        if not self._kept:
            return heard
        rate, chunk_seconds = self._source.rate, self._chunk / self._source.rate
        since, until = heard.time - self._keep_seconds, heard.time + TOGETHER_SECONDS
        kept = [pair for pair in self._kept if since - chunk_seconds < pair[0] < until]
        if not kept:
            return heard
        samples, start = np.concatenate([piece for _, piece in kept]), kept[0][0]
        if heard.signal and heard.signal.audio_channel:
            samples = samples[:, heard.signal.audio_channel - 1]
        first, stop = max(0, round((since - start) * rate)), round((until - start) * rate)
        return replace(heard, excerpt=Excerpt(samples[first:stop], rate, start + first / rate))
