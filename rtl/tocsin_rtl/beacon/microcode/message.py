"""Microcode for the message in hand: one word for each bit, and its BCH codes."""

from tocsin_rtl.bch.berlekamp import MAX_ERRORS, Finding
from tocsin_rtl.beacon import air
from tocsin_rtl.beacon.datapath import BeaconDatapath
from tocsin_rtl.beacon.interface import FIRST_BITS, OCTETS, Kind, Octet, flag
from tocsin_rtl.sequencer.microcode import Array, Host, Routines, Table, put, take

# A bit's word is an `Octet` that holds it alone, so eight of them add up to a whole one.
ONE = 1 << Octet.as_shape()["bits"].offset
WEAK = 1 << Octet.as_shape()["weak"].offset

_FAILED, _DONE = (1 << Finding.as_shape()[name].offset for name in ("failed", "done"))
_BCH_1, _BCH_2, _BCH_T018 = map(air.PROTECTED.index, (air.BCH_1, air.BCH_2, air.BCH_T018))
_PLACED = [(word, FIRST_BITS[word is air.BCH_T018]) for word in air.PROTECTED]
_FIRSTS = Table(word.first - origin for word, origin in _PLACED)
_PARITIES = Table(word.first_parity - origin for word, origin in _PLACED)
_ENDS = Table(word.last + 1 - origin for word, origin in _PLACED)


class Message(Routines):
    """`order` says what is to be done with it. `word` is always an index into `air.PROTECTED`."""

    order: int

    def __init__(self, host: Host, datapath: BeaconDatapath) -> None:
        self.host = host
        self.datapath = datapath
        self.decoder = datapath.decoder
        self.encoder = datapath.encoder
        self.cells = Array(8 * max(OCTETS))
        self.wrong = Array(MAX_ERRORS)

    def octets(self) -> int:
        return OCTETS[1] if self.order & flag("second_generation") else OCTETS[0]

    def load(self) -> None:
        """Take an order and its message from the host."""
        self.order = take(self.host.queue)
        for place in range(8 * self.octets()):
            if not place & 7:
                octet = take(self.host.queue)
                octet += take(self.host.queue) * WEAK
            self.cells[place] = octet >> 7 & (ONE | WEAK)
            octet += octet

    def octet(self, number: int) -> int:
        octet = 0
        place = 8 * number
        while True:
            octet += octet + self.cells[place]
            place += 1
            if not place & 7:
                return octet

    def protect(self) -> None:
        """Encode each codeword if the message is to be sent, and otherwise correct it."""
        if self.order & flag("second_generation"):
            self._protect(_BCH_T018)
            return
        self._protect(_BCH_1)
        if self.cells[air.FORMAT_BIT - 1] & ONE and not self.order & flag("short"):
            self._protect(_BCH_2)

    def _protect(self, word: int) -> None:
        first = _FIRSTS[word]
        end = _ENDS[word]
        if self.order & flag("send"):
            self.encoder.code = word
            self.encoder.parity = 0
            for place in range(first, end):
                if place >= _PARITIES[word]:
                    self.encoder.parity = 1
                    self.cells[place] = self.encoder.o
                put(self.datapath.encoding, self.cells[place])
        else:
            put(self.decoder.start, word)
            for place in range(first, end):
                put(self.decoder.i, self.cells[place])
            self._mend(word, end - 1)

    def _mend(self, word: int, last: int) -> None:
        """Act on the decoder's findings, and tell the host what was done."""
        count = 0
        while True:
            finding = take(self.decoder.o)
            if finding & _DONE:
                break
            self.wrong[count] = last - finding
            count += 1
        if finding & _FAILED:
            self.host.report(Kind.FAILED, word)
            return
        for number in range(count):
            place = self.wrong[number]
            self.cells[place] ^= ONE
            self.host.report(Kind.CORRECTED, place)
