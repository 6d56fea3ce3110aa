"""Sending mode B."""

from typing import Any

from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import Kind, Order, Setting
from tocsin_rtl.nbdp.microcode.cycle import FOR_MODEM
from tocsin_rtl.nbdp.microcode.fec_receiver import FecReceiver
from tocsin_rtl.sequencer.microcode import SETTINGS, Host, Routines, put, take


class FecSender(Routines):
    """Sends the queue's signals up to `Order.END`, and idles while there are none.

    An RQ in the queue makes a phasing pair. The receiver keeps running, for the self-test.
    """

    inversion: int
    # The RX copies that are due next and after that.
    due: int
    later: int

    def __init__(self, host: Host, modem: Any, receiver: FecReceiver) -> None:
        self.host = host
        self.modem = modem
        self.receiver = receiver

    def broadcast(self, selective: bool) -> None:
        self.inversion = unphased = 0
        self.due = self.later = air.ALPHA
        self._repeat(air.RQ, air.OPENING_PAIRS)
        if selective:
            self.inversion = air.ALL_BITS
            for _ in range(air.SELECTIVE_CALLS):
                for n in range(Setting.CALLED, Setting.CALLED + air.LONG_IDENTITY):
                    if SETTINGS[n]:
                        self._pair(SETTINGS[n])
                self._pair(air.BETA)
        self._pair(air.CR)
        self._pair(air.LF)
        while True:
            signal = air.BETA if selective else air.RQ
            if self.host.queue.valid:
                signal = take(self.host.queue)
            if signal == Order.END:
                break
            self._pair(signal)
            unphased += 1
            if not selective and unphased == air.PHASING_PERIOD - air.PHASING_PAIRS - 2:
                self._repeat(air.RQ, air.PHASING_PAIRS)
                unphased = 0
        self._repeat(air.ALPHA, air.CLOSING_PAIRS)
        while self.modem.o.ptt:
            self.receiver.poll()
        self.host.report(Kind.SENT, 0)

    def _repeat(self, signal: int, count: int) -> None:
        for _ in range(count):
            self._pair(signal)

    def _pair(self, signal: int) -> None:
        self._key(signal ^ self.inversion)
        self._key(self.due)
        self.due = self.later
        self.later = air.ALPHA if signal == air.RQ else signal ^ self.inversion

    def _key(self, signal: int) -> None:
        while not self.modem.words.ready:
            self.receiver.poll()
        put(self.modem.words, signal ^ FOR_MODEM)
