"""The virtual board: the station's gateware, compiled, with samples and UART bytes in blocks."""

import ctypes
import os
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.uart import BYTE_CLOCKS
from tocsin_sim import library
from tocsin_sim.pins import InputWords, OutputWords

Tap = Callable[[InputWords, OutputWords], None]


def _claim(trace: Path) -> None:
    """Verilator would overwrite anything, and says nothing when it cannot write."""
    try:
        if trace.suffix.lower() != ".vcd" and trace.is_file() and trace.stat().st_size:
            raise TocsinError(f"a trace would overwrite {trace}: give a name that ends in .vcd")
        trace.open("ab").close()
    except OSError as error:
        raise TocsinError(
            f"cannot write {trace} ({error.strerror}): give another --trace"
        ) from error


class VirtualBoard:
    """A transport for the driver, on simulated time: the clock runs only while it is read.

    The input pins take what has been fed to them, and silence when that runs out. Each of `taps`
    sees every block of pin levels. With `trace`, a VCD waveform is written there.
    """

    name = "the virtual board"
    _trace: Path | None = None

    def __init__(self, *cores: str, trace: Path | None = None) -> None:
        if trace:
            _claim(trace)
        self.taps: list[Tap] = []
        self.clocks = 0
        self._cores, self._trace = cores, trace
        self._library = library.load(tuple(sorted(cores)), trace is not None)
        self._handle = self._library.board_new(os.fsencode(trace or ""))
        self._inputs: deque[InputWords] = deque()
        self._received = bytearray()

    def __deepcopy__(self, memo: dict[int, Any]) -> "VirtualBoard":
        """A second board in the same state, with no taps. One that is traced cannot be copied."""
        if self._trace:
            raise TypeError("a traced board cannot be copied")
        copy = VirtualBoard(*self._cores)
        self._library.board_copy(self._handle, copy._handle)
        copy.clocks, copy._inputs = self.clocks, self._inputs.copy()
        copy._received = self._received.copy()
        return copy

    def feed(self, inputs: InputWords) -> None:
        if len(inputs):
            self._inputs.append(inputs)

    @property
    def fed(self) -> bool:
        """Whether some of what was fed is still to be played."""
        return bool(self._inputs)

    def run(self, inputs: InputWords) -> OutputWords:
        """Run one clock for each of `inputs`, at once."""
        inputs = np.ascontiguousarray(inputs, np.uint16)
        outputs = np.empty(len(inputs), np.uint64)
        received = ctypes.create_string_buffer(len(inputs) // (BYTE_CLOCKS // 2) + 1)
        count = self._library.board_run(
            self._handle, inputs.ctypes.data, outputs.ctypes.data, len(inputs), received
        )
        self._received += received.raw[:count]
        self.clocks += len(inputs)
        self._check_trace(flush=False)
        for tap in self.taps:
            tap(inputs, outputs)
        return outputs

    def write(self, data: bytes) -> None:
        self._library.board_write(self._handle, data, len(data))

    def read(self, seconds: float) -> bytes:
        """Run for up to `seconds`, stopping where a fed block ends, and return the UART's bytes."""
        if clocks := round(seconds * CLOCK_HZ):
            block = self._inputs.popleft() if self._inputs else np.zeros(clocks, np.uint16)
            if len(block) > clocks:
                self._inputs.appendleft(block[clocks:])
            self.run(block[:clocks])
        received, self._received = self._received, bytearray()
        return bytes(received)

    def now(self) -> float:
        return self.clocks / CLOCK_HZ

    def close(self) -> None:
        if self._handle is not None:
            try:
                self._check_trace(flush=True)
            finally:
                self._library.board_delete(self._handle)
                self._handle = None

    def _check_trace(self, flush: bool) -> None:
        if self._trace and (error := self._library.board_trace_error(self._handle, flush)):
            trace, self._trace = self._trace, None
            raise TocsinError(f"cannot write {trace}: {os.strerror(error)}; trace a shorter piece")
