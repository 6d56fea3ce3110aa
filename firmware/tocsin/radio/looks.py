"""Says what kind of signal a piece of audio holds, from its spectrum and its clock.

A kind is named only after several tenths of a second in a row agree on it, which noise never does.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tocsin.radio.resampler import Resampler
from tocsin.radio.signals import BEACON, NARROW_FSK, POCSAG, VHF_DSC
from tocsin_rtl.beacon.air import BIT_RATE as BEACON_BAUD
from tocsin_rtl.fsk.interface import CENTRE_HZ, Band
from tocsin_sim.channel import Samples

_RATE, _BIN_HZ = 19_200, 10
_FRAME = _RATE // _BIN_HZ
_WINDOW = np.hanning(_FRAME).astype(np.float32)
_TOP = 8000 // _BIN_HZ
_PEAKY = 4  # a frame is passed over unless some 50 Hz have so many times their share of the power
_LEAST_RUN = {None: 2, BEACON: 2, VHF_DSC: 3, NARROW_FSK: 2} | dict.fromkeys(POCSAG.values(), 4)
_LEAST_FSK_FRAMES = 8
_STEADY_FLATNESS = 1.9  # the fourth moment of one tone at a time is 1.5, and that of noise is 3


@dataclass(frozen=True)
class Look:
    """A kind of signal and where it lies, or with no kind, a lone tone."""

    kind: str | None
    hertz: int = 0


def _spectra(frames: Samples) -> Samples:
    centred = frames - frames.mean(axis=1, keepdims=True)
    return np.abs(np.fft.rfft(centred * _WINDOW, norm="ortho")[:, :_TOP]) ** 2


def _sums(power: Samples, hertz: int) -> Samples:
    """The power in `hertz` around each bin."""
    return np.convolve(power, np.ones(hertz // _BIN_HZ | 1), "same")


def _look_of(frame: Samples, power: Samples, edges: Samples) -> Look | None:
    """`edges` is the spectrum of the squared slope, which has a line at the rate of a clock."""
    total = power.sum()
    lines, narrow = _sums(power, 40), _sums(power, 320)
    top = int(lines.argmax())
    if lines[top] > 0.2 * total and lines[top] > 0.93 * narrow[top]:
        return Look(None, top * _BIN_HZ)

    least = max(25 * np.median(edges[: 3000 // _BIN_HZ]), edges[20:].max() / 8)

    def has_clock(hertz: int) -> bool:
        at, slack = round(hertz / _BIN_HZ), 1 + hertz // 2000
        return bool(edges[at - slack : at + slack + 1].max() > least)

    if has_clock(2 * BEACON_BAUD) and has_clock(4 * BEACON_BAUD):
        return Look(BEACON)

    centred = frame - frame.mean()
    is_steady = (centred**4).mean() < _STEADY_FLATNESS * (centred**2).mean() ** 2
    vhf = [narrow[(CENTRE_HZ + side * Band.VHF.shift_hz // 2) // _BIN_HZ] for side in (-1, 1)]
    is_within = _sums(power, 1400)[CENTRE_HZ // _BIN_HZ] > 0.85 * total
    if is_steady and is_within and min(vhf) > 0.08 * total:
        return Look(VHF_DSC)

    tones, half = _sums(power, 80), Band.HF.shift_hz // (2 * _BIN_HZ)
    pairs = np.minimum(tones[: -2 * half - 1], tones[2 * half + 1 :])
    centre = int(pairs.argmax()) + half
    beside = tones[[max(centre - 3 * half, 0), min(centre + 3 * half, _TOP - 1)]].max()
    is_pair = pairs.max() > max(6 * beside, 1.5 * tones[centre], 0.05 * total)
    if is_pair and centre > 3 * half:
        return Look(NARROW_FSK, round(centre * _BIN_HZ, -2))

    # Tones beat at their sums and differences, which could pass for a clock. Data has low notes.
    for baud, name in POCSAG.items():
        if has_clock(baud) and is_steady and power[: baud // 4 // _BIN_HZ].sum() > 0.2 * total:
            return Look(name)
    return None


class Looks:
    """`seen` counts the tenths of a second that had each look."""

    def __init__(self, rate: float) -> None:
        self.seen: Counter[Look] = Counter()
        self._resampler = Resampler(rate, _RATE)
        self._rest = np.zeros(0, np.float32)
        self._run: list[Look] = []
        self._run_length = self._puzzling = 0
        self._preamble: str | None = None

    def push(self, audio: Samples) -> None:
        rest = np.concatenate([self._rest, self._resampler.push(audio)])
        whole = len(rest) - len(rest) % _FRAME
        frames, self._rest = rest[:whole].reshape(-1, _FRAME), rest[whole:]
        if not whole:
            return
        frames = frames / (np.abs(frames).max(axis=1, keepdims=True) + 1e-30)
        spectra = _spectra(frames), _spectra(np.diff(frames, prepend=frames[:, :1]) ** 2)
        fifties = (s.reshape(len(frames), -1, 5).sum(axis=2)[:, :64] for s in spectra)
        peaky = np.any([f.max(axis=1) > _PEAKY * f.mean(axis=1) for f in fifties], axis=0)
        for frame, power, edges, is_worth_it in zip(frames, *spectra, peaky, strict=True):
            look = _look_of(frame, power, edges) if is_worth_it else None
            self._puzzling += bool(is_worth_it and not look)
            self._count(look)

    def _count(self, look: Look | None) -> None:
        if look is None:
            self._run, self._run_length = [], 0
            return
        if self._run and not _continues(self._run[-1], look):
            self._run, self._run_length = [], 0
        self._run_length += 1
        self._run.append(look)
        if look.kind is None:
            preambles = (n for baud, n in POCSAG.items() if abs(look.hertz - baud / 2) <= _BIN_HZ)
            self._preamble = next(preambles, None)
        # One batch at the highest rate is only two frames long, but its preamble speaks for it.
        follows_preamble = look.kind is not None and look.kind == self._preamble
        if self._run_length >= (2 if follows_preamble else _LEAST_RUN[look.kind]):
            self.seen.update(self._run[self._counted :])
            self._run = self._run[-1:]

    @property
    def _counted(self) -> int:
        """How many at the start of the run were counted before."""
        return int(self._run_length > len(self._run))

    def commonest(self) -> Look | None:
        """The kind that was seen most; or failing any, the commonest tone."""
        kinds: Counter[str | None] = Counter()
        for look, count in self.seen.items():
            kinds[look.kind] += count
        # Noise through a narrow filter has two peaks now and then.
        if kinds[NARROW_FSK] < max(_LEAST_FSK_FRAMES, self._puzzling / 4):
            del kinds[NARROW_FSK]
        for kind, _ in sorted(kinds.most_common(), key=lambda pair: pair[0] is None):
            return next(look for look, _ in self.seen.most_common() if look.kind == kind)
        return None


def _continues(before: Look, look: Look) -> bool:
    return before.kind == look.kind and (
        bool(look.kind) or abs(before.hertz - look.hertz) <= _BIN_HZ
    )
