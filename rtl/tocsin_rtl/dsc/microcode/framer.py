"""Gathers the symbols of a call and of its expansion, checks them, and reports them.

A call's last symbol, the ECC, is the exclusive-or of all the others. With each symbol the combiner
gives its *doubt*: the bits in which the second-best reading differs, if that came close. When the
ECC fails in just the bits of one symbol's doubt, the second reading was right, and the call is
repaired, unless a symbol that only narrowly escaped doubt could explain the failure as well. When
the ECC holds but there were many doubts, two errors may have cancelled, and the call is reported as
unsure.
"""

from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.interface import LONGEST, Kind, Setting, Verdict
from tocsin_rtl.dsc.microcode.combiner import Combiner
from tocsin_rtl.sequencer.microcode import SETTINGS, Array, Host, Routines

_VALUE = air.VALUES - 1
_EOS = tuple(air.Eos)
_EOS_REPEATS = 2

# Two errors hide from the ECC when they are in the same bits, so these limits keep them unlikely.
# The sensitivity benchmark sets them, by its count of calls that are wrong yet ok.
_MOST_DOUBTS = 4
_MOST_DOUBTS_TO_REPAIR = 3
# Each doubtful symbol adds two and each other takes one away; noise is doubtful two times in three.
_LOOSENING_TROUBLE, _TOO_MUCH_TROUBLE = 4, 10


class Framer(Routines):
    """`symbols` holds `interface.Symbol`s, from the second format specifier to the ECC."""

    length: int
    syndrome: int
    doubts: int
    doubted_bits: int
    wanted: int
    replaced: int  # another call's phasing has been found

    def __init__(self, host: Host, combiner: Combiner) -> None:
        self.host, self.combiner = host, combiner
        self.symbols = Array(LONGEST)

    def receive(self) -> None:
        """Follow a call from its first symbol until it ends, fades or is `replaced`."""
        self.replaced = 0
        first = self.combiner.next_symbol()
        specifier = self.combiner.next_symbol()
        seen_twice = not (first ^ specifier) & _VALUE
        if seen_twice:
            specifier &= _VALUE
        elif specifier > _VALUE:
            specifier = first
        value = specifier & _VALUE
        if not air.SPECIFIERS[0] <= value <= air.SPECIFIERS[-1]:
            return
        self.doubts = _MOST_DOUBTS + 1 if not seen_twice and value in air.NEEDED_TWICE else 0
        verdict = self.gather(specifier)
        self.wanted = self.is_wanted()
        self.report(Kind.CALL, verdict)

        self.length = self.doubts = 0
        verdict = Verdict.ABSENT if verdict == Verdict.CUT else self.gather_expansion()
        self.report(Kind.EXPANSION, verdict)

    def gather_expansion(self) -> int:
        """Noise taken for an expansion would hide the next call, so it needs two signs.

        One is its specifier. The other is the fillers before it; or, from a sender that leaves
        those out, that the specifier is beyond doubt.
        """
        start = self.combiner.place
        self.combiner.weigh(start, start + air.PAIR_BITS)
        mask = -1
        if self.combiner.best == air.NO_INFORMATION:
            self.combiner.place += 2 * air.PAIR_BITS
            mask = _VALUE
        first = self.combiner.next_symbol()
        if air.EXPANSION_SPECIFIERS[0] <= first & mask <= air.EXPANSION_SPECIFIERS[-1]:
            return self.gather(first)
        self.combiner.place = start
        return Verdict.ABSENT

    def gather(self, symbol: int) -> int:
        """Keep `symbol` and those after it, up to the ECC, and return their `Verdict`."""
        self.length = self.syndrome = self.doubted_bits = trouble = previous = 0
        self.combiner.narrow_bits = 0
        while True:
            self.symbols[self.length] = symbol
            self.length += 1
            self.syndrome = (self.syndrome ^ symbol) & _VALUE
            doubt = symbol >> air.VALUE_BITS
            if doubt:
                self.doubts += _MOST_DOUBTS if doubt & self.doubted_bits else 1
                self.doubted_bits |= doubt
                trouble += 2
            elif trouble:
                trouble -= 1
            # If the call has gone, the bit timer must be free to catch the next one.
            self.combiner.modem.locked = trouble < _LOOSENING_TROUBLE
            self.replaced = self.combiner.hunter.keep_up(self.combiner.place - air.SYMBOL_BITS)
            if self.replaced:
                return Verdict.CUT
            if self.ends_the_call(previous):
                return self.judge()
            if trouble >= _TOO_MUCH_TROUBLE or self.length == LONGEST:
                return Verdict.CUT
            previous = symbol
            symbol = self.combiner.next_symbol()

    def ends_the_call(self, symbol: int) -> bool:
        """Whether the last symbol but one is the EOS. A doubtful one needs the ECC's support."""
        if (
            self.length == air.SECOND_TELECOMMAND_AT + 3
            and self.symbols[1 + air.CATEGORY_AT] & _VALUE == air.Category.ACS
        ):
            return False
        return (symbol if self.syndrome else symbol & _VALUE) in _EOS

    def judge(self) -> int:
        if not self.syndrome:
            return Verdict.GOOD if self.doubts <= _MOST_DOUBTS else Verdict.UNSURE
        if self.doubts <= _MOST_DOUBTS_TO_REPAIR and self.syndrome & ~self.combiner.narrow_bits:
            for place in range(self.length):
                self.combiner.transmitter.serve()
                if self.symbols[place] >> air.VALUE_BITS == self.syndrome:
                    self.symbols[place] ^= self.syndrome
                    self.drop_repeats()
                    return Verdict.REPAIRED
        return Verdict.WRONG

    def drop_repeats(self) -> None:
        """An EOS that was passed over for its doubt lets the call run on to the two repeats of it.

        The ECC holds there too, since those cancel.
        """
        end = self.length - _EOS_REPEATS
        eos = self.symbols[end]
        if not (self.symbols[end - 2] ^ eos | self.symbols[end + 1] ^ eos) & _VALUE:
            self.length = end
            self.combiner.place -= _EOS_REPEATS * air.PAIR_BITS

    def is_wanted(self) -> bool:
        """Whether the call is to everyone, or to one of the addresses with any tenth digit."""
        address: int = Setting.ADDRESSES
        if address >= SETTINGS[Setting.ADDRESSES_END]:
            return True
        if self.symbols[0] & _VALUE not in air.ADDRESSED:
            return True
        while address < SETTINGS[Setting.ADDRESSES_END]:
            self.combiner.transmitter.serve()
            for place in range(air.ADDRESS_SYMBOLS):
                own = SETTINGS[address + place]
                excess = (self.symbols[place + 1] & _VALUE) - own
                if place == air.ADDRESS_SYMBOLS - 1 and 0 <= excess < 10:
                    return True
                if excess:
                    break
            address += air.ADDRESS_SYMBOLS
        return False

    def report(self, kind: int, verdict: int) -> None:
        if self.wanted:
            for place in range(self.length):
                self.host.report(Kind.SYMBOL, self.symbols[place])
                self.combiner.transmitter.serve()
            self.host.report(kind, verdict)
