"""From one bit a clock to corrected words, wherever the pager or the monitor steers it."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tocsin_rtl.pocsag.framer import Framer, Place, Steering, batch_ended
from tocsin_rtl.pocsag.interface import FRAME, IDS
from tocsin_rtl.pocsag.words import Corrected, SoftBit
from tocsin_rtl.streams import relay

# A corrected word, and what is known of it by its place.
Placed = data.StructLayout(
    {
        **Corrected.as_shape().members,
        "frame": FRAME,
        "is_sync": 1,
        "near_idle": 1,
        # These two are for an `IdFilter` to fill in.
        "unwanted": 1,
        "id": range(IDS),
    }
)


class WordReader(wiring.Component):
    """Keeps its `place` in the batch, and has `decoder` correct each word that `steering` asks for.

    `busy` is high while one is on its way to `o`. `no_sync` pulses where a sync word was due and
    nothing like one came.
    """

    bits: In(stream.Signature(SoftBit, always_ready=True))
    steering: In(Steering)
    place: Out(Place)
    o: Out(stream.Signature(Placed))
    busy: Out(1)
    no_sync: Out(1)

    def __init__(self, decoder: wiring.Component) -> None:
        super().__init__()
        self._decoder: Any = decoder

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.framer = framer = Framer()
        m.submodules.decoder = decoder = self._decoder
        wiring.connect(m, framer.place, wiring.flipped(self.place))
        feed, place, steering = decoder.feed, framer.place, self.steering
        m.d.comb += [
            framer.i.eq(self.bits.payload.value ^ steering.inverted),
            framer.step.eq(self.bits.valid),
            framer.align.eq(steering.align),
            feed.bits.valid.eq(self.bits.valid),
            feed.bits.payload.value.eq(framer.i),
            feed.bits.payload.confidence.eq(self.bits.payload.confidence),
            feed.rate.eq(steering.rate),
            feed.start.eq(steering.decode & ~feed.busy),
            self.busy.eq(feed.busy),
            self.no_sync.eq(batch_ended(place) & place.far_from_sync),
        ]

        frame, is_sync, near_idle = Signal(FRAME), Signal(), Signal()
        with m.If(feed.start):
            m.d.sync += [
                frame.eq((place.slot - 1)[1:]),
                is_sync.eq(steering.is_sync),
                near_idle.eq(place.near_idle),
            ]
        relay(m, decoder.o, self.o, frame=frame, is_sync=is_sync, near_idle=near_idle)
        return m
