"""Reading a burst whose timing is known, and deciding whether to believe it.

The four-of-seven code misses a B and a Y that change places. All that speaks against that is the
signal's *margin*, the gap between its weakest B and its weakest Y. How much margin is enough
depends on the path: on a clear one a little will do, and on a noisy one no single copy has enough.
So the reader learns how clear the path is, and adds up repeats until they have the margin that it
calls for.
"""

from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.microcode.decision import LARGEST_VALUE, Decision
from tocsin_rtl.nbdp.microcode.ear import BIT, SIGNAL, Ear
from tocsin_rtl.nbdp.microcode.identities import Blocks
from tocsin_rtl.sequencer.microcode import Array, Routines

_BLOCK_BITS = air.BLOCK_SIGNALS * air.SIGNAL_BITS
_BESIDE = 2  # how far either side of a bit its timing is judged
_MEMORY_BITS = 4  # the path is judged by the last 16 signals or so
_MOST_COPIES = 8  # then it starts afresh, in case the station is sending something else by now


class Reader(Routines):
    """`sign` is -1 to hear with the tones swapped.

    Set `careful` when the burst can be asked for again and a wrong one would do harm.
    """

    sign: int
    careful: int
    copies: int  # of the burst now due, that have been heard and not believed
    # The station's bits and its signals' margins, on average and times 16. `usual` is 0 at first.
    usual: int
    clearance: int
    kept: int  # which half of `sums` has the copies so far
    lateness: int
    votes: int

    def __init__(self, ear: Ear, decision: Decision, blocks: Blocks) -> None:
        self.ear = ear
        self.decision = decision
        self.blocks = blocks
        self.sums = Array(2 * _BLOCK_BITS)

    def read_afresh(self, time: int, count: int) -> int:
        """`read`, of a station that may be new and with no special care."""
        self.usual = self.copies = self.careful = 0
        return self.read(time, count)

    def read(self, time: int, count: int) -> int:
        """Fill `heard` with `count` signals from `time` on. Gives the first, or 0 if any is bad."""
        self.lateness = unlike_rq = total = 0
        # Each bit is improved by the next, but a slave has no time for two after the burst's end.
        latest = time + count * SIGNAL - BIT
        old = self.kept
        new = _BLOCK_BITS - old
        whole = True
        for n in range(count):
            self.decision.begin()
            for bit in range(air.SIGNAL_BITS):
                if bit:  # the last is left out, so as not to wait for the sample after it
                    self.lateness += abs(self.ear.sample(time + _BESIDE))
                    self.lateness -= abs(self.ear.sample(time - _BESIDE))
                time += BIT
                self.ear.sample(min(time + BIT, latest))
                value = self.ear.sample(time) * self.sign
                total += abs(value)
                unlike_rq += max(-value if self.decision.masks[bit] & air.RQ else value, 0)
                if self.copies:
                    value += self.sums[old] * 3 >> 2
                    value = max(min(value, LARGEST_VALUE), -LARGEST_VALUE)
                self.sums[new] = value
                old += 1
                new += 1
                self.decision.offer(value)
            self.blocks.heard[n] = self.decision.signal()
            if self.decision.margin <= self._margin_needed(count):
                self.blocks.heard[n] = whole = False
                if not self.careful:
                    break  # it is probably noise, and time is short

        # A sender that missed our answer asks for it again, and that is no copy of its block.
        if count > 1 and unlike_rq < total >> 3 and total >> 2 > self.usual >> 3:
            self.blocks.heard[0] = self.blocks.heard[1] = self.blocks.heard[2] = air.RQ
            return air.RQ
        self.kept = _BLOCK_BITS - self.kept
        # On a clear path it took a crash to spoil the burst, and that would spoil the next too.
        adding = self.careful and not whole and self.clearance < (self.usual >> 3) * 11
        self.copies = self.copies + 1 & _MOST_COPIES - 1 if adding else 0
        return self.blocks.heard[0] if whole else 0

    def _margin_needed(self, count: int) -> int:
        """The arq benchmark sets these shares: at 27 dB-Hz, less lets wrong text through."""
        mean = self.decision.mean
        if not self.usual:
            self.usual = mean << _MEMORY_BITS
            self.clearance = self.usual + (self.usual >> 2)
        if not self.copies:
            self.usual += mean - (self.usual >> _MEMORY_BITS)
            self.clearance += self.decision.margin - (self.clearance >> _MEMORY_BITS)
        # Noise in a fade is small beside the station's bits, and a crash large.
        needed = max(mean, self.usual >> _MEMORY_BITS + 1) * 3 >> 3
        if self.careful:
            # Eight usual bits less 5.5 usual margins, which grows fast as the path gets noisy.
            for_path = (self.usual >> 1) - (self.clearance >> 5) * 11
            least = self.usual >> _MEMORY_BITS + 1
            if count > 1:
                least += least >> 1
            else:
                for_path >>= 2  # control signals differ in four bits, and others in only two
            needed = max(needed, max(for_path, least))
        return needed

    def was_plain(self) -> bool:
        """Whether the last signal had a margin that noise seldom has."""
        return self.decision.margin > self.usual >> _MEMORY_BITS

    def correction(self, count: int) -> int:
        """After a good burst of `count` signals: by how many samples to expect the next later."""
        self.votes += self.lateness - (self.votes >> 2)
        if abs(self.votes) <= (self.usual >> _MEMORY_BITS) * 3 * count:
            return 0
        step = 1 if self.votes > 0 else -1
        self.votes = 0
        return step
