"""Dots, phasing, the ten-bit code, the interleave and the ECC around the host's symbols."""

from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.interface import Kind, Order
from tocsin_rtl.fsk.modem import Modem
from tocsin_rtl.sequencer.microcode import Host, Routines, Table, put, take

HALF_BITS = air.SYMBOL_BITS // 2
HALF_MASK = (1 << HALF_BITS) - 1
ONES = Table(half.bit_count() for half in range(1 << HALF_BITS))
DOTS = int("01" * HALF_BITS, 2)

_SENTINEL = 1 << air.SYMBOL_BITS
# By the ones in a value, all that follows it in the modem's word.
_CHECKS = Table(
    _SENTINEL + air.word_of((1 << ones) - 1) & -air.VALUES for ones in range(air.VALUE_BITS + 1)
)
_UNCOUNTED = -1  # the ECC before the first format specifier, which it leaves out


class Transmitter(Routines):
    """Sends the `Order`s in the queue, if `serve` is called at least every 500 clocks.

    It never waits for the modem before the end, so that the receiver can run meanwhile.
    """

    rx_word: int  # the second half of the pair being sent, until the modem takes it
    older: int  # the next two symbols of the RX stream
    newer: int
    phasing: int  # the RX phasing symbol that goes behind those, while there is one
    closing_left: int
    ecc: int
    eos: int
    key_ups: int

    def __init__(self, host: Host, modem: Modem) -> None:
        self.host, self.modem = host, modem

    def serve(self) -> None:
        while self.host.queue.valid and self.modem.words.ready:
            if self.rx_word:
                self.send(self.rx_word)
                self.rx_word = 0
            elif self.phasing >= air.RX_PHASING[-1]:
                self.send_pair(air.DX_PHASING)
                self.newer = self.phasing
                self.phasing -= 1
            elif self.closing_left:
                self.closing_left -= 1
                self.send_pair(self.ecc)
                self.ecc = self.eos
            else:
                self.obey(take(self.host.queue))

    def obey(self, order: int) -> None:
        if order < Order.DOTS:
            self.send_pair(order)
            self.eos = order
            self.ecc = 0 if self.ecc < 0 else self.ecc ^ order
        elif order == Order.DOTS:
            self.rx_word = _SENTINEL + DOTS
            self.send(self.rx_word)
        elif order == Order.PHASING:
            self.older = air.RX_PHASING[0]
            self.newer = air.RX_PHASING[1]
            self.phasing = air.RX_PHASING[2]
            self.ecc = _UNCOUNTED
        elif order == Order.EXPANSION:
            self.older = self.newer = air.NO_INFORMATION
            self.ecc = 0
        elif order == Order.CHECK:
            self.closing_left = air.CLOSING_PAIRS
        else:
            while self.modem.o.ptt:
                pass
            self.host.report(Kind.SENT, self.key_ups)
            self.key_ups = 0

    def send_pair(self, dx: int) -> None:
        self.send(self.word_of(dx))
        self.rx_word = self.word_of(self.older)
        self.older = self.newer
        self.newer = dx

    def word_of(self, symbol: int) -> int:
        return _CHECKS[ONES[symbol & HALF_MASK] + ONES[symbol >> HALF_BITS]] + symbol

    def send(self, word: int) -> None:
        if not self.modem.o.ptt:
            self.key_ups += 1
        put(self.modem.words, word)
