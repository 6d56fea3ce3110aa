"""The encoder and decoders for use alone: a whole word goes in on a stream, and one comes out.

A word's highest bit is the one that is sent first, so its data lies above its parity. Inside, it
turns through a shift register, past the serial circuits that the cores use.
"""

from typing import Any

from amaranth import Cat, Module, Signal, Value, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.bch.berlekamp import BerlekampDecoder
from tocsin_rtl.bch.code import Code
from tocsin_rtl.bch.decoder import Decoder
from tocsin_rtl.bch.encoder import Encoder


class _Rotor:
    """Turns `word` past its highest bit. `power` is that bit's place in the word at rest."""

    def __init__(self, m: Module, word: Value) -> None:
        self._m, self._word, self._highest = m, word, len(word) - 1
        self.head = word[-1]
        self.power = Signal(range(len(word)), init=self._highest)

    def step(self, bit: ValueLike, then: str) -> None:
        """Put `bit` in place of `head` and move on. After a whole turn, go to the state `then`."""
        m = self._m
        m.d.sync += [self._word.eq(Cat(bit, self._word)), self.power.eq(self.power - 1)]
        with m.If(self.power == 0):
            m.d.sync += self.power.eq(self._highest)
            m.next = then


def _offer(m: Module, o: Any) -> None:
    with m.State("OFFER"):
        m.d.comb += o.valid.eq(1)
        with m.If(o.ready):
            m.next = "IDLE"


class WordEncoder(wiring.Component):
    """Takes `code.data_bits` on `i`, and offers their codeword on `o` after a clock a bit."""

    def __init__(self, code: Code) -> None:
        self.code = code
        super().__init__(
            {"i": In(stream.Signature(code.data_bits)), "o": Out(stream.Signature(code.length))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.encoder = encoder = Encoder(self.code)
        rotor = _Rotor(m, self.o.payload)
        m.d.comb += [
            encoder.i.eq(rotor.head),
            encoder.parity.eq(rotor.power < self.code.parity_bits),
        ]
        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += self.o.payload[self.code.parity_bits :].eq(self.i.payload)
                    m.next = "ENCODE"
            with m.State("ENCODE"):
                m.d.comb += encoder.step.eq(1)
                rotor.step(encoder.o, then="OFFER")
            _offer(m, self.o)
        return m


class WordDecoder(wiring.Component):
    """Takes a received word on `i`, and offers on `o` the codeword within `code.errors` bits of it.

    That payload has the `word`, and how many bits were `corrected`. If there is no such codeword,
    `failed` is set and the rest means nothing. As with any decoder, a word with more errors may
    come out as another codeword.

    A code that corrects two errors gets `Decoder`, which takes two clocks a bit and no RAM. The
    others, or any with `berlekamp`, get `BerlekampDecoder`.
    """

    def __init__(self, code: Code, berlekamp: bool = False) -> None:
        self.code, self._berlekamp = code, berlekamp or code.errors != 2
        result = {"word": code.length, "corrected": range(code.errors + 1), "failed": 1}
        super().__init__(
            {
                "i": In(stream.Signature(code.length)),
                "o": Out(stream.Signature(data.StructLayout(result))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        result = self.o.payload
        rotor = _Rotor(m, result.word)
        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += [result.word.eq(self.i.payload), result.corrected.eq(0)]
                    m.next = "READ"
            if self._berlekamp:
                self._correct_any(m, rotor, result)
            else:
                self._correct_two(m, rotor, result)
            _offer(m, self.o)
        return m

    def _correct_two(self, m: Module, rotor: _Rotor, result: Any) -> None:
        m.submodules.decoder = decoder = Decoder(self.code)
        with m.State("READ"):
            m.d.comb += [decoder.i.eq(rotor.head), decoder.step.eq(1)]
            rotor.step(rotor.head, then="TURN")
        with m.State("TURN"):
            m.d.comb += decoder.turn.eq(1)
            m.next = "CORRECT"
        with m.State("CORRECT"):
            m.d.comb += [decoder.again.eq(rotor.head), decoder.step.eq(1)]
            m.d.sync += result.corrected.eq(result.corrected + (decoder.o ^ rotor.head))
            rotor.step(decoder.o, then="JUDGE")
        with m.State("JUDGE"):
            m.d.sync += result.failed.eq(~decoder.confirmed)
            m.next = "OFFER"

    def _correct_any(self, m: Module, rotor: _Rotor, result: Any) -> None:
        m.submodules.decoder = decoder = BerlekampDecoder(self.code)
        finding = decoder.o.payload
        with m.State("READ"):
            m.d.comb += [decoder.start.valid.eq(1), decoder.i.valid.eq(1)]
            m.d.comb += decoder.i.payload.eq(rotor.head)
            with m.If(decoder.i.ready):
                rotor.step(rotor.head, then="CORRECT")
        with m.State("CORRECT"), m.If(decoder.o.valid):
            # Findings come in the order of the bits, so the word turns until it meets the next.
            wrong = ~finding.done & (finding.number == rotor.power)
            m.d.comb += decoder.o.ready.eq(wrong)
            rotor.step(rotor.head ^ wrong, then="JUDGE")
        with m.State("JUDGE"), m.If(decoder.o.valid):
            m.d.comb += decoder.o.ready.eq(1)
            m.d.sync += [result.corrected.eq(finding.number), result.failed.eq(finding.failed)]
            m.next = "OFFER"
