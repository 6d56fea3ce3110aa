"""Soft-decision decoding by Chase's second algorithm.

BCH corrects two errors. But most errors fall on bits that the demodulator was unsure of, so trying
the word with each combination of its four weakest bits flipped finds the true codeword through up
to six. A codeword *costs* the confidence of the bits that it overrules, and the cheapest wins.
"""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.lookup import table
from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import RATE
from tocsin_rtl.pocsag.words import CONFIDENCE_BITS, POSITION, Corrected, Corrector, Feed, Scan
from tocsin_rtl.streams import relay

WEAK_BITS = 4
PATTERNS = 1 << WEAK_BITS
COST_BITS = 7
# These are in units of confidence, of which a bit at the limit of sensitivity has 7 to 10. The
# sensitivity benchmark sets them, by its count of pages that are wrong yet ok.
MARGIN = 8
FIRM = 7  # a bit with less is feeble
RISKS = (76, 60, 53)  # by rate, since a long bit is right with less confidence than a short one


class WeakBits(wiring.Component):
    """Each pass with `looking` finds the weakest bit that it has not found yet.

    In later passes `here` has a 1 for whichever of them is being read.
    """

    scan: In(Scan)
    looking: In(1)
    here: Out(WEAK_BITS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scan, confidence = self.scan, self.scan.stored.confidence
        places = [Signal(POSITION, name=f"weak{n}") for n in range(WEAK_BITS)]
        lowest = Signal(CONFIDENCE_BITS + 1)
        m.d.comb += self.here.eq(Cat(place == scan.position for place in places))

        with m.If(scan.started):
            m.d.sync += [place.eq(0) for place in places]
        with m.Elif(scan.between):
            m.d.sync += lowest.eq(1 << CONFIDENCE_BITS)
        with m.Elif(scan.reading & self.looking & ~scan.position[-1]):
            with m.If(scan.position == 1):
                m.d.sync += Cat(places).eq(Cat(scan.position, *places[:-1]))
            taken = Mux(scan.position == 1, self.here[:-1].any(), self.here[1:].any())
            with m.If(~taken & (confidence < lowest)):
                m.d.sync += [places[0].eq(scan.position), lowest.eq(confidence)]
        return m


class Contest(wiring.Component):
    """`cost` is that of the last pass. Of the passes that end with `judging` and give a codeword,
    `winner` is the `pattern` of the cheapest. `close` says that another costs nearly as little.
    """

    scan: In(Scan)
    judging: In(1)
    pattern: In(WEAK_BITS)
    cost: Out(COST_BITS)
    winner: Out(WEAK_BITS)
    close: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scan, cost = self.scan, self.cost
        best, second = Signal(COST_BITS), Signal(COST_BITS)
        # Several patterns often lead to one codeword, which must not be its own rival. So each is
        # known by its cost and a checksum of the places that it changes.
        mark, best_mark = Signal(range(air.WORD_BITS)), Signal(range(air.WORD_BITS))

        with m.If(scan.started):
            m.d.sync += [best.eq(-1), second.eq(-1)]
        with m.Elif(scan.between):
            with m.If(~scan.last):
                m.d.sync += [cost.eq(0), mark.eq(0)]
            with m.If(self.judging & scan.confirmed):
                with m.If(cost < best):
                    m.d.sync += [best.eq(cost), best_mark.eq(mark), self.winner.eq(self.pattern)]
                    m.d.sync += second.eq(best)
                with m.Elif((cost < second) & ((cost != best) | (mark != best_mark))):
                    m.d.sync += second.eq(cost)
        with m.Elif(scan.reading & scan.changed):
            m.d.sync += [cost.eq(cost + scan.stored.confidence), mark.eq(mark ^ scan.position)]
        m.d.comb += self.close.eq(~second.all() & (second - best < MARGIN))
        return m


class Sceptic(wiring.Component):
    """`doubts` says that a codeword which no pattern leads to may be the true one.

    That grows likelier as the word's `cost` rises, and as its bits get feebler, since a rival can
    then overrule them cheaply. So the *shortfall* of every bit from FIRM is added up. The word is
    doubted if that and twice its cost reach the risk for its rate, unless it has next to no
    shortfall: a click may spoil two bits of a strong signal.

    It is also doubted if the idle word costs under four average bits more, as most words are idle.
    """

    scan: In(Scan)
    cost: In(COST_BITS)
    word: In(Corrected)
    rate: In(RATE)
    doubts: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scan, stored = self.scan, self.scan.stored
        idle_cost, shortfall = Signal(CONFIDENCE_BITS + 5), Signal(range(FIRM * air.WORD_BITS + 1))
        idle_bit = Const(air.IDLE, air.WORD_BITS).bit_select((-scan.position)[:5].as_unsigned(), 1)
        with m.If(scan.between & ~scan.last):
            m.d.sync += [idle_cost.eq(0), shortfall.eq(0)]
        with m.Elif(scan.reading):
            m.d.sync += shortfall.eq(shortfall + table(range(FIRM, 0, -1), stored.confidence))
            with m.If(stored.value != idle_bit):
                m.d.sync += idle_cost.eq(idle_cost + stored.confidence)
        risky = (shortfall > FIRM) & (2 * self.cost + shortfall >= Array(RISKS)[self.rate])
        may_be_idle = idle_cost < self.cost + self.word.strength.shift_right(3)
        m.d.comb += self.doubts.eq(risky | may_be_idle)
        return m


class ChaseDecoder(wiring.Component):
    """The word is `bad` if more than two bits change at the cost of over two average ones, so that
    with a clean signal three errors are still flagged. It is `doubtful` if it may be another.

    A word with no error takes two passes, and any other 23, which is less than a word lasts at
    2400 bit/s.
    """

    feed: In(Feed)
    o: Out(stream.Signature(Corrected))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.corrector = corrector = Corrector()
        m.submodules.weak = weak = WeakBits()
        m.submodules.contest = contest = Contest()
        m.submodules.sceptic = sceptic = Sceptic()
        wiring.connect(m, wiring.flipped(self.feed), corrector.feed)
        wiring.connect(m, corrector.scan, weak.scan, contest.scan, sceptic.scan)
        scan, word = corrector.scan, corrector.o.payload

        # Passes below 0 each find one weak bit. Pass n gathers pattern n, and corrects the one
        # before. Two more do the same for the winner.
        first, replay = -WEAK_BITS - 1, PATTERNS + 1
        number = Signal(range(first, replay + 2))
        gathered, corrected = Signal(WEAK_BITS), Signal(WEAK_BITS)
        with m.If(scan.started):
            m.d.sync += number.eq(first)
        with m.Elif(scan.between):
            m.d.sync += [number.eq(number + 1), corrected.eq(gathered)]

        faultless = scan.confirmed & (word.corrected == 0)
        m.d.comb += [
            gathered.eq(Mux(number < 0, 0, Mux(number < PATTERNS, number, contest.winner))),
            weak.looking.eq(number < 0),
            corrector.flip_gathered.eq((gathered & weak.here).any()),
            corrector.flip_corrected.eq((corrected & weak.here).any()),
            corrector.finish.eq((number == replay + 1) | (number == first + 2) & faultless),
            contest.judging.eq((number > 0) & (number < replay)),
            contest.pattern.eq(corrected),
            sceptic.cost.eq(contest.cost),
            sceptic.word.eq(word),
            sceptic.rate.eq(self.feed.rate),
        ]
        two_average_bits = word.strength.shift_right(4)
        costly = (word.corrected > air.CODE.errors) & (contest.cost > two_average_bits)
        relay(
            m, corrector.o, self.o, bad=word.bad | costly, doubtful=contest.close | sceptic.doubts
        )
        return m
