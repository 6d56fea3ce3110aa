"""Looks through the bits for dots and for the phasing that starts a call.

Phasing is six copies of symbol 125 in the DX slots, and the count 111 to 104 in the RX slots. Any
three in their right slots will do, if one is an RX symbol (ITU-R M.493-16, Annex 1).

Comparing all 14 slots at every bit would take too long. So the work is turned round. When a phasing
symbol comes, it says where the phasing must end, and adds a *vote* at that bit, which is still to
come. An RX symbol knows its own slot, and votes once. A DX symbol could be any of six, and votes
for each. Upside-down symbols vote negative. At each bit there is then only one total to look at.
"""

from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.microcode.transmitter import DOTS, HALF_BITS, HALF_MASK, ONES, Transmitter
from tocsin_rtl.dsc.microcode.watch import Watch
from tocsin_rtl.fsk.history import DEPTH
from tocsin_rtl.fsk.modem import Modem
from tocsin_rtl.sequencer.isa import WORD
from tocsin_rtl.sequencer.microcode import Array, Routines, Table, put, take

# By the second half of a word, the ones that its first half must have for it to be valid.
_WANTED = {
    air.word_of(symbol) >> HALF_BITS: (symbol & HALF_MASK).bit_count()
    for symbol in range(air.VALUES)
}
_ONES_WANTED = Table(_WANTED.get(half, -1) for half in range(1 << HALF_BITS))
_SIGN = 1 << air.SYMBOL_BITS  # set in every negative soft value, and in no other
_DOT_WORDS = (DOTS, DOTS << 1)
_MORE_DOTS = 6  # than a word of them, to make a dot pattern

# One RX symbol outweighs every DX symbol, since only it says where the phasing ends.
_RX_VOTE = air.DX_PHASING_SLOTS + 1
_FEWEST_VOTES = _RX_VOTE + 2
_TWO_RX_ALONE = 2 * _RX_VOTE
_AFTER_LAST_DX = (len(air.RX_PHASING) - air.DX_PHASING_SLOTS) * air.PAIR_BITS + air.SYMBOL_BITS
FOR_EVER = -1


class Hunter(Routines):
    """The search takes about 50 of a VHF bit's 64 clocks, so it cannot always run beside a call.

    It need not. A call that another has replaced stops making sense, so while one is being followed
    the search runs only when a poor symbol has made it `wary`.
    """

    now: int  # the next bit to look at
    wary: int  # for how many more pairs of symbols
    following: int
    polarity: int  # of the last phasing found: 1, or -1 if the tones are swapped
    word: int  # the last ten bits
    dots: int

    def __init__(self, modem: Modem, transmitter: Transmitter, watch: Watch) -> None:
        self.modem, self.transmitter, self.watch = modem, transmitter, watch
        self.votes = Array(DEPTH)

    def start(self) -> None:
        for place in range(DEPTH):
            self.votes[place] = 0

    def keep_up(self, end: int) -> bool:
        """A call has been followed up to bit `end`. Says whether another has taken its place."""
        self.watch.hold()
        end &= DEPTH - 1
        if self.wary:
            self.wary -= 1
            return self.find(end)
        self.now = end
        return False

    def find(self, end: int) -> bool:
        """Search up to bit `end`, or for ever. If it finds a phasing, `now` is the bit after."""
        put(self.modem.seek, self.now)
        while self.now != end:
            if self.transmitter.host.queue.valid:  # cheaper than a call that finds nothing to do
                self.transmitter.serve()
            self.now = self.now + 1 & DEPTH - 1
            self.word = (take(self.modem.history) & _SIGN) + self.word >> 1
            if self.word not in _DOT_WORDS:
                self.modem.o.dots = self.dots = 0
                if _ONES_WANTED[self.word >> HALF_BITS] == ONES[self.word & HALF_MASK]:
                    self.watch.note_symbol(self.now)
                    self.vote()
            elif self.dots < _MORE_DOTS:
                self.dots += 1
            else:
                self.modem.o.dots = 1
                self.watch.hold()
            self.watch.timer -= 1
            if not self.watch.timer:
                self.watch.expire()
            if self.votes[self.now] and self.is_elected(self.now):
                return True
        return False

    def vote(self) -> None:
        weight = 1
        symbol = self.word & air.VALUES - 1
        if symbol < air.VALUES // 2:
            weight = -1
            symbol ^= air.VALUES - 1
        if symbol == air.DX_PHASING:
            ahead = _AFTER_LAST_DX
            count = air.DX_PHASING_SLOTS
        elif air.RX_PHASING[-1] <= symbol <= air.RX_PHASING[0]:
            ahead = (symbol - air.RX_PHASING[-1]) * air.PAIR_BITS
            weight *= _RX_VOTE
            count = 1
        else:
            return
        while count:
            end = self.now + ahead & DEPTH - 1
            self.votes[end] += weight
            if abs(self.votes[end]) >= _FEWEST_VOTES:
                self.wary = len(air.RX_PHASING)
            ahead += air.PAIR_BITS
            count -= 1

    def is_elected(self, now: int) -> bool:
        score = self.votes[now]
        self.votes[now] = 0
        polarity = score >> WORD.width - 1 | 1
        score *= polarity
        if score < _FEWEST_VOTES or score == _TWO_RX_ALONE:
            return False
        # A call's own digits can look like three symbols of a phasing that is upside down.
        if self.following and polarity != self.polarity and score <= 3 * _RX_VOTE:
            return False
        # One RX symbol misread as another makes a quorum with the DX symbols, whole pairs too soon.
        for _ in range(len(air.RX_PHASING) - 1):
            now = now + air.PAIR_BITS & DEPTH - 1
            if score < self.votes[now] * polarity:
                return False
            self.votes[now] = 0
        self.polarity = polarity
        self.wary = 0
        return True
