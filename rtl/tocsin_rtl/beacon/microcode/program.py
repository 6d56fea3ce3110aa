"""The beacon mode's microcode: it obeys the host's orders and reports what it receives."""

from tocsin_rtl.beacon.datapath import BeaconDatapath
from tocsin_rtl.beacon.interface import Kind, flag
from tocsin_rtl.beacon.microcode.demodulator import Demodulator
from tocsin_rtl.beacon.microcode.message import Message
from tocsin_rtl.beacon.microcode.sender import Sender
from tocsin_rtl.sequencer.microcode import Host, Program, take


class Beacon(Program):
    """It hears nothing while it corrects a message, which for T.001 is over within the next
    burst's carrier. Orders wait while a burst is being sent or received.
    """

    DATAPATH = BeaconDatapath

    # The hunter's level at its last three laps. At a sync word, the oldest is from the carrier.
    lap: int
    level_40ms: int
    level_80ms: int
    level_120ms: int

    def __init__(self, host: Host, datapath: BeaconDatapath) -> None:
        super().__init__(host, datapath)
        self.hunter = datapath.hunter
        self.message = Message(host, datapath)
        self.sender = Sender(host, datapath.transmitter, self.message)
        self.demodulator = Demodulator(datapath, self.message, self.sender)

    def run(self) -> None:
        while True:
            if self.sender.order:
                self.sender.serve()
            elif self.host.queue.valid:
                self.obey()
            if self.hunter.lap != self.lap:
                self.lap ^= 1
                self.level_120ms = self.level_80ms
                self.level_80ms = self.level_40ms
                self.level_40ms = self.hunter.level
            if self.hunter.found.valid:
                self.receive(take(self.hunter.found))

    def obey(self) -> None:
        self.message.load()
        if not self.message.order & flag("send"):
            self.deliver()
            return
        if self.message.order & flag("encode"):
            self.message.protect()
        self.sender.start()

    def receive(self, sync: int) -> None:
        while sync:
            louder = self.hunter.level > self.level_120ms * 2
            outcome = self.demodulator.follow(sync)
            self.datapath.o.lock = 0
            if outcome == sync:
                self.message.order = louder * flag("after_quiet")
                self.deliver()
                return
            sync = outcome

    def deliver(self) -> None:
        self.host.report(Kind.BEGIN, self.message.order)
        self.message.protect()
        for number in range(self.message.octets()):
            self.host.report(Kind.OCTET, self.message.octet(number))
        if self.hunter.found.valid:
            take(self.hunter.found)  # its samples are long gone
