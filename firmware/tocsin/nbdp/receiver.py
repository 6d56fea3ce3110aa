"""Broadcasts, and other stations' links, from the core's events.

In mode B the core reports each signal with its confidence, which is 0 if the signal was lost. They
are gathered until the broadcast stops or a NAVTEX message ends, and only then turned into text, so
that `shifts.py` and `third_shift.py` can judge a doubtful signal by what follows it.

The core may lock on noise, and takes a while to notice that a station has gone. So a broadcast is
cut back to its first and last *solid* runs of good signals, except at an end where its phasing or
its closing signals were heard.

An overheard link is simpler: its signals are gathered until the change-over, and make one turn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from tocsin.audio.recording import Recording
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver, Event
from tocsin.nbdp import navtex, settings, shifts, text, third_shift
from tocsin.nbdp.identity import Identity
from tocsin.nbdp.inbox import Inbox
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.nbdp.text import ThirdShift
from tocsin.nbdp.third_shift import without_foreign_shifts
from tocsin.radio import modes, shapes
from tocsin.radio.base import Radio
from tocsin.radio.signals import NARROW_FSK
from tocsin.receiver import Receiver, log
from tocsin_rtl.link.protocol import Mode
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import CONFIDENCE_UNIT, SURE, Kind

MAX_SIGNALS = 20_000  # a station that never stops is delivered in parts of about 45 minutes
_SOLID_SIGNALS = 5  # so many good ones in a row are not noise
# The confidence below which a signal is too often wrong. The sensitivity benchmark sets it.
_SOUND = 5
_TIE, _CLEAR_SHARE = 2, 0.95  # on a weaker path, most signals of that confidence are right
_SETTLED_PAIRS = air.OPENING_PAIRS // 2  # a signal amid the first of the phasing is a misreading

_Heard = tuple[int, int]  # a signal and its confidence


@dataclass
class Listener(Receiver[Telex]):
    """Mode B and NAVTEX; and with no identity of its `own`, both sides of others' mode A links.

    It searches all of a recording, unless `tuning` is given without `find_centre`. With no
    `third_shift`, what follows combination 32 is read as Hangul unless it is plainly not that.
    """

    tuning: Tuning | None = None
    own: Sequence[Identity] = ()
    inbox: Inbox = field(default_factory=Inbox)
    third_shift: ThirdShift | None = None
    find_centre: bool = False
    core = Mode.NBDP.core
    signals = (NARROW_FSK,)
    flush_seconds = 4.0
    bandwidth_hz = 2 * shapes.NARROW_FSK.half_width

    def __post_init__(self) -> None:
        self.modem_tuning = replace(self.tuning or Tuning(), wide=True)
        self._heard: list[_Heard] = []
        self._overheard: list[int] = []
        self._phasing = 0  # pairs of it that this broadcast has had
        self._selective = False
        self._case = air.LTRS  # in which the next overheard turn begins

    def start(self, driver: Driver) -> None:
        settings.start(driver, self.modem_tuning, self.own)

    def radio(self, source: Recording) -> Radio:
        search = self.find_centre or self.tuning is None
        return modes.narrow_fsk(source, self.modem_tuning.centre_hz, search)

    def feed(self, event: Event) -> Iterator[Telex]:
        if event.kind == Kind.SIGNAL:
            confidence, signal = divmod(event.data, CONFIDENCE_UNIT)
            self._heard.append((signal, confidence))
            if self._ends_navtex() or len(self._heard) > MAX_SIGNALS:
                yield from self._broadcast(complete=False, clean_end=True)
                self._phasing = _SETTLED_PAIRS
        elif event.kind == Kind.PHASING and not _is_text(self._heard):
            self._phasing, self._selective = self._phasing + 1, bool(event.data)
            if self._phasing <= _SETTLED_PAIRS or not all(sure for _, sure in self._heard):
                self._heard.clear()
        elif event.kind == Kind.SELECTIVE:
            yield from self._broadcast(complete=False)
            self._selective = True
        elif event.kind == Kind.STOPPED:
            yield from self._broadcast(complete=bool(event.data), clean_end=bool(event.data))
        elif event.kind == Kind.OVERHEARD:
            self._overheard.append(event.data)
        if event.kind == Kind.OVER or len(self._overheard) > MAX_SIGNALS:
            yield from self._turn(complete=event.kind == Kind.OVER and bool(event.data))

    def interrupt(self) -> Iterator[Telex]:
        yield from self._broadcast(complete=False)
        yield from self._turn(complete=False)

    def _ends_navtex(self) -> bool:
        """A NAVTEX station may go on for minutes, so each message is delivered as it ends."""
        if self._heard[-1][0] != air.LF:
            return False
        tail = text.read(signal for signal, _ in self._heard[-7:])
        return tail.endswith(f"{navtex.END}\r\n") and navtex.START in self._text(self._heard)

    def _text(self, heard: Sequence[_Heard], complete: bool = True) -> str:
        third = self.third_shift
        if third is None:
            # Doubtful signals must not be bent to fit Hangul in a text that has none.
            sure = [signal if confidence else text.LOST for signal, confidence in heard]
            foreign = text.HANGUL in sure and text.HANGUL not in without_foreign_shifts(sure, True)
            third = ThirdShift.NONE if foreign else None
        signals = shifts.settled(heard, third or ThirdShift.HANGUL)
        return third_shift.read(signals, third, unfinished=not complete)

    def _broadcast(self, complete: bool, clean_end: bool = False) -> Iterator[Telex]:
        heard, phased, selective = self._heard, self._phasing > 0, self._selective
        self._heard, self._phasing, self._selective = [], 0, False
        solid = _solid(heard)
        if not solid and not (phased and clean_end):
            return
        start = 0 if phased else solid[0].start
        while not phased and heard[start][1] < _SOUND and start < solid[0].stop - _SOLID_SIGNALS:
            start += 1  # the noise before a broadcast that was joined late
        heard = _without_ties(heard[start : None if clean_end else solid[-1].stop])
        if selective:
            to, heard = _split_call(heard)
            if (body := self._text(heard, clean_end)).strip():
                yield Telex(TelexMode.SELECTIVE, body, complete, to, unsure=sum(_unsure(heard)))
            return
        by_line, line = _unsure(heard), 0
        for number, piece in enumerate(navtex.pieces(self._text(heard, clean_end))):
            unsure = sum(by_line[line : line + piece.rstrip("\n").count("\n") + 1])
            line += piece.count("\n")
            if not piece.lstrip().startswith(navtex.START):
                adrift = not (number or phased or _opens_with_a_shift(heard))
                yield Telex(TelexMode.FEC, piece, complete, unsure=unsure, case_unknown=adrift)
                continue
            header = Header.of(piece)
            whole = header is not None and piece.rstrip().endswith(navtex.END)
            telex = Telex(TelexMode.NAVTEX, piece, whole, header=header, unsure=unsure)
            if objection := self.inbox.objection(telex):
                log.warning("not shown: %s", objection)
            else:
                yield telex

    def _turn(self, complete: bool) -> Iterator[Telex]:
        signals, self._overheard = self._overheard, []
        # A station that keeps one case for the link starts in the figures that "+?" left it in.
        said = third_shift.read([self._case, *signals], self.third_shift, unfinished=not complete)
        self._case = air.FIGS if complete and said.endswith("+?") else air.LTRS
        complete, said = complete or said.endswith("+?"), said.removesuffix("+?")
        if said.strip(f" \r\n{text.LOST_MARK}"):
            yield Telex(TelexMode.ARQ, said, complete)


def _solid(heard: Sequence[_Heard]) -> list[range]:
    """Where the runs of good signals lie. Before the first and after the last is noise."""
    runs, start = [], 0
    for good, group in groupby(heard, lambda pair: pair[1] > 0):
        run = range(start, start + len(list(group)))
        # One signal over and over is what the end of another broadcast looks like, out of step.
        if good and len(run) >= _SOLID_SIGNALS and len({heard[at][0] for at in run}) > 1:
            runs.append(run)
        start = run.stop
    return runs


def _is_text(heard: Sequence[_Heard]) -> bool:
    """Whether it is more than the faint signals and alphas that the start of a phasing can give."""
    sound = sum(confidence >= _SOUND and signal != air.ALPHA for signal, confidence in heard)
    return sound >= _SOLID_SIGNALS and bool(_solid(heard))


def _without_ties(heard: Sequence[_Heard]) -> list[_Heard]:
    """On a clear path, a signal with hardly any margin had two good copies that differ."""
    others = [confidence for _, confidence in heard if confidence > _TIE]
    if others.count(SURE) <= len(others) * _CLEAR_SHARE:
        return list(heard)
    return [(signal, confidence if confidence > _TIE else 0) for signal, confidence in heard]


def _unsure(heard: Sequence[_Heard]) -> list[int]:
    """For each line, how many of its signals were read with too little margin."""
    counts = [0]
    for signal, confidence in heard:
        counts[-1] += 0 < confidence < _SOUND
        if signal == air.LF and confidence:
            counts.append(0)
    return counts


def _opens_with_a_shift(heard: Sequence[_Heard]) -> bool:
    """Whether a shift comes before the first signal that is one thing in letters, another not."""
    telling = (s for s, _ in heard if s in text.SHIFTS or s in text.LETTER_OF)
    return next(telling, air.LTRS) in text.SHIFTS


def _split_call(heard: list[_Heard]) -> tuple[Identity | None, list[_Heard]]:
    """Whom a selective broadcast calls, and what follows the call."""
    signals = [signal if confidence else text.LOST for signal, confidence in heard]
    longest = air.SELECTIVE_CALLS * (air.LONG_IDENTITY + 1)
    line_ends = (at for at, s in enumerate(signals[: longest + 2]) if s in (air.CR, air.LF))
    end = next(line_ends, 0)
    copies = [
        "".join(text.LETTER_OF[signal] for signal in copy)
        for copy in bytes(signals[:end]).split(bytes([air.BETA]))
        if len(copy) in (air.SHORT_IDENTITY, air.LONG_IDENTITY) and set(copy) <= set(text.LETTER_OF)
    ]
    return (Identity(max(copies, key=copies.count)) if copies else None), heard[end:]
