"""Error correction for one word at a time."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.bch.decoder import Decoder
from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import RATE
from tocsin_rtl.streams import relay

CONFIDENCE_BITS = 4
POSITION = range(air.WORD_BITS + 1)


class SoftBit(data.Struct):
    value: 1
    confidence: CONFIDENCE_BITS


class Corrected(data.Struct):
    payload: air.PAYLOAD_BITS
    is_message: 1
    corrected: 3
    bad: 1
    doubtful: 1
    strength: CONFIDENCE_BITS + 5  # the sum of its bits' confidence


# How a decoder gets its words. Bits are stored as they come. `start` hands over the last
# 32, and must wait until the word before has been taken; `busy` is high until this one has been.
Feed = wiring.Signature(
    {
        "bits": Out(stream.Signature(SoftBit, always_ready=True)),
        "rate": Out(RATE),
        "start": Out(1),
        "busy": In(1),
    }
)

# What a `Corrector` shows of its work. A pass is 32 clocks of `reading`, with the word's bits at
# positions 1 to 32, and then one of `between`.
Scan = wiring.Signature(
    {
        "started": Out(1),  # a new word: the first `between` comes next, with no pass before it
        "reading": Out(1),
        "between": Out(1),
        "position": Out(POSITION),
        "stored": Out(SoftBit),
        "changed": Out(1),  # while reading: the result differs from the stored bit
        "confirmed": Out(1),  # between passes: the result is a codeword
        "last": Out(1),  # between passes: there will be no more
    }
)


class Corrector(wiring.Component):
    """Makes passes through a stored word, until `finish` is high between two of them.

    Each pass gathers the word's syndromes, and corrects two errors by those of the pass before.
    So each try takes two passes, which overlap those of its neighbours. To try the word with some
    bits flipped, raise `flip_gathered` at them in one pass and `flip_corrected` in the next.

    `o` has the last pass's result, with `bad` set if that is no codeword.
    """

    feed: In(Feed)
    flip_gathered: In(1)
    flip_corrected: In(1)
    finish: In(1)
    scan: Out(Scan)
    o: Out(stream.Signature(Corrected))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scan, result, running = self.scan, self.o.payload, Signal()
        m.submodules.bch = bch = Decoder(air.CODE)
        at_parity, odd = scan.position[-1], Signal()
        m.d.comb += [
            self.feed.busy.eq(running | self.o.valid),
            scan.started.eq(self.feed.start),
            scan.between.eq(running & (scan.position == 0)),
            scan.reading.eq(running & ~scan.between),
            scan.stored.eq(self._store(m)),
            scan.changed.eq(Mux(at_parity, odd, bch.o) != scan.stored.value),
            scan.confirmed.eq(bch.confirmed),
            scan.last.eq(self.finish),
            bch.i.eq(scan.stored.value ^ self.flip_gathered),
            bch.again.eq(scan.stored.value ^ self.flip_corrected),
            bch.step.eq(scan.reading & ~at_parity),
            bch.turn.eq(scan.between & ~self.finish),
            result.bad.eq(~bch.confirmed),
        ]

        with m.If(scan.between & self.finish):
            m.d.sync += [running.eq(0), self.o.valid.eq(1)]
        with m.Elif(scan.between):
            m.d.sync += [scan.position.eq(1), odd.eq(0), result.corrected.eq(0)]
            m.d.sync += result.strength.eq(0)
        with m.Elif(running):
            m.d.sync += [
                scan.position.eq(Mux(at_parity, 0, scan.position + 1)),
                odd.eq(odd ^ bch.o),
                result.corrected.eq(result.corrected + scan.changed),
                result.strength.eq(result.strength + scan.stored.confidence),
            ]
            with m.If(scan.position <= air.CODE.data_bits):
                bits = Cat(result.payload, result.is_message)
                m.d.sync += bits.eq(Cat(bch.o, bits))

        with m.If(self.o.valid & self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.feed.start):
            m.d.sync += running.eq(1)
        return m

    def _store(self, m: Module) -> Any:
        """The bit at the scan's position, from a ring that holds two words."""
        m.submodules.words = words = memory.Memory(shape=SoftBit, depth=256, init=[])
        reader, writer = words.read_port(), words.write_port()
        head, tail = Signal(range(2 * air.WORD_BITS)), Signal(range(2 * air.WORD_BITS))
        m.d.sync += head.eq(head + self.feed.bits.valid)
        with m.If(self.feed.start):
            m.d.sync += tail.eq(head ^ air.WORD_BITS)
        m.d.comb += [
            writer.addr.eq(head),
            writer.data.eq(self.feed.bits.payload),
            writer.en.eq(self.feed.bits.valid),
            reader.addr.eq((tail + self.scan.position[:-1])[: len(tail)]),
        ]
        return reader.data


class HardDecoder(wiring.Component):
    """Corrects two errors and flags three, counting the parity bit, in two passes."""

    feed: In(Feed)
    o: Out(stream.Signature(Corrected))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.corrector = corrector = Corrector()
        wiring.connect(m, wiring.flipped(self.feed), corrector.feed)

        passes = Signal(range(3))
        with m.If(corrector.scan.started):
            m.d.sync += passes.eq(0)
        with m.Elif(corrector.scan.between):
            m.d.sync += passes.eq(passes + 1)
        m.d.comb += corrector.finish.eq(passes == 2)

        word = corrector.o.payload
        relay(m, corrector.o, self.o, bad=word.bad | (word.corrected > air.CODE.errors))
        return m
