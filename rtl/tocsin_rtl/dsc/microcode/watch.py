"""Whether the channel is in use, and which channel to listen to."""

from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.interface import Kind, Setting
from tocsin_rtl.fsk.history import DEPTH
from tocsin_rtl.fsk.modem import Modem
from tocsin_rtl.sequencer.microcode import SETTINGS, Array, Host, Routines

DWELL_BITS = 32  # six channels are visited within the 200 dots of an MF/HF call
HOLD_BITS = 180  # from the last dot to the end of the phasing, with some to spare

_RUN = 6  # valid symbols in a row; noise makes as many once in 100,000 bits
_LINKS = 16  # a power of two above the bits of a symbol


class Watch(Routines):
    """Reports BUSY and CLEAR, and steps the channel pins while the channel is clear.

    The caller counts `timer` down once a bit, and calls `expire` at zero.
    """

    timer: int
    busy: int

    def __init__(self, host: Host, modem: Modem) -> None:
        self.host, self.pins = host, modem.o
        # Where each run of symbols expects its next, plus DEPTH for each that it has had.
        self.links = Array(_LINKS)

    def start(self) -> None:
        self.pins.channel = SETTINGS[Setting.FIRST_CHANNEL]
        self.timer = DWELL_BITS

    def hold(self) -> None:
        self.timer = HOLD_BITS
        if not self.busy:
            self.busy = 1
            self.host.report(Kind.BUSY, self.pins.channel)

    def expire(self) -> None:
        if self.busy:
            self.busy = 0
            self.host.report(Kind.CLEAR, 0)
        channel = self.pins.channel
        self.start()
        if channel < SETTINGS[Setting.LAST_CHANNEL]:
            self.pins.channel = channel + 1

    def note_symbol(self, end: int) -> None:
        """A valid symbol ended at bit `end`. A run of them is a call whose start was missed."""
        run = self.links[end & _LINKS - 1] - end
        if run & DEPTH - 1:
            run = 0
        if run == (_RUN - 1) * DEPTH:
            run = 0
            self.hold()
        end = end + air.SYMBOL_BITS & DEPTH - 1
        self.links[end & _LINKS - 1] = run + end + DEPTH
