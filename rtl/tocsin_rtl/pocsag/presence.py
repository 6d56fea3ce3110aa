"""Tells words of a transmission from the noise or bare carrier that follows it.

A transmitter just stops, usually in mid-batch, and the receiver goes on cutting what it hears into
words. Error correction cannot be left to refuse those. A quarter of all random words lie within two
errors of a codeword, and with soft decisions most can be corrected to one. Each would be a page.
So the more reason there is to doubt that a transmitter is there, the fewer errors a word may have.

- A word that is much weaker than the transmission's were may have one.
- So may a word in a batch that had no sync word. If it is weak too, it is refused.
- If the sync word came but did not decode, the audio is distorted, and the batch may have none.
- Nor may any word while errors are `bursty`, as they are when audio is read by its edges.

The last two are faults that make the same wrong codeword again and again, or spoil many bits at
once. One missed edge can also invert all that follows, and an inverted codeword is a codeword. So
after a `bursty` error nothing is believed until the next sync word.

A bare carrier is another trap. It reads as all zeros or all ones, and both are codewords. They are
refused after a missed sync word. All zeros is also the address of RICs 0 to 7, so it is believed
where a page may well start: after a sync word, an idle word or another address.
"""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.framer import Steering
from tocsin_rtl.pocsag.reader import Placed
from tocsin_rtl.streams import relay

_SYNC_EITHER_WAY = (air.data_of(air.SYNC), air.data_of(~air.SYNC % (1 << air.WORD_BITS)))


class Presence(wiring.Component):
    """With `enable`, marks as bad the words that decode but must not be believed.

    Sync words show how strong the transmission is, and go no further.
    """

    enable: In(1)
    bursty: In(1)
    steering: In(Steering)
    i: In(stream.Signature(Placed))
    o: Out(stream.Signature(Placed))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word, missed = self.i.payload, self.steering.missed
        strength = word.strength[3:]
        usual, after_gap, absent = Signal.like(strength, init=-1), Signal(), Signal()
        bits = Cat(word.payload, word.is_message)
        stuck, distorted = Signal(), Signal()
        weak = strength < usual.shift_right(1) + usual.shift_right(3)
        implausible = stuck & (missed | ~word.is_message & ~after_gap)
        unproven = (weak | missed) & (word.corrected > 1) | weak & missed
        suspect = (distorted | self.bursty) & (word.corrected != 0)
        adrift = self.bursty & (distorted | missed)
        m.d.comb += [
            stuck.eq(bits.all() | ~bits.any()),
            absent.eq(unproven | implausible | suspect | adrift),
        ]

        relay(m, self.i, self.o, only_if=~word.is_sync, bad=word.bad | absent & self.enable)
        with m.If(word.is_sync):
            m.d.comb += self.i.ready.eq(1)

        with m.If(self.i.valid & self.i.ready):
            m.d.sync += after_gap.eq(word.is_sync | ~word.is_message & ~word.bad & ~stuck)
            with m.If(word.is_sync):
                m.d.sync += distorted.eq(word.bad | ~bits.matches(*_SYNC_EITHER_WAY))
            with m.Elif(self.bursty & (word.bad | absent)):
                m.d.sync += distorted.eq(1)
            with m.If(word.is_sync | (word.corrected == 0) & ~word.bad & ~stuck & ~absent):
                m.d.sync += usual.eq(strength)
        with m.If(self.steering.acquire):
            m.d.sync += [usual.eq(usual.init), after_gap.eq(1), distorted.eq(0)]
        return m
