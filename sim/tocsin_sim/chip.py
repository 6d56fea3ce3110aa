"""A whole FPGA, run from its oscillator's pin: an image, its netlist, or its bitstream."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.link.protocol import BAUD
from tocsin_sim.board import VirtualBoard
from tocsin_sim.library import opened
from tocsin_sim.pins import InputWords, OutputWords
from tocsin_sim.verilate import compile_library


class Chip(VirtualBoard):
    """A virtual board with one word of pins for each cycle of the oscillator.

    `verilog` holds a module `chip` with the one-bit ports `oscillator`, `rx`, `tx`, `inputs` and
    `outputs`. The host's side of the UART keeps its own time, as a serial adapter does.
    """

    name = "the simulated chip"

    def __init__(
        self, verilog: str, oscillator_hz: int, inputs: Sequence[str], outputs: Sequence[str]
    ) -> None:
        self._input_names, self._output_names = list(inputs), list(outputs)
        self._cycles_a_clock = oscillator_hz / CLOCK_HZ
        # The harness wants an even bit time. At 12 MHz that makes the host 0.16 % fast.
        defines = {"BIT_CLOCKS": oscillator_hz // BAUD & ~1, "CLOCK_HZ": oscillator_hz}
        path = compile_library(f"{verilog}\n{self._top()}", defines)

        self._library = opened(path)
        self._handle = self._library.board_new(b"")
        self.taps, self.clocks = [], 0
        self._inputs, self._received = deque(), bytearray()

    def pack(self, **pins: ArrayLike) -> InputWords:
        """Input words from levels by pin name. Pins that are not named stay low."""
        place = self._input_names.index
        words = sum(np.asarray(levels, np.uint16) << place(name) for name, levels in pins.items())
        return np.asarray(words, np.uint16)

    def pin(self, outputs: OutputWords, name: str) -> NDArray[np.int8]:
        """One output pin's level in each cycle, just after the oscillator rises."""
        return (outputs >> np.uint64(self._output_names.index(name)) & np.uint64(1)).astype(np.int8)

    def read(self, seconds: float) -> bytes:
        return super().read(seconds * self._cycles_a_clock)

    def now(self) -> float:
        return super().now() / self._cycles_a_clock

    def _top(self) -> str:
        """The module that the harness expects."""
        connections = [".oscillator(clk)", ".rx(rx)", ".tx(tx)"]
        for word, names in (("inputs", self._input_names), ("outputs", self._output_names)):
            connections += [f".{name}({word}[{bit}])" for bit, name in enumerate(names)]
        return (
            "module top(input clk, rx, output tx, input [15:0] inputs, output [63:0] outputs);"
            f"\nchip chip({', '.join(connections)});\nendmodule\n"
        )
