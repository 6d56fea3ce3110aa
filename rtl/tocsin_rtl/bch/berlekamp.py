"""A serial decoder for any number of errors, shared by several codes."""

from collections.abc import Callable
from enum import Enum
from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.bch.code import Code
from tocsin_rtl.ram import Ram

ELEMENT_BITS = 8
MAX_ERRORS = 6
_INDEX_BITS = 4


class Finding(data.Struct):
    """A wrong bit, or with `done` the verdict on the word."""

    number: ELEMENT_BITS  # how many bits follow the wrong one; in a verdict, how many were wrong
    failed: 1  # the word cannot be corrected, and the findings before this mean nothing
    done: 1


class _Bank(Enum):
    SYNDROME = 0
    LOCATOR = 1
    CORRECTION = 2  # the locator from before its last growth, shifted up
    DISCREPANCY = 3  # two words: this round's, and the one from that growth


class _Product(Enum):
    SYNDROME = 0  # a locator term by a syndrome, for the discrepancy
    CORRECTION = 1  # a correction term by the discrepancy
    LOCATOR = 2  # a locator term by the older discrepancy


def _at(bank: _Bank, index: Any) -> Value:
    return Cat((index | Const(0, _INDEX_BITS))[:_INDEX_BITS], Const(bank, _Bank))


