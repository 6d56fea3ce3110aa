"""Receiving mode B."""

from typing import Any

from tocsin_rtl.nbdp import air
from tocsin_rtl.nbdp.air import PAIR_BITS, SIGNAL_BITS
from tocsin_rtl.nbdp.interface import CONFIDENCE_UNIT, SURE, Kind, Setting
from tocsin_rtl.nbdp.microcode.alignment import LOCK, UNLOCK, Alignment
from tocsin_rtl.nbdp.microcode.decision import Decision
from tocsin_rtl.sequencer.microcode import SETTINGS, Array, Host, Routines, take

_RING = 256
# Signals are decided this many pairs late, so that those which proved the alignment are not lost.
DELAY_PAIRS = 12
_SETTLING_PAIRS = 16  # for which the bit timer still hunts, since it then learns the rate faster
_GAP_BITS = 3


class FecReceiver(Routines):
    """Adds each signal's two copies before deciding it.

    A station with an identity knows which tone is B, and takes an inverted stream for a selective
    broadcast, which it reports only once it is addressed. With no identity, polarity comes from the
    phasing if there is any, and everything is reported.
    """

    count: int
    usual: int  # 32 times the size of a bit
    weak_run: int
    since_gap: int  # bits since the last few weak ones in a row, such as lie between bursts
    pairs_left: int  # before the broadcast counts as lost; 0 between broadcasts
    settling: int
    normal: int  # the sign of collective signals, or 0 if it is not known
    selective: int
    selected: int
    # How many signals of each of our identities have come since the last beta, or -1.
    long: int
    short: int
    last: int

    def __init__(self, host: Host, modem: Any, decision: Decision, alignment: Alignment) -> None:
        self.host = host
        self.modem = modem
        self.decision = decision
        self.alignment = alignment
        self.ring = Array(_RING)

    def begin(self) -> None:
        for n in range(_RING):
            self.ring[n] = 0
        self.stop(0)

    def stop(self, properly: int) -> None:
        if self.pairs_left:
            self.host.report(Kind.STOPPED, properly)
        self.pairs_left = self.selective = self.selected = self.last = self.modem.locked = 0
        self.settling = _SETTLING_PAIRS
        self.normal = self.has_identity()
        self.alignment.forget()

    def poll(self) -> bool:
        """Take a bit if there is one, and say so. There is a bit time in which to call it."""
        if not self.modem.bits.valid:
            return False
        value = take(self.modem.bits)
        self.count += 1
        self.ring[self.count & _RING - 1] = value
        self._watch_level(abs(value))
        self.alignment.add(value)
        if self.alignment.best - self.alignment.place in (0, PAIR_BITS):
            if self.alignment.score() > (UNLOCK if self.pairs_left else LOCK):
                self.pairs_left = DELAY_PAIRS
            elif self.pairs_left == 1:
                self.stop(0)
            elif self.pairs_left:
                self.pairs_left -= 1
            # A poor score may mean that the bit timer is slipping, so let it hunt for the rate.
            self.modem.locked = self.alignment.score() > 0 and not self.settling
            if self.pairs_left:
                self.settling = max(self.settling - 1, 0)
                self._decide(1 if self.alignment.best < PAIR_BITS else -1)
        return True

    def _watch_level(self, size: int) -> None:
        self.usual += (size >> 2) - (self.usual >> 7)
        self.weak_run = self.weak_run + 1 if size <= self.usual >> 6 else 0
        self.since_gap = 0 if self.weak_run >= _GAP_BITS else min(self.since_gap + 1, _RING)

    def _decide(self, sign: int) -> None:
        self.decision.begin()
        energy = phasing = 0
        at = self.count - (DELAY_PAIRS * PAIR_BITS + SIGNAL_BITS - 1)
        for bit in range(SIGNAL_BITS):
            rx = self.ring[at + bit & _RING - 1] * sign
            dx = self.ring[at + bit - air.REPEAT_BITS & _RING - 1] * sign
            self.decision.offer(dx + rx)
            energy += abs(dx) + abs(rx)
            phasing += dx if self.decision.masks[bit] & air.RQ else -dx
            phasing += rx if self.decision.masks[bit] & air.ALPHA else -rx
        signal = self.decision.signal()

        # A selective call is inverted, and may have turned `sign` before its phasing is decided.
        if sign != self.normal and -phasing > energy - (energy >> 3):
            sign = -sign
            phasing = -phasing

        # Noise fits some signal, but less well, and is usually weaker.
        fit = max(phasing, self.decision.fit)
        present = fit > energy - (energy >> 2) - (energy >> 4) and fit > self.usual >> 3
        if present and phasing == fit:
            self.normal = sign
            if self.settling:  # a selective call has no phasing, so a misreading made it seem one
                self.selective = 0
            self.host.report(Kind.PHASING, self.selective)
            return
        confidence = 0
        self.decision.margin += self.decision.mean >> 4  # so as to round
        while present and confidence < SURE:
            self.decision.margin -= self.decision.mean + 7 >> 3
            if self.decision.margin < 0:
                break
            confidence += 1
        # Two alphas end a broadcast. But the first RX signals of its phasing, which have no DX
        # copy, read as alphas too, and are decided while it settles.
        if signal == air.ALPHA and self.last == signal and not self.settling:
            self.stop(1)
            return
        self.last = signal if confidence else 0

        if sign == -self.normal and not self.selective:
            self.selective = 1
            self.host.report(Kind.SELECTIVE, 0)
        if not self.selective or self._selected(signal):
            self.host.report(Kind.SIGNAL, signal + confidence * CONFIDENCE_UNIT)

    def _selected(self, signal: int) -> bool:
        """Whether one of our identities has come whole between two betas, or we have none."""
        if self.selected or not self.has_identity():
            return True
        if signal == air.BETA:
            self.selected = self.long == air.LONG_IDENTITY or self.short == air.SHORT_IDENTITY
            self.long = self.short = 0
        else:
            self.long = self._matched(Setting.OWN, signal, self.long)
            self.short = self._matched(Setting.OWN_SHORT, signal, self.short)
        return False

    def _matched(self, identity: int, signal: int, count: int) -> int:
        return count + 1 if count >= 0 and signal == SETTINGS[identity + count] else -1

    def has_identity(self) -> bool:
        return SETTINGS[Setting.OWN] | SETTINGS[Setting.OWN_SHORT] != 0
