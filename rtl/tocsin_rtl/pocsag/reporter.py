"""From corrected words to the events of a page (ITU-R M.584-2, Annex 1, 1.2 and 2.5.1)."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.link.protocol import Event
from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.framer import Steering
from tocsin_rtl.pocsag.interface import Kind, Word
from tocsin_rtl.pocsag.reader import Placed


class Reporter(wiring.Component):
    """Opens a page at an address that is not `unwanted`, and reports its words until it ends.

    An idle word or another address ends a page. Two bad words in a row cut it, as does the end of
    reception. But some encoders just stop when a page fills its batch. So a page has also ended if
    its last word was good, `no_sync` follows, and no good word comes after that.
    """

    i: In(stream.Signature(Placed))
    steering: In(Steering)
    no_sync: In(1)
    o: Out(stream.Signature(Event))
    open: Out(1)
    failing: Out(1)  # the last word was bad

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word, event = self.i.payload, self.o.payload
        is_idle = Cat(word.payload, word.is_message) == air.data_of(air.IDLE)
        # A word that decodes to another codeword is not idle, however like it: 70 of them are.
        idle = Mux(word.bad | word.doubtful, word.near_idle, is_idle) | ~word.bad & is_idle

        # An address in doubt would put the page in the wrong hands, or cut the one before short.
        bad = word.bad | word.doubtful & ~word.is_message

        stopped, closing, at_edge, whole = Signal(), Signal(), Signal(), Signal()
        m.d.sync += stopped.eq(self.open & (stopped | ~self.steering.receiving))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [self.failing.eq(bad & ~idle), whole.eq(0)]
            # A bare carrier reads as message words of all ones.
            m.d.sync += at_edge.eq(word.frame.all() & ~word.payload.all())
        with m.If(self.steering.align):
            m.d.sync += self.failing.eq(0)  # that was the last transmission's, or the noise's
        with m.If(self.no_sync):
            m.d.sync += whole.eq(at_edge & ~self.failing)

        kind = Signal(Kind, init=Kind.END)
        reports = Signal()
        with m.If(closing):
            m.d.comb += [reports.eq(1), kind.eq(Mux(whole, Kind.END, Kind.CUT))]
        with m.Elif(self.i.valid):
            m.d.comb += reports.eq(self.open)
            with m.If(idle | bad & whole):
                m.d.comb += kind.eq(Kind.END)
            with m.Elif(bad & self.failing):
                m.d.comb += kind.eq(Kind.CUT)
            with m.Elif(bad | word.is_message):
                m.d.comb += kind.eq(Kind.MESSAGE)
            with m.Elif(~word.unwanted):
                m.d.comb += [reports.eq(1), kind.eq(Kind.ADDRESS)]
        with m.Elif(stopped & self.open):
            m.d.sync += closing.eq(1)

        m.d.comb += self.i.ready.eq(~closing & (~reports | self.o.ready))

        fields: Any = Signal(Word)
        for name in ("payload", "frame", "corrected", "doubtful", "id"):
            m.d.comb += fields[name].eq(word[name])
        m.d.comb += [fields.bad.eq(bad), fields.rate.eq(self.steering.rate)]
        m.d.comb += [self.o.valid.eq(reports), event.kind.eq(kind), event.data.eq(fields)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.open.eq(kind.matches(Kind.ADDRESS, Kind.MESSAGE)), closing.eq(0)]
        return m
