"""Each core's registers, orders and events as plain names and numbers.

Every number and description is read from the definitions that the gateware and the host use. This
file only says which of them belong to which core.
"""

import inspect
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from types import ModuleType
from typing import Any

from amaranth.lib import data

from tocsin_rtl.beacon import interface as beacon
from tocsin_rtl.dsc import interface as dsc
from tocsin_rtl.export.comments import comments
from tocsin_rtl.fsk import interface as fsk
from tocsin_rtl.link import protocol
from tocsin_rtl.link.protocol import Address, Mode
from tocsin_rtl.nbdp import interface as nbdp
from tocsin_rtl.pocsag import interface as pocsag
from tocsin_rtl.pocsag.air import BAUDS


@dataclass(frozen=True)
class Constant:
    name: str
    value: float
    meaning: str


@dataclass(frozen=True)
class Field:
    name: str
    lsb: int
    width: int
    meaning: str

    @property
    def bits(self) -> str:
        return f"{self.lsb + self.width - 1}:{self.lsb}"


@dataclass(frozen=True)
class Group:
    """An enumeration, a layout, or with no `name` some loose constants."""

    name: str
    meaning: str
    constants: Sequence[Constant] = ()
    fields: Sequence[Field] = ()


@dataclass(frozen=True)
class Section:
    name: str
    meaning: str
    groups: Sequence[Group]


def _upper(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).upper()


def _meaning(owner: type, name: str) -> str:
    return comments(inspect.getmodule(owner))[f"{owner.__name__}.{name}"]


def _doc(thing: Any) -> str:
    return " ".join((thing.__doc__ or "").split())


def _members(*members: IntEnum) -> Group:
    owner = type(members[0])
    constants = [Constant(each.name, each.value, _meaning(owner, each.name)) for each in members]
    return Group(_upper(owner.__name__), _doc(owner), constants)


def _fields(struct: Any) -> Iterator[Field]:
    for name, field in struct.as_shape():
        meaning = _meaning(struct, name)
        if isinstance(field.shape, data.ArrayLayout):
            for index, part in field.shape:
                lsb = field.offset + part.offset
                yield Field(f"{name.upper()}_{index}", lsb, part.width, meaning)
        else:
            yield Field(name.upper(), field.offset, field.width, meaning)


def _layout(struct: Any) -> Group:
    size = Constant("BYTES", -(-struct.as_shape().size // 8), "its length")
    return Group(_upper(struct.__name__), _doc(struct), [size], list(_fields(struct)))


def _types(module: ModuleType, *left_out: type) -> Iterator[Group]:
    """Every enumeration and layout that `module` defines."""
    for thing in vars(module).values():
        if inspect.isclass(thing) and thing.__module__ == module.__name__ and thing not in left_out:
            yield _members(*thing) if issubclass(thing, IntEnum) else _layout(thing)


def _constants(module: ModuleType, *names: str) -> Group:
    return Group("", "", [Constant(n, getattr(module, n), comments(module)[n]) for n in names])


def _indices(name: str, values: Sequence[int], unit: str) -> Group:
    constants = [Constant(str(value), i, f"{value} {unit}") for i, value in enumerate(values)]
    return Group(name, f"The index of each of {name}.", constants)


def _paging(mode: Mode) -> Iterator[Group]:
    if mode is Mode.PAGER:
        yield _members(Address.POCSAG, Address.PAGER_IDS)
        yield from _types(pocsag, pocsag.Tones, pocsag.Order)
        yield _indices("BSB_LEAD_BITS", pocsag.BSB_LEAD_BITS, "bits")
        yield _constants(pocsag, "IDS", "ID_STRIDE")
    else:
        yield _members(Address.POCSAG)
        yield from _types(pocsag, pocsag.Tones, pocsag.Id, pocsag.PagerMode)
        yield _constants(pocsag, "ANY_RATE", "LAST_ORDER")
    yield _indices("BAUDS", BAUDS, "bit/s")


def _keyed(module: ModuleType, *names: str) -> Iterator[Group]:
    yield _members(Address.FSK, Address.SETTINGS)
    yield from _types(fsk)
    yield _constants(fsk, "CENTRE_HZ", "STEP_HZ")
    yield from _types(module)
    yield _constants(module, *names)


def _beacon() -> Iterator[Group]:
    yield _members(Address.BEACON)
    yield from _types(beacon)
    lengths = zip(("T001", "T018"), beacon.OCTETS, strict=True)
    constants = [Constant(name, octets, f"{2 * octets} bytes") for name, octets in lengths]
    yield Group("OCTETS", "How many `Octet`s a message has.", constants)


def of_core(mode: Mode) -> Section:
    module, groups = {
        Mode.POCSAG: (pocsag, _paging(mode)),
        Mode.PAGER: (pocsag, _paging(mode)),
        Mode.DSC: (dsc, _keyed(dsc, "CHANNELS", "MAX_ADDRESSES")),
        Mode.NBDP: (nbdp, _keyed(nbdp, "TURNS", "CONFIDENCE_UNIT", "SURE")),
        Mode.BEACON: (beacon, _beacon()),
    }[mode]
    event = replace(_layout(protocol.Event), meaning="What the core reports.")
    return Section(mode.name, _doc(module), [*groups, event])


def of_link() -> Section:
    """What a station adds to its cores."""
    addresses = _members(Address.HELLO, Address.MODE, Address.LOOPBACK, Address.DDS, Address.QUEUE)
    return Section("LINK", "The station's own registers.", [addresses, _members(*Mode)])
