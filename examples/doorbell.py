"""A doorbell: an LED lights for two seconds when one pager address is called. It needs no host.

    python examples/doorbell.py 1234567 --board icebreaker

builds `build/doorbell/top.bin`. Connect a receiver's sliced data, at 3.3 V, to pin 1 of the first
Pmod socket. The pager runs on the board's own clock, through a clock enable.
"""

import argparse
import os
import sysconfig
from pathlib import Path
from typing import Any

from amaranth import Array, Elaboratable, Module, Signal
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import cdc, io, wiring
from amaranth.lib.wiring import In, Out
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.icestick import ICEStickPlatform

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.enable import ClockEnabled, Strobe
from tocsin_rtl.link.protocol import Address
from tocsin_rtl.pocsag.air import BAUDS, FRAMES, RICS
from tocsin_rtl.pocsag.interface import ID_STRIDE, IDS, Flags, Id, Kind
from tocsin_rtl.standalone import Standalone

BOARDS = {"icebreaker": ICEBreakerPlatform, "icestick": ICEStickPlatform}
RING_SECONDS = 2


def register_writes(ric: int, baud: int) -> list[tuple[int, int]]:
    """Each (address, byte) that sets the pager up. The IDs after the first are disabled."""
    address, frame = divmod(ric, FRAMES)
    flags = Flags.const({"rate": BAUDS.index(baud), "frames": [frame, frame], "either_polarity": 1})
    first_id = Id.const({"address": address, "enabled": 1})
    return [
        *enumerate(flags.as_bits().to_bytes(3, "little"), Address.POCSAG),
        *enumerate(first_id.as_bits().to_bytes(IDS * ID_STRIDE, "little"), Address.PAGER_IDS),
    ]


class Doorbell(wiring.Component):
    data: In(1)
    ring: Out(1)

    def __init__(self, ric: int, baud: int, clock_hz: float) -> None:
        super().__init__()
        self._writes, self._clock_hz = register_writes(ric, baud), clock_hz

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.strobe = strobe = Strobe(self._clock_hz)
        m.submodules.pager = pager = ClockEnabled(Standalone("pager"))
        m.submodules.synchroniser = cdc.FFSynchronizer(self.data, pager.i.data)
        m.d.comb += pager.ce.eq(strobe.o)

        # Write a register in each clock, then let the pager run.
        addresses, values = map(Array, zip(*self._writes, strict=True))
        step = Signal(range(len(self._writes) + 1))
        with m.If(step == len(self._writes)):
            m.d.comb += pager.run.eq(1)
        with m.Else():
            m.d.sync += step.eq(step + 1)
            m.d.comb += [
                pager.bus.address.eq(addresses[step]),
                pager.bus.data.eq(values[step]),
                pager.bus.write.eq(1),
            ]

        # The pager reports only its own pages, and each begins with an ADDRESS.
        left = Signal(range(RING_SECONDS * CLOCK_HZ + 1))
        m.d.comb += [pager.events.ready.eq(1), self.ring.eq(left != 0)]
        with m.If(pager.events.valid & (pager.events.payload.kind == Kind.ADDRESS)):
            m.d.sync += left.eq(RING_SECONDS * CLOCK_HZ)
        with m.Elif(self.ring & strobe.o):
            m.d.sync += left.eq(left - 1)
        return m


class Top(Elaboratable):
    """The doorbell between a board's pins."""

    def __init__(self, ric: int, baud: int) -> None:
        self._ric, self._baud = ric, baud

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pin = Pins("1", dir="i", conn=("pmod", 0))
        platform.add_resources([Resource("data", 0, pin, Attrs(IO_STANDARD="SB_LVCMOS"))])
        m.submodules.data = data = io.Buffer("i", platform.request("data", dir="-"))
        m.submodules.led = led = io.Buffer("o", platform.request("led", dir="-"))
        m.submodules.bell = bell = Doorbell(self._ric, self._baud, platform.default_clk_frequency)
        m.d.comb += [bell.data.eq(data.i), led.o.eq(bell.ring)]
        return m


def main() -> None:
    parser = argparse.ArgumentParser(description="Build a doorbell for one pager address.")
    parser.add_argument("ric", type=int)
    parser.add_argument("--baud", type=int, choices=BAUDS, default=1200)
    parser.add_argument("--board", choices=BOARDS, default="icebreaker")
    arguments = parser.parse_args()
    if not 0 <= arguments.ric < RICS:
        parser.error(f"a RIC is from 0 to {RICS - 1}")

    # Amaranth is to use the tools that pip installed with Tocsin, unless others are named.
    for tool in ("yosys", "nextpnr-ice40", "icepack"):
        program = Path(sysconfig.get_path("scripts"), f"yowasp-{tool}")
        os.environ.setdefault(tool.upper().replace("-", "_"), str(program))
    folder = Path("build", "doorbell")
    BOARDS[arguments.board]().build(Top(arguments.ric, arguments.baud), build_dir=str(folder))
    print(folder / "top.bin")


if __name__ == "__main__":
    main()
