"""The 450 ms cycle of mode A.

The master keeps time by its own clock, and the slave answers a fixed time after the master's burst
ends. When the two change roles their bursts change length, but not that meeting point:

                        0 ms     140      210
    the master sends    [ master's block  ]   [ reply  ]
    the slave sends              [ reply  ]   [ slave's block   ]
                                          ^   ^
                                   this end   and this start stay put

So times are kept as the end of the master's burst, and the start of the slave's.
"""

from typing import Any

from tocsin_rtl.fsk.modem import Lock
from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.interface import Kind
from tocsin_rtl.nbdp.microcode.ear import BIT, CYCLE, SIGNAL
from tocsin_rtl.nbdp.microcode.identities import Blocks
from tocsin_rtl.nbdp.microcode.reader import Reader
from tocsin_rtl.sequencer.microcode import Host, Routines, put

TURNAROUND = 7  # samples from the end of the master's burst to the slave's reply: 9 ms
# So many make a fade, in which the reader's idea of the station's level sinks towards the noise.
# Fewer would slow a link that is merely weak.
_FADE_MISSES = 6
FOR_MODEM = 0xFF  # turns a signal into the modem's word, where Y is 1, with a 1 above it


class Cycle(Routines):
    """Sends and listens in turn. Times are the `Ear`'s.

    `own` is the end of our burst, if we are `master`. `other` is the fixed edge of the other
    station's burst, and moves as its clock drifts. A slave's timing all follows from `other`.
    """

    master: int
    own: int
    other: int
    repeats: int
    misses: int  # mutilated bursts in a row

    def __init__(self, host: Host, modem: Any, reader: Reader, blocks: Blocks) -> None:
        self.host = host
        self.modem = modem
        self.reader = reader
        self.ear = reader.ear
        self.blocks = blocks

    def transmit(self, count: int) -> None:
        """Send the first `count` signals of `out` in our next slot."""
        self.own += CYCLE
        self.ear.sample(self.own - count * SIGNAL if self.master else self.other + TURNAROUND)
        for n in range(count):
            put(self.modem.words, self.blocks.out[n] ^ FOR_MODEM)

    def listen(self, count: int) -> int:
        """Receive `count` signals in the other's next slot. Gives the first, or 0 if any is bad.

        Noise passes for a burst now and then, but seldom twice running. So the first good burst
        after a fade counts as bad too, though it is left in `heard`.
        """
        self.other += CYCLE
        start = self.other if self.master else self.other - count * SIGNAL
        self.ear.sample(start + BIT)
        self.modem.hold = 0
        first = self.reader.read(start, count)
        self.modem.hold = 1
        self.modem.locked = 0
        if not first:
            self.misses += 1
            return 0
        if self.misses >= _FADE_MISSES:
            self.misses = _FADE_MISSES - 1
            return 0
        self.misses = 0
        self.modem.locked = Lock.BURSTS
        self.other += self.reader.correction(count)
        return first

    def offer_block(self) -> int:
        """Send `out`, and return the signal that answers it."""
        self.transmit(air.BLOCK_SIGNALS)
        return self.listen(1)

    def answer(self, signal: int) -> int:
        """Send one signal, and listen for a block."""
        self.blocks.out[0] = signal
        self.transmit(1)
        return self.listen(air.BLOCK_SIGNALS)

    def repeated_too_often(self) -> bool:
        """Count a cycle without progress."""
        self.repeats += 1
        expired = self.repeats >= air.REPEAT_CYCLES
        self.host.report(Kind.REPEATED, expired)
        return expired

    def close(self, acknowledgement: int) -> None:
        """End the communication, as the sending station."""
        self.blocks.repeat(air.ALPHA)
        for _ in range(air.END_TRIES):
            if self.offer_block() == acknowledgement:
                return
