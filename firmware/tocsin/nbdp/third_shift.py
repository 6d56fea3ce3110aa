"""What combination 32 means: our Hangul, the Cyrillic of Russian NAVTEX, or nothing much.

Nothing on the air says which. But our Hangul has a shape that other text seldom has: it follows its
shift at once, in words of three signals to a syllable, and few syllables are in everyday use. A
*stretch* is the signals from a combination 32 up to the next shift of any kind.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from tocsin.nbdp import text
from tocsin.nbdp.text import ANY_CASE, HANGUL, LOST, LOST_MARK, SHIFTS, Case, ThirdShift
from tocsin_rtl.nbdp.air import LF, LTRS

_PROOF_SYLLABLES = 3  # other text makes so many everyday ones in a row once in 400 times


@dataclass(frozen=True)
class _Shape:
    """A stretch's counts of everyday and rare syllables, and of flaws that Hangul cannot have.

    A word in which a signal was lost counts for nothing.
    """

    everyday: int = 0
    rare: int = 0
    flaws: int = 0

    @classmethod
    def of(cls, stretch: Sequence[int], unfinished: bool) -> "_Shape":
        signals = [s for s in stretch if s == LOST or s in text.LETTER_OF or s in ANY_CASE]
        words = [list(run) for gap, run in groupby(signals, ANY_CASE.__contains__) if not gap]
        if unfinished and words and signals[-1] not in ANY_CASE:
            del words[-1][len(words[-1]) - len(words[-1]) % text.SYLLABLE_SIGNALS :]
        read = "".join(text.read([HANGUL, *word]) for word in words if LOST not in word)
        # Those of KS X 1001, which EUC-KR writes in two bytes.
        everyday = sum(len(syllable.encode("euc-kr")) == 2 for syllable in read)
        rare = len(read) - everyday - read.count(LOST_MARK)
        opens_with_a_gap = bool(signals) and signals[0] in ANY_CASE and LOST not in signals
        return cls(everyday, rare, read.count(LOST_MARK) + opens_with_a_gap)

    @property
    def is_foreign(self) -> bool:
        """Flawed, and not for the most part good Korean with a wrong signal in it."""
        return self.flaws > 0 and self.everyday <= self.rare + self.flaws


@dataclass
class _Evidence:
    """What a text's other stretches say of one that could be either."""

    foreign: int = 0
    korean: int = 0

    def add(self, shape: _Shape) -> None:
        self.foreign += shape.is_foreign
        self.korean += 0 if shape.is_foreign else shape.everyday

    def is_hangul(self, shape: _Shape) -> bool:
        if shape.is_foreign:  # amid Korean, one bad syllable is damage and must show as that
            return shape.flaws + shape.rare == 1 and self.korean >= _PROOF_SYLLABLES * self.foreign
        return not self.foreign or (not shape.rare and self.korean > self.foreign)


def without_foreign_shifts(signals: Sequence[int], unfinished: bool = False) -> list[int]:
    """`signals` with a letters shift for each combination 32 that is plainly not our Hangul.

    With `unfinished`, they may stop inside a syllable.
    """
    starts = [at for at, signal in enumerate(signals) if signal in SHIFTS]
    shapes = {
        start: _Shape.of(signals[start + 1 : end], unfinished and end == len(signals))
        for start, end in zip(starts, [*starts[1:], len(signals)], strict=False)
        if signals[start] == HANGUL
    }
    evidence = _Evidence()
    for shape in shapes.values():
        evidence.add(shape)
    foreign = {start for start, shape in shapes.items() if not evidence.is_hangul(shape)}
    return [LTRS if at in foreign else signal for at, signal in enumerate(signals)]


def read(signals: Sequence[int], third: ThirdShift | None, unfinished: bool = False) -> str:
    """With no `third`, each stretch is Hangul or Latin letters by its shape."""
    if third is None:
        return text.read(without_foreign_shifts(signals, unfinished))
    return text.read(signals, third)


class LiveReader:
    """Reads a link's signals as they come, where `read` has the whole text at once.

    A stretch is held back until it is long enough to show whether it is Hangul.
    """

    def __init__(self, third: ThirdShift | None) -> None:
        self._guessing = third is None
        self._case = Case(third=third or ThirdShift.HANGUL)
        self._evidence = _Evidence()
        self._stretch: list[int] | None = None
        self._interrupted = False

    def follow(self, signal: int) -> None:
        """Take note of a signal that we sent, since some stations keep one case for both ways."""
        if signal in SHIFTS:
            self._case = Case(LTRS if signal == HANGUL else signal, third=self._case.third)

    def feed(self, signal: int) -> Iterator[tuple[int, str]]:
        """The signals that can now be read, each with what it prints."""
        if signal in SHIFTS:
            # After a break-in the sender starts its syllable again, so nothing has been lost.
            yield from self._decide(unfinished=self._interrupted and signal == HANGUL)
            self._case = self._case.after(signal)[0]
            self._stretch = [] if signal == HANGUL and self._guessing else None
        elif self._stretch is None:
            yield from self._print([signal])
        else:
            self._stretch.append(signal)
            shape = _Shape.of(self._stretch, unfinished=True)
            proven = self._evidence.korean + shape.everyday >= _PROOF_SYLLABLES
            if signal == LF or shape.is_foreign or (proven and shape.everyday):
                yield from self._decide(unfinished=True)
        self._interrupted = False

    def pause(self) -> Iterator[tuple[int, str]]:
        """The turn is over: all that can be read without knowing what would have come next."""
        self._interrupted = True
        if self._stretch and len(self._stretch) >= text.SYLLABLE_SIGNALS:
            yield from self._decide(unfinished=True)

    def _decide(self, unfinished: bool) -> Iterator[tuple[int, str]]:
        stretch, self._stretch = self._stretch, None
        if stretch:
            shape = _Shape.of(stretch, unfinished)
            self._evidence.add(shape)
            case, self._case = self._case, Case(HANGUL if self._evidence.is_hangul(shape) else LTRS)
            yield from self._print(stretch)
            if case.shift != HANGUL:  # our own shifts have come since
                self._case = case

    def _print(self, signals: Iterable[int]) -> Iterator[tuple[int, str]]:
        for signal in signals:
            self._case, printed = self._case.after(signal)
            yield signal, printed
