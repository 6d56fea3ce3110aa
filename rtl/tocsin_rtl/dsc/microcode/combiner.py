"""The most likely symbol, from the soft bits of its DX and RX copies."""

from enum import IntEnum

from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.microcode.hunter import Hunter
from tocsin_rtl.dsc.microcode.transmitter import Transmitter
from tocsin_rtl.fsk.history import DEPTH
from tocsin_rtl.fsk.modem import Modem
from tocsin_rtl.sequencer.microcode import Array, Routines, Table, put, take

# A key is a bit's soft value above its number, so that sorting the keys keeps track of the bits.
_NUMBER_BITS = 3
_NUMBER_MASK = (1 << _NUMBER_BITS) - 1
_MASKS = Table(1 << number for number in range(1 << _NUMBER_BITS))
_BEYOND = 1 << 14  # any key, and any cost
# Loops over tuples are written out in full. On VHF that buys the time to go on hunting.
_EACH_BIT, _EACH_COUNT = tuple(range(air.SYMBOL_BITS)), tuple(range(air.VALUE_BITS + 1))

_LEAD_BITS = 48  # the furthest ahead that `lag` is asked about
_TOLERABLE_LAG = 80  # any more, and the hunter could take it beyond the end of the modem's history
_WARY_PAIRS = 2


class Grade(IntEnum):
    """How far the best reading is ahead of the next. With no noise, it is by 20 % of the signal.

    The sensitivity benchmark sets the lower limits, and the impairments' static the upper.
    """

    DOUBTFUL = 0  # by under 4.7 %
    NARROW = 1  # by under 9.4 %
    FAIR = 2
    CLEAN = 3  # by over 14 %, which noise alone achieves once in a hundred


class Combiner(Routines):
    """`place` is the first bit of the next symbol's RX copy."""

    place: int
    best: int  # the results of `weigh`: a value, and the bits in which the next best differs
    rival: int
    narrow_bits: int  # the rivals of all NARROW symbols, since this was last cleared

    def __init__(self, modem: Modem, transmitter: Transmitter, hunter: Hunter) -> None:
        self.modem, self.transmitter, self.hunter = modem, transmitter, hunter
        self.values = Array(air.SYMBOL_BITS)
        self.keys = Array(air.VALUE_BITS + 2)  # in rising order, between two bounds

    def next_symbol(self) -> int:
        """The next symbol, laid out as `interface.Symbol`."""
        dx = self.place - air.REPEAT_BITS
        grade = first_grade = self.weigh(dx, self.place)
        symbol = self.best
        doubt = 0 if grade else self.rival
        if grade == Grade.NARROW:
            self.narrow_bits |= self.rival
        # The sum is best in steady noise. A crash of static on one copy spoils it, though, and then
        # the other alone is clean. On VHF there is time to look for that only now and then.
        if grade != Grade.CLEAN and self.lag(self.place) < _TOLERABLE_LAG:
            for copy in range(0, air.REPEAT_BITS + 1, air.REPEAT_BITS):
                if self.weigh(dx + copy, dx + copy) == Grade.CLEAN:
                    doubt = self.best ^ symbol if grade else 0
                    symbol = self.best
                    grade = Grade.FAIR
        if doubt or not first_grade:
            self.hunter.wary = max(self.hunter.wary, _WARY_PAIRS)
        self.place += air.PAIR_BITS
        return doubt * air.VALUES + symbol

    def lag(self, bit: int) -> int:
        """How many bits have come from `bit` on; negative if it is still some way off."""
        return (self.modem.count - bit + _LEAD_BITS & DEPTH - 1) - _LEAD_BITS

    def weigh(self, first: int, second: int) -> int:
        """Decode the sum of the words that start at these two bits, and return its `Grade`."""
        while True:
            self.transmitter.serve()
            if self.lag(second) >= air.SYMBOL_BITS:
                break
        put(self.modem.seek, first)
        for number in _EACH_BIT:
            self.values[number] = take(self.modem.history)
        put(self.modem.seek, second)
        bar = (self.add_and_sort() >> 2) * 3 >> 4
        margin = self.choose()
        # The trellis decides neighbouring bits together, so one burst of noise can make two of them
        # change places, and their values are not separate evidence.
        if self.rival & self.rival >> 1 and margin <= 3 * bar:
            margin -= margin >> 2
        grade: int = Grade.DOUBTFUL
        while margin > bar and grade != Grade.CLEAN:
            margin -= bar
            grade += 1
        return grade

    def add_and_sort(self) -> int:
        """Add the next ten bits to `values` and sort the first seven. Returns their total size."""
        self.keys[0] = -_BEYOND
        self.keys[air.VALUE_BITS + 1] = _BEYOND - 1
        total = 0
        for number in range(air.SYMBOL_BITS):
            if self.transmitter.host.queue.valid:  # cheaper than a call that finds nothing to do
                self.transmitter.serve()
            value = take(self.modem.history)
            value = (self.values[number] + value) * self.hunter.polarity
            self.values[number] = value
            total = abs(value) + total
            if number < air.VALUE_BITS:
                key = (value << _NUMBER_BITS) + number
                gap = number
                while self.keys[gap] > key:
                    self.keys[gap + 1] = self.keys[gap]
                    gap -= 1
                self.keys[gap + 1] = key
        return total

    def choose(self) -> int:
        """Set `best` and `rival`, and return the margin between them.

        A word costs the sum of the values where it has a 1. Its check bits depend only on how many
        ones it has, and for each count the cheapest word puts them on the lowest values. So eight
        words stand for all 128. The next best is another of these, or the best with its two most
        doubtful bits exchanged.
        """
        least = next_least = _BEYOND
        value_cost = symbol = 0
        for ones in _EACH_COUNT:
            # The check bits are those of `ones` inverted; what all words share is left out.
            cost = value_cost
            if ones & 4:
                cost -= self.values[air.VALUE_BITS]
            if ones & 2:
                cost -= self.values[air.VALUE_BITS + 1]
            if ones & 1:
                cost -= self.values[air.VALUE_BITS + 2]
            if cost < least:
                next_least = least
                runner_up = self.best
                least = cost
                self.best = symbol
                split = ones
            elif cost < next_least:
                next_least = cost
                runner_up = symbol
            key = self.keys[ones + 1]
            value_cost = (key >> _NUMBER_BITS) + value_cost
            symbol += _MASKS[key & _NUMBER_MASK]

        last_one = self.keys[split]
        first_zero = self.keys[split + 1]
        exchange = first_zero - last_one >> _NUMBER_BITS
        if next_least - least <= exchange:
            self.rival = runner_up ^ self.best
            return next_least - least
        self.rival = _MASKS[last_one & _NUMBER_MASK] + _MASKS[first_zero & _NUMBER_MASK]
        return exchange
