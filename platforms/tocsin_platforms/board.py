"""What describes a board. Each module of `tocsin_platforms.boards` holds one, as `BOARD`."""

import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from amaranth.build import Attrs, Pins, Resource

from tocsin_platforms import boards, pins
from tocsin_rtl.errors import TocsinError

FT2232H = (0x0403, 0x6010)
FT2232H_PROGRAMMERS = (("openFPGALoader", "-b", "ice40_generic"), ("iceprog",))


@dataclass(frozen=True)
class Header:
    """`signals` on the pins `numbers` of the amaranth-boards `connector` that is marked `label`."""

    label: str
    connector: str
    signals: Sequence[str]
    numbers: Sequence[int] = pins.PMOD


@dataclass(frozen=True)
class Board:
    """An iCE40 board with a 12 MHz oscillator and a UART.

    Each signal in `tocsin_platforms.pins` is either on one of `headers` or `built_in`, which gives
    the name and number of the platform's resource. `cores` are built unless others are asked for.
    Each of `programmers` is a command that takes a bitstream's path. It is not `numbered` if its
    maker counts a header's pins in another way than amaranth-boards does.
    """

    title: str
    platform: type[Any]
    headers: Sequence[Header]
    built_in: Mapping[str, tuple[str, int]]
    cores: Sequence[str] = ("pocsag", "dsc", "nbdp", "beacon")
    usb_id: tuple[int, int] = FT2232H
    programmers: Sequence[Sequence[str]] = FT2232H_PROGRAMMERS
    in_logic: Sequence[str] = ()  # memories to build from cells, for want of block RAM
    numbered: bool = True

    def resources(self) -> list[Resource]:
        """One for each port of an `Image`, under that port's name."""
        platform = self.platform()
        oscillator = platform.lookup(platform.default_clk)
        uart = {part.name: part for part in platform.lookup("uart").ios}
        places = {name: uart[name].ios[0] for name in ("rx", "tx")}
        places |= {name: platform.lookup(*own).ios[0] for name, own in self.built_in.items()}
        for header in self.headers:
            for name, number in zip(header.signals, header.numbers, strict=False):
                direction = "i" if name in pins.INPUTS else "o"
                # The button closes to ground, so a broken wire cannot raise an alarm.
                place = f"{header.connector}:{number}"
                places[name] = Pins(place, dir=direction, invert=name == "button")
        return [
            Resource("oscillator", 0, *oscillator.ios, oscillator.clock, Attrs(GLOBAL=True)),
            *(
                Resource(name, 0, p, Attrs(PULLUP=int(name in pins.PULLED_UP)))
                for name, p in places.items()
            ),
        ]

    def package_pins(self) -> dict[str, str]:
        """The FPGA's own pin for each port of an `Image`."""
        connectors = {
            key: pin for connector in self.platform().connectors.values() for key, pin in connector
        }
        return {r.name: r.ios[0].map_names(connectors, r)[0] for r in self.resources()}


def names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(boards.__path__)]


def named(name: str) -> Board:
    if name not in names():
        raise TocsinError(f"there is no board named {name!r}: choose from {', '.join(names())}")
    board: Board = import_module(f"{boards.__name__}.{name}").BOARD
    return board
