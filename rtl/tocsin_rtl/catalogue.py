"""Which hardware serves each mode. Only the chosen cores are imported."""

from collections.abc import Iterable
from importlib import import_module

from tocsin_rtl.core import Core
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import CORES, Mode

PAGING = (Mode.POCSAG, Mode.PAGER)
SEQUENCED = (Mode.DSC, Mode.NBDP, Mode.BEACON)


def split(text: str) -> list[str]:
    """The names in a list such as "pocsag, dsc", each once. A wrong or empty list is refused."""
    names = list(dict.fromkeys(text.lower().replace(",", " ").split()))
    modes_of(names)
    return names


def modes_of(cores: Iterable[str]) -> list[Mode]:
    """The modes that a station with these cores has. The POCSAG core includes the pager."""
    modes = set()
    for name in cores:
        if name not in CORES:
            raise TocsinError(f"there is no core named {name!r}: choose from {', '.join(CORES)}")
        modes.add(CORES[name])
    if not modes:
        raise TocsinError(f"a station needs a core: choose from {', '.join(CORES)}")
    if Mode.POCSAG in modes:
        modes.add(Mode.PAGER)
    return sorted(modes)


def build(modes: list[Mode], low_if: bool = False) -> dict[str, tuple[list[Mode], Core]]:
    """The cores for `modes` by name, each with the modes in which it is active."""
    cores: dict[str, tuple[list[Mode], Core]] = {}
    if paging := [mode for mode in modes if mode in PAGING]:
        from tocsin_rtl.pocsag.core import PagerCore, PocsagCore

        cores["pocsag"] = paging, PocsagCore(low_if) if Mode.POCSAG in modes else PagerCore()
    if sequenced := [mode for mode in modes if mode in SEQUENCED]:
        from tocsin_rtl.sequencer.core import SequencedCore

        programs = {m: import_module(f"tocsin_rtl.{m.core}.core").PROGRAM for m in sequenced}
        cores["sequenced"] = sequenced, SequencedCore(programs)
    return cores
