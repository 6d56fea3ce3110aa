"""The clock and the reset. The kit counts time in the core's clocks, whatever the design's is."""

from typing import Any

from cocotb.clock import Clock
from cocotb.handle import LogicArrayObject, LogicObject, PackedObject
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, Timer

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_sim.kit.ports import port

_RESET_CLOCKS = 2
_NETS = (LogicObject, LogicArrayObject, PackedObject)


def _period_ps(hertz: float) -> int:
    return 2 * round(0.5e12 / hertz)


_PERIOD_PS = _period_ps(CLOCK_HZ)


def clocks(count: int) -> Timer:
    """Await this to let `count` of the core's clocks pass."""
    return Timer(count * _PERIOD_PS, "ps")


def clock_count() -> int:
    """How often a clock of 76.8 kHz has risen."""
    return (int(get_sim_time("ps")) + _PERIOD_PS // 2) // _PERIOD_PS


def seconds() -> float:
    return clock_count() / CLOCK_HZ


async def start(dut: Any, clock_hz: float = CLOCK_HZ, ce: Any = None) -> None:
    """Run `clk` at `clock_hz`, pulse the pin `ce` at 76.8 kHz, and reset by `rst` if it exists.

    Inputs that nothing drives are set to 0. It returns as the clock falls, when inputs are safe to
    change.
    """
    if clock_hz < CLOCK_HZ:
        raise TocsinError(f"a core cannot run on {clock_hz:,} Hz: give {CLOCK_HZ:,} or more")
    clk, reset = port(dut, "clk"), getattr(dut, "rst", None)
    if reset is not None:
        reset.value = 1
    await clocks(1)
    _ground_loose_inputs(dut)
    # The clocks run in the simulator, which keeps Python out of most cycles.
    Clock(clk, _period_ps(clock_hz), "ps", impl="gpi").start(start_high=False)
    if ce is not None:
        _enable(ce, clock_hz)
    await clocks(_RESET_CLOCKS)
    await FallingEdge(clk)
    if reset is not None:
        reset.value = 0


def _ground_loose_inputs(dut: Any) -> None:
    """They are Z in Icarus, and 0 already in Verilator."""
    for signal in dut:
        if isinstance(signal, _NETS) and set(str(signal.value)) == {"Z"}:
            signal.value = 0


def _enable(ce: Any, clock_hz: float) -> None:
    ratio, rest = divmod(clock_hz, CLOCK_HZ)
    if rest:
        raise TocsinError(
            f"to have `ce` driven, give a clock that is a multiple of {CLOCK_HZ:,} Hz"
        )
    if ratio == 1:
        ce.value = 1
    else:
        period = _period_ps(clock_hz)
        Clock(ce, int(ratio) * period, "ps", impl="gpi", period_high=period).start()
