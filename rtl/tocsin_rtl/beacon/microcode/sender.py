"""Microcode that feeds the transmitter, from its own copy of the message."""

from tocsin_rtl.beacon import air
from tocsin_rtl.beacon.interface import OCTETS, Kind, flag
from tocsin_rtl.beacon.microcode.message import Message
from tocsin_rtl.beacon.transmitter import Transmitter
from tocsin_rtl.sequencer.microcode import Array, Host, Routines, put


class Sender(Routines):
    """After `start`, call `serve` every few bits for as long as `order` is not zero."""

    order: int
    length: int
    given: int

    def __init__(self, host: Host, transmitter: Transmitter, message: Message) -> None:
        self.host = host
        self.transmitter = transmitter
        self.message = message
        self.burst = Array(max(OCTETS))

    def start(self) -> None:
        self.order = self.message.order
        self.given = 0
        self.length = air.SHORT_BITS // 8 if self.order & flag("short") else self.message.octets()
        for number in range(self.length):
            self.burst[number] = self.message.octet(number)
        put(self.transmitter.start, self.order)

    def serve(self) -> None:
        if self.transmitter.octets.ready and self.given != self.length:
            put(self.transmitter.octets, self.burst[self.given])
            self.given += 1
        elif not self.transmitter.busy:
            self.order = 0
            self.host.report(Kind.SENT, 0)
