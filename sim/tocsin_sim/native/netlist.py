"""A design as a graph of whole numbers. Only this file knows Amaranth's own netlist."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from amaranth.hdl import Fragment, _ir, _nir

from tocsin_rtl.errors import TocsinError

WIDEST = 64


class UntranslatableError(TocsinError):
    def __init__(self, cell: Any, what: str) -> None:
        place = ":".join(map(str, cell.src_loc))
        super().__init__(f"{place}: the virtual board cannot run {what}")


@dataclass(eq=False)
class Node:
    """An unsigned number. `module` is the name of the innermost one that makes it."""

    module: str
    width: int


Bit = tuple[Node, int] | int  # one of a node's bits, or a constant
Bits = tuple[Bit, ...]  # lowest first
Test = tuple[Bits, int]  # holds when they spell that number


@dataclass(eq=False)
class Switch:
    """Takes the first of `cases` in which any test holds."""

    cases: list[list[Test]]


Path = tuple[tuple[Switch, int], ...]  # the cases around an assignment, outermost first


@dataclass(eq=False)
class Array:
    """A memory or a constant table, padded so that no address lies outside it."""

    width: int
    words: tuple[int, ...]


@dataclass(eq=False)
class Input(Node):
    name: str


@dataclass(eq=False)
class Register(Node):
    init: int
    next: Bits = ()


@dataclass(eq=False)
class Operation(Node):
    operator: str  # as in Amaranth's netlist, where `m` is a multiplexer
    operands: tuple[Bits, ...]


@dataclass(eq=False)
class Lookup(Node):
    array: Array
    address: Bits


@dataclass(eq=False)
class Choice(Node):
    """The last of `assignments` whose path is taken, or else `default`."""

    default: Bits
    assignments: list[tuple[Path, Bits]]


@dataclass(eq=False)
class Write:
    module: str
    array: Array
    enable: Bits
    address: Bits
    data: Bits


@dataclass
class Netlist:
    inputs: list[Input] = field(default_factory=list)
    outputs: dict[str, Bits] = field(default_factory=dict)
    registers: list[Register] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)


def bits_of(node: Node) -> Bits:
    return tuple((node, n) for n in range(node.width))


def nodes_in(*values: Bits) -> list[Node]:
    return [*{bit[0]: None for bits in values for bit in bits if isinstance(bit, tuple)}]


def sources(node: Node) -> list[Node]:
    """What it is worked out from, within one clock."""
    match node:
        case Operation():
            return nodes_in(*node.operands)
        case Lookup():
            return nodes_in(node.address)
        case Choice():
            steps = (step for path, _ in node.assignments for step in path)
            cases = (case for switch, n in dict.fromkeys(steps) for case in switch.cases[: n + 1])
            tested = (bits for case in cases for bits, _ in case)
            return nodes_in(node.default, *(bits for _, bits in node.assignments), *tested)
    return []


def read(design: Any) -> Netlist:
    """All that the outputs of the component `design` depend on."""
    ports = [value for _, _, value in design.signature.flatten(design)]
    return _Reader(_ir.build_netlist(Fragment.get(design, None), ports)).read()


class _Reader:
    def __init__(self, theirs: Any) -> None:
        self._theirs, self._ours = theirs, Netlist()
        self._bits: dict[int, Bit | None] = {0: 0, 1: 1}  # by net; None while it is being read
        self._switches: dict[int, Switch] = {}
        self._arrays: dict[int, Array] = {}
        self._clocked: list[tuple[Any, Register | Array]] = []

    def read(self) -> Netlist:
        top = self._theirs.top
        for name, (start, width) in top.ports_i.items():
            self._ours.inputs.append(Input("", width, name))
            self._bits.update(enumerate(bits_of(self._ours.inputs[-1]), start))
        self._ours.outputs = {name: self._value(nets) for name, nets in top.ports_o.items()}
        # The list grows meanwhile. Leaving these until now is what breaks the design's loops.
        for cell, target in self._clocked:
            if cell.clk_edge != "pos" or cell.clk != self._clocked[0][0].clk:
                raise UntranslatableError(cell, "a second clock")
            self._connect(cell, target)
        return self._ours

    def _connect(self, cell: Any, target: Register | Array) -> None:
        if isinstance(target, Array):
            if len(set(cell.en)) > 1:
                raise UntranslatableError(cell, "a write to part of a word")
            values = map(self._value, (cell.en[:1], cell.addr, cell.data))
            self._ours.writes.append(Write(self._module(cell), target, *values))
        elif getattr(cell, "arst", 0) or getattr(cell, "transparent_for", ()):
            raise UntranslatableError(cell, "an asynchronous reset or a transparent read port")
        elif isinstance(cell, _nir.FlipFlop):
            target.next = self._value(cell.data)
        else:
            shape = target.module, target.width
            word = Lookup(*shape, self._memory(cell.memory), self._value(cell.addr))
            options = self._value([cell.en]), bits_of(word), bits_of(target)
            target.next = bits_of(Operation(*shape, "m", options))

    def _module(self, cell: Any) -> str:
        return ".".join(self._theirs.modules[cell.module_idx].name)

    def _value(self, nets: Iterable[Any]) -> Bits:
        bits = []
        for net in nets:
            if net not in self._bits:
                cell = self._theirs.cells[net.cell]
                span = _span(cell, net)
                ours = [_nir.Net.from_cell(net.cell, n) for n in span]
                self._bits.update(dict.fromkeys(ours))
                self._bits.update(zip(ours, self._cell(cell, span), strict=True))
            if (bit := self._bits[net]) is None:
                cell = self._theirs.cells[net.cell]
                raise UntranslatableError(cell, "a value that is made from its own bits")
            bits.append(bit)
        return tuple(bits)

    def _cell(self, cell: Any, span: range) -> Bits:
        shape = self._module(cell), len(span)
        node: Node
        match cell:
            case _ if len(span) > WIDEST:
                raise UntranslatableError(cell, f"a value of over {WIDEST} bits")
            case _nir.FlipFlop() | _nir.SyncReadPort():
                node = Register(*shape, getattr(cell, "init", 0) % (1 << len(span)))
                self._ours.registers.append(node)
                self._clocked.append((cell, node))
            case _nir.AssignmentList():
                return self._choice(cell, span)
            case _nir.Operator() if cell.operator not in ("s//", "s%"):
                node = Operation(*shape, cell.operator, tuple(map(self._value, cell.inputs)))
            case _nir.Part() if cell.value.is_const and not cell.value_signed:
                whole = sum(int(net) << n for n, net in enumerate(cell.value))
                shifts = range(0, cell.stride << len(cell.offset), cell.stride)
                table = Array(cell.width, tuple((whole >> n) % (1 << cell.width) for n in shifts))
                node = Lookup(*shape, table, self._value(cell.offset))
            case _nir.Part():
                node = self._part(cell)
            case _:
                raise UntranslatableError(cell, f"this kind of {type(cell).__name__}")
        if any(len(bits) > WIDEST for bits in getattr(node, "operands", ())):
            raise UntranslatableError(cell, f"a value of over {WIDEST} bits")
        return bits_of(node)

    def _part(self, cell: Any) -> Node:
        module, room = self._module(cell), (0,) * cell.stride.bit_length()
        offset = self._value(cell.offset) + room
        stride = tuple(cell.stride >> n & 1 for n in range(len(offset)))
        shift = bits_of(Operation(module, len(offset), "*", (offset, stride)))
        operator = "s>>" if cell.value_signed else "u>>"
        return Operation(module, cell.width, operator, (self._value(cell.value), shift))

    def _choice(self, cell: Any, span: range) -> Bits:
        default = cell.default[span.start : span.stop]
        assignments: list[tuple[Path, Bits]] = []
        for each in cell.assignments:
            if each.start <= span.start < each.start + len(each.value):
                value = each.value[span.start - each.start : span.stop - each.start]
                if each.cond == 1:
                    default, assignments = value, []
                else:
                    assignments.append((self._path(each.cond), self._value(value)))
        if not assignments:
            return self._value(default)
        return bits_of(Choice(self._module(cell), len(span), self._value(default), assignments))

    def _path(self, net: Any) -> Path:
        if net == 1:
            return ()
        cell = self._theirs.cells[net.cell]
        switch = self._switches.setdefault(net.cell, Switch([]))
        # A later case may well test what an earlier one assigns, so each is read only when needed.
        while len(switch.cases) <= net.bit:
            count = len(switch.cases)
            case = self._case(cell.inputs[count])
            if len(switch.cases) == count:
                switch.cases.append(case)
        return (*self._path(cell.en), (switch, net.bit))

    def _case(self, net: Any) -> list[Test]:
        if net.is_const:
            return [((), 0)] * net.const
        matches, tests = self._theirs.cells[net.cell], []
        for pattern in matches.patterns:
            nets = (net for net, c in zip(matches.value, pattern[::-1], strict=True) if c != "-")
            tests.append((self._value(nets), int("0" + pattern.replace("-", ""), 2)))
        return tests

    def _memory(self, index: int) -> Array:
        if index not in self._arrays:
            cells = self._theirs.cells
            memory = cells[index]
            ports = [cell for cell in cells if getattr(cell, "memory", None) == index]
            padding = (0,) * ((1 << len(ports[0].addr)) - memory.depth)
            words = tuple(word % (1 << memory.width) for word in memory.init)
            array = self._arrays[index] = Array(memory.width, words + padding)
            self._clocked += [(p, array) for p in ports if isinstance(p, _nir.SyncWritePort)]
        return self._arrays[index]


def _span(cell: Any, net: Any) -> range:
    """The bits of `cell` that make one node with `net`. Fields that are assigned apart stay so."""
    edges = {0, len(cell.output_nets(net.cell))}
    for each in getattr(cell, "assignments", ()):
        edges |= {each.start, each.start + len(each.value)}
    return range(max(n for n in edges if n <= net.bit), min(n for n in edges if n > net.bit))
