"""The DSC program: it hunts, follows calls, and sends all the while if asked.

    soft bits --> `hunter` --> `combiner` --> `framer` --> events
                  finds a      adds the two   checks the
                  call's       copies of      ECC and the
                  phasing      each symbol    address

There are no interrupts. Each of those calls the `transmitter` often enough to keep it fed, and the
hunter tells the `watch` whether the channel is busy.
"""

from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.microcode.combiner import Combiner
from tocsin_rtl.dsc.microcode.framer import Framer
from tocsin_rtl.dsc.microcode.hunter import FOR_EVER, Hunter
from tocsin_rtl.dsc.microcode.transmitter import Transmitter
from tocsin_rtl.dsc.microcode.watch import DWELL_BITS, Watch
from tocsin_rtl.fsk.modem import Lock, Modem
from tocsin_rtl.sequencer.microcode import Host, Program


class Dsc(Program):
    """It reads the modem's history, so it may fall behind in a call and catch up afterwards."""

    DATAPATH = Modem

    def __init__(self, host: Host, modem: Modem) -> None:
        super().__init__(host, modem)
        transmitter = Transmitter(host, modem)
        self.watch = Watch(host, modem)
        self.hunter = Hunter(modem, transmitter, self.watch)
        self.combiner = Combiner(modem, transmitter, self.hunter)
        self.framer = Framer(host, self.combiner)

    def run(self) -> None:
        self.watch.start()
        self.hunter.start()
        while True:
            if not self.framer.replaced:
                self.datapath.locked = self.hunter.following = 0
                self.hunter.find(FOR_EVER)
            # A pair's DX slot comes before the RX slot to which the combiner points.
            self.combiner.place = self.hunter.now + air.SYMBOL_BITS
            self.datapath.locked = self.hunter.following = Lock.STREAM
            self.watch.hold()
            self.framer.receive()
            self.watch.timer = DWELL_BITS
