"""Whether to believe what the BCH decoder made of a message.

A decoder that corrects all that it can lets 4.4 % of random words through BCH-1, and 18 % through
BCH-2. So that a word decodes does not prove that it was sent, and two questions are asked.

Is each codeword right? It is believed if it had two corrections to spare, or if it has come before
with different errors. Otherwise the burst must have been plainly there, which means that the
demodulator marked few of its bits as weak. If it also needed every correction, each mended bit must
be one of the weak ones.

Was there a beacon at all? A first codeword that came with no error, behind a sync word with at most
one, is enough. A corrected one needs two of three signs: the signal began like a burst, the sync
word was exact, and the second codeword holds. What fails these tests is taken for noise and
dropped, unless it was so plainly a burst that it should be shown as damaged.

The codes are cyclic, so a message that is read a few bits early or late may be another codeword.
Only the sync word says where it begins, and a poor one makes the first codeword doubtful.
"""

from collections import OrderedDict, deque
from dataclasses import dataclass, field, replace

from tocsin.beacon import t001
from tocsin.beacon.bits import Bits
from tocsin.beacon.frame import Frame, without_filler
from tocsin.beacon.message import Beacon, Check, Status
from tocsin_rtl.beacon import air

# Shares of weak bits. Noise has 0.6 or more, and a burst that can only just be read has 0.25.
_PLAINLY_THERE = 0.35
_STRONG = 0.15
_FLAWLESS = 0.05
_NOT_THERE = 0.55
_SAFE_ANYWAY = 2  # a word with this many corrections to spare needs no other evidence
_FRAME_SYNC_BITS = 8
_FRAME_SYNC = (air.SYNC_BITS - _FRAME_SYNC_BITS + 1, air.SYNC_BITS)
_TAIL = (air.SHORT_BITS + 1, air.LONG_BITS)
_REMEMBERED = 1024


@dataclass
class Report:
    """What the core said of one message."""

    generation: int
    self_test: bool  # of T.018
    is_short: bool
    after_quiet: bool
    bits: Bits = field(default_factory=Bits)
    weak: Bits = field(default_factory=Bits)
    corrected: list[int] = field(default_factory=list)  # bit numbers
    failed: list[air.Protected] = field(default_factory=list)

    @property
    def sync_distance(self) -> int:
        """From T.001's normal sync word; the self-test one differs in all the bits compared."""
        heard = self.bits.get(*_FRAME_SYNC)
        return (heard ^ air.NORMAL_SYNC % (1 << _FRAME_SYNC_BITS)).bit_count()

    def weak_share(self, first: int, last: int) -> float:
        return self.weak.get(first, last).bit_count() / (last - first + 1)

    def corrected_in(self, word: air.Protected) -> list[int]:
        return [bit for bit in self.corrected if word.first <= bit <= word.last]

    def uncorrected(self, word: air.Protected) -> Bits:
        """The bits, with those of `word` as they came."""
        bits = self.bits
        for bit in self.corrected_in(word):
            bits = bits.set(bit, bit, ~bits.get(bit, bit))
        return bits


