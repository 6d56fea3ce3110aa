"""The station's pins packed into one word a clock, as the virtual board passes them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from amaranth import Cat, ClockDomain, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import ArrayLike, NDArray

from tocsin_rtl.core import FULL_SCALE, INPUTS, OUTPUTS

_INPUTS = data.StructLayout({name: shape for name, (shape, _) in INPUTS.items()})
_OUTPUTS = data.StructLayout({name: shape for name, (shape, _) in OUTPUTS.items()})


def _places(layout: Any) -> dict[str, tuple[int, int, bool]]:
    """Each pin's offset, width and whether it is signed. Amaranth is slow to work these out."""
    return {name: (f.offset, f.width, getattr(f.shape, "signed", False)) for name, f in layout}


_INPUT_PLACES, _OUTPUT_PLACES = _places(_INPUTS), _places(_OUTPUTS)

InputWords = NDArray[np.uint16]
OutputWords = NDArray[np.uint64]


def pack(**pins: ArrayLike) -> InputWords:
    """Input words from whole-number levels by pin name. Pins that are not named stay at 0."""
    words: Any = 0
    for name, levels in pins.items():
        offset, width, _ = _INPUT_PLACES[name]
        words = (
            words | (np.asarray(levels, np.int32).astype(np.uint16) & (1 << width) - 1) << offset
        )
    return np.asarray(words, np.uint16)


def pack_audio(samples: ArrayLike) -> InputWords:
    """Input words from audio with a full scale of 1. The data pin is high where it is negative."""
    levels = np.rint(np.clip(samples, -1, 1) * FULL_SCALE)
    return pack(audio=levels, data=levels < 0)


def pin(outputs: OutputWords, name: str) -> NDArray[np.int64]:
    """One output pin's level at each clock."""
    return _levels(outputs.view(np.int64), *_OUTPUT_PLACES[name])


def mask(name: str) -> int:
    """The bits of an output word that hold this pin."""
    offset, width, _ = _OUTPUT_PLACES[name]
    return (1 << width) - 1 << offset


def input_pin(inputs: InputWords, name: str) -> NDArray[np.int64]:
    return _levels(inputs.astype(np.int64), *_INPUT_PLACES[name])


def _levels(words: NDArray[np.int64], offset: int, width: int, signed: bool) -> NDArray[np.int64]:
    values = words << 64 - offset - width >> 64 - width
    return values if signed else values & (1 << width) - 1


class PackedStation(wiring.Component):
    """The station with no reset pin, and its pins in two words.

    Verilator's outputs are read after each rising edge, and those of `native` before it. With the
    inputs `registered` for Verilator, the two give the same.
    """

    clk: In(1)
    rx: In(1, init=1)
    tx: Out(1)
    inputs: In(_INPUTS.size)
    outputs: Out(_OUTPUTS.size)

    def __init__(self, cores: Iterable[str], registered: bool) -> None:
        super().__init__()
        self._cores, self._registered = cores, registered

    def elaborate(self, platform: Any) -> Module:
        from tocsin_rtl.station import Station

        m = Module()
        m.domains.sync = domain = ClockDomain(reset_less=True)
        m.d.comb += domain.clk.eq(self.clk)
        m.submodules.station = station = Station(self._cores, low_if=True)
        rx = Signal(init=1)
        m.d["sync" if self._registered else "comb"] += [
            Cat(getattr(station.i, name) for name in INPUTS).eq(self.inputs),
            rx.eq(self.rx),
        ]
        m.d.comb += [
            self.outputs.eq(Cat(getattr(station.o, name) for name in OUTPUTS)),
            station.rx.eq(rx),
            self.tx.eq(station.tx),
        ]
        return m