class BerlekampDecoder(wiring.Component):
    """Syndromes, Berlekamp's algorithm without inversion, and a Chien search, in one block RAM.

    Put a code's index on `start`, then the word's bits on `i`, highest power first. `o` gives the
    wrong bits in the same order and then the verdict. An error that lies in the shortened part is
    a failure.

    The only arithmetic is multiplication by alpha, so a word takes about 4,500 clocks for (82,61)
    and 35,000 for (250,202). A codeword skips the search.
    """

    def __init__(self, *codes: Code) -> None:
        if any(code.field.width > ELEMENT_BITS or code.errors > MAX_ERRORS for code in codes):
            raise ValueError(f"the limits are GF(2^{ELEMENT_BITS}) and {MAX_ERRORS} errors")
        super().__init__(
            {
                "start": In(stream.Signature(range(len(codes)))),
                "i": In(stream.Signature(1)),
                "o": Out(stream.Signature(Finding)),
            }
        )
        self._codes = codes
        self._ram = Ram(ELEMENT_BITS, len(_Bank) << _INDEX_BITS)
        self._code = Signal(range(len(codes)), name="code")
        self._element = Signal(ELEMENT_BITS, name="element")
        self._total = Signal(ELEMENT_BITS, name="total")
        self._power = Signal(ELEMENT_BITS, name="power")  # of the bit in hand
        self._term = Signal(_INDEX_BITS, name="term")
        self._steps = Signal(_INDEX_BITS, name="steps")
        self._degree = Signal(range(2 * MAX_ERRORS), name="degree")
        self._searching = Signal(name="searching")

    def _chosen(self, value: Callable[[Code], Any]) -> Value:
        return Value.cast(Array(map(value, self._codes))[self._code])

    def _times_alpha(self) -> Value:
        overflows = self._chosen(lambda code: self._element[code.field.width - 1])
        polynomial = self._chosen(lambda code: code.field.polynomial)
        return self._element.shift_left(1) ^ Mux(overflows, polynomial, 0)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = self._ram
        m.d.comb += self._ram.w_data.eq(self._element)
        with m.FSM():
            self._prepare(m)
            self._evaluate(m)
            self._solve(m)
        return m

    def _prepare(self, m: Module) -> None:
        ram, power = self._ram, self._power
        with m.State("IDLE"):
            m.d.comb += self.start.ready.eq(1)
            m.d.sync += [self._code.eq(self.start.payload), power.eq((1 << len(ram.address)) - 1)]
            m.d.sync += [self._element.eq(0), self._degree.eq(0), self._searching.eq(0)]
            with m.If(self.start.valid):
                m.next = "CLEAR"

        with m.State("CLEAR"):
            # Every bank starts with a one: the locator is 1 and the correction is x. The syndrome
            # there, S0, is never used.
            m.d.comb += [ram.address.eq(power), ram.write.eq(1)]
            m.d.comb += ram.w_data[0].eq(power[:_INDEX_BITS] == 0)
            m.d.sync += power.eq(power - 1)
            with m.If(power == 0):
                m.d.sync += power.eq(self._chosen(lambda code: code.length - 1))
                m.next = "BIT"

    def _evaluate(self, m: Module) -> None:
        """For each bit, multiply every term j by alpha^j.

        On the syndromes that is Horner's rule, and on the locator it is the Chien search.
        """
        ram, term, steps, power = self._ram, self._term, self._steps, self._power
        element, total, searching = self._element, self._total, self._searching
        address = Mux(searching, _at(_Bank.LOCATOR, term), _at(_Bank.SYNDROME, term))
        errors = self._chosen(lambda code: code.errors)
        roots = Signal(range(MAX_ERRORS + 1))
        m.d.comb += self.o.payload.number.eq(Mux(self.o.payload.done, roots, power))

        with m.State("BIT"):
            syndromes = self._chosen(lambda code: 2 * code.errors - 1)
            m.d.sync += [term.eq(Mux(searching, errors, syndromes)), total.eq(0)]
            with m.If(~searching):
                m.d.sync += roots.eq(0)
            with m.If(searching & (self._degree == 0)):
                m.next = "VERDICT"
            with m.Elif(searching | self.i.valid):
                m.next = "READ"

        with m.State("READ"):
            m.d.comb += ram.address.eq(address)
            m.next = "LOAD"

        with m.State("LOAD"):
            m.d.sync += [element.eq(ram.r_data), steps.eq(0)]
            m.next = "SCALE"

        with m.State("SCALE"):
            m.d.comb += ram.address.eq(address)
            m.d.comb += ram.w_data[0].eq(element[0] ^ self.i.payload & ~searching)
            m.d.sync += [element.eq(self._times_alpha()), steps.eq(steps + 1)]
            with m.If(steps == term):
                m.d.comb += ram.write.eq(1)
                m.d.sync += [total.eq(total ^ element), term.eq(term - 1)]
                m.next = "READ"
                with m.If(term == 0):
                    m.next = "TEST"

        with m.State("TEST"):
            in_word = power < self._chosen(lambda code: code.length)
            m.d.comb += [
                self.i.ready.eq(~searching),
                self.o.valid.eq(searching & in_word & (total == 0)),
            ]
            with m.If(~self.o.valid | self.o.ready):
                m.d.sync += [power.eq(power - 1), roots.eq(roots + self.o.valid)]
                with m.If(power != 0):
                    m.next = "BIT"
                with m.Elif(searching):
                    m.next = "VERDICT"
                with m.Else():
                    m.next = "ROUND"

        with m.State("VERDICT"):
            m.d.comb += [self.o.valid.eq(1), self.o.payload.done.eq(1)]
            m.d.comb += self.o.payload.failed.eq(roots != self._degree)
            with m.If(self.o.ready):
                m.next = "IDLE"

    def _solve(self, m: Module) -> None:
        """One round for each error: find the discrepancy, then mend the locator term by term."""
        ram, term, steps = self._ram, self._term, self._steps
        element, total, degree = self._element, self._total, self._degree
        errors = self._chosen(lambda code: code.errors)
        rounds, product = Signal(range(MAX_ERRORS + 1)), Signal(_Product)
        grows, older = Signal(), Signal()

        # The correction gains x^2 each round without being moved: its address slides instead, in
        # step with that of the syndrome which meets the same term.
        sliding = Cat(1, rounds) - term
        locator, correction = _at(_Bank.LOCATOR, term), _at(_Bank.CORRECTION, sliding)
        discrepancy = _at(_Bank.DISCREPANCY, older ^ (product != _Product.LOCATOR))

        with m.State("ROUND"):
            m.d.sync += [term.eq(errors), total.eq(0), product.eq(_Product.SYNDROME)]
            m.next = "FIRST"
            with m.If(rounds == errors):
                m.d.sync += [rounds.eq(0), older.eq(0), self._searching.eq(1)]
                m.d.sync += self._power.eq(self._chosen(lambda code: code.field.order - 1))
                m.next = "BIT"

        with m.State("FIRST"):
            m.d.comb += ram.address.eq(Mux(product == _Product.CORRECTION, correction, locator))
            m.next = "SECOND"

        second = Mux(product == _Product.SYNDROME, _at(_Bank.SYNDROME, sliding), discrepancy)
        with m.State("SECOND"):
            m.d.comb += ram.address.eq(second)
            m.d.sync += [element.eq(ram.r_data), steps.eq(0)]
            m.next = "MULTIPLY"
            with m.If(grows & (product == _Product.LOCATOR)):
                m.next = "KEEP"

        with m.State("KEEP"):  # the locator's old term becomes the correction's
            m.d.comb += [ram.address.eq(correction), ram.write.eq(1)]
            m.next = "READ AGAIN"

        with m.State("READ AGAIN"):
            m.d.comb += ram.address.eq(second)
            m.next = "MULTIPLY"

        with m.State("MULTIPLY"):
            m.d.comb += ram.address.eq(second)
            m.d.sync += [element.eq(self._times_alpha()), steps.eq(steps + 1)]
            with m.If(ram.r_data.bit_select(steps[:-1], 1)):
                m.d.sync += total.eq(total ^ element)
            with m.If(steps == ELEMENT_BITS - 1):
                m.next = "FIRST"
                with m.If(product == _Product.CORRECTION):
                    m.d.sync += product.eq(_Product.LOCATOR)
                with m.Elif((product == _Product.SYNDROME) & (term != 0)):
                    m.d.sync += term.eq(term - 1)
                with m.Else():
                    m.next = "STORE"

        with m.State("STORE"):
            m.d.comb += [ram.address.eq(locator), ram.w_data.eq(total), ram.write.eq(1)]
            m.d.sync += [total.eq(0), product.eq(_Product.CORRECTION), term.eq(term - 1)]
            m.next = "FIRST"
            with m.If(product == _Product.SYNDROME):
                m.d.comb += ram.address.eq(discrepancy)
                m.d.sync += [term.eq(errors), grows.eq(0)]
                with m.If((total != 0) & (degree <= rounds)):
                    m.d.sync += [grows.eq(1), degree.eq(Cat(1, rounds) - degree)]
            with m.Elif(term == 0):
                m.d.sync += [rounds.eq(rounds + 1), older.eq(older ^ grows)]
                m.next = "ROUND"