class Judge:
    """Judges one receiver's reports in turn, and remembers recent codewords.

    Noise does not make the same codeword twice. So a sound first codeword that equals one already
    believed is believed too, however poor its sync word.
    """

    def __init__(self) -> None:
        self._seen: OrderedDict[tuple[int, int], list[int]] = OrderedDict()
        self._believed: deque[tuple[bool | None, int]] = deque(maxlen=_REMEMBERED)

    def verdict(self, report: Report) -> Beacon | None:
        """The message, damaged or not; or None if it was only noise."""
        frame = _as_sent(report)
        first, *others = (self._check(report, frame.bits, word) for word in frame.words)
        if _is_steady(frame.bits, first.word):
            return None
        weak = report.weak_share(first.word.first, first.word.last)
        # Other traffic can give firm bits too, but seldom after a silence and an exact sync word.
        is_burst = report.generation == 2 or report.after_quiet or weak <= _FLAWLESS
        distance = report.sync_distance if report.generation == 1 else 0
        sync_errors = min(distance, _FRAME_SYNC_BITS - distance)
        framed = sync_errors == 0
        seconded = any(check.status in (Status.GOOD, Status.CORRECTED) for check in others)
        key = frame.self_test, frame.bits.get(first.word.first, first.word.last)
        if first.passed and key in self._believed:
            is_message = True
        elif first.passed and sync_errors > 1:
            first, is_message = replace(first, status=Status.DOUBTFUL), seconded
        elif first.passed:
            is_message = not first.corrected or (is_burst + framed + seconded >= 2)
            stands_alone = report.generation == 1 and (frame.is_short or not others)
            if stands_alone and _may_have_slipped(report, framed):
                first = replace(first, status=Status.DOUBTFUL)
        else:
            is_message = is_burst and framed and weak <= _PLAINLY_THERE
        if is_message and first.passed and key not in self._believed:
            self._believed.append(key)
        return Beacon(frame, (first, *others)) if is_message else None

    def _check(self, report: Report, bits: Bits, word: air.Protected) -> Check:
        plain = Check.of(word, bits)
        if plain.status is not Status.GOOD or word in report.failed:
            return plain
        corrected = report.corrected_in(word)
        spare = word.code.errors - len(corrected)
        plainly_there = report.weak_share(word.first, word.last) <= _PLAINLY_THERE
        were_weak = all(report.weak.get(bit, bit) for bit in corrected)
        start = air.FORMAT_BIT if report.generation == 1 else 1
        repeats = self._repeats((word.last, bits.get(start, word.last)), corrected)
        if not (repeats or spare >= _SAFE_ANYWAY or (plainly_there and (spare or were_weak))):
            return Check(word, Status.DOUBTFUL, len(corrected))
        return Check(word, Status.CORRECTED if corrected else Status.GOOD, len(corrected))

    def _repeats(self, key: tuple[int, int], corrected: list[int]) -> bool:
        repeats = self._seen.setdefault(key, corrected) != corrected
        self._seen.move_to_end(key)
        if len(self._seen) > _REMEMBERED:
            self._seen.popitem(last=False)
        return repeats


def _may_have_slipped(report: Report, framed: bool) -> bool:
    """Whether a message with no second codeword may have been read from the wrong bit.

    Read late, a short message seems long: one that stopped early, or orbitography, which has no
    BCH-2. Read early, any message seems short: its burst goes on past bit 112, or it has a
    withdrawn short location protocol.
    """
    if t001.is_long(report.bits):
        return not framed
    if framed and not report.weak.get(*_FRAME_SYNC):
        return False
    goes_on = not report.is_short and report.weak_share(*_TAIL) <= _PLAINLY_THERE
    return goes_on or not report.bits.get(t001.USER_BIT, t001.USER_BIT)


def _is_steady(bits: Bits, word: air.Protected) -> bool:
    """Whether the bits are all alike, give or take errors: a tone, such as a pager's preamble."""
    ones = bits.get(word.first, word.last).bit_count()
    return min(ones, word.code.length - ones) <= word.code.errors


def _as_sent(report: Report) -> Frame:
    """The message without what followed the burst, or corrections to what was never a codeword."""
    if report.generation == 2:
        return Frame(2, report.bits.until(air.SPREAD_BITS), report.self_test)
    bits = report.uncorrected(air.BCH_2)
    self_test = report.sync_distance > _FRAME_SYNC_BITS // 2  # a tie is taken for distress
    # A self-test may stop after bit 112 although it says that it is long. Only in a strong burst
    # can that be told from a signal that was lost.
    stopped = self_test and report.weak_share(*_TAIL) >= _NOT_THERE
    stopped &= report.weak_share(air.BCH_1.first, air.BCH_1.last) <= _STRONG
    stopped &= Check.of(air.BCH_2, bits).status is not Status.GOOD
    if report.is_short or stopped or not t001.is_long(bits):
        bits = bits.until(air.SHORT_BITS)
    elif t001.has_bch_2(bits):
        bits = without_filler(report.bits)
    return Frame(1, bits, self_test)
