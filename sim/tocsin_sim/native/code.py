"""Spells out logic in C++. A value is worked out inside the branch that first needs it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count

from tocsin_sim.native.netlist import (
    Array,
    Bits,
    Choice,
    Lookup,
    Node,
    Operation,
    Switch,
    Test,
    sources,
)

# Operands come with no bits set beyond their width; a result may have some, and is cut to size.
_UNARY = {"-": "-{a}", "~": "~{a}", "b": "{a} != 0", "r|": "{a} != 0", "r&": "{a} == {ones}"}
_UNARY["r^"] = "__builtin_parityll({a})"
_BINARY = {
    "<<": "{b} < 64 ? uint64_t({a}) << {b} : 0",
    "u>>": "{b} < 64 ? uint64_t({a}) >> {b} : 0",
    "s>>": "int64_t({a}) >> ({b} < 64 ? {b} : 63)",
    "u//": "{b} ? {a} / {b} : 0",
    "u%": "{b} ? {a} % {b} : 0",
}
_LEAST_SWITCH = 4  # with so many cases, a jump table beats testing each


def type_for(width: int) -> str:
    return "uint32_t" if width <= 32 else "uint64_t"


def literal(value: int) -> str:
    return f"{value:#x}u"


def _ones(width: int) -> str:
    return literal((1 << width) - 1)


def _signed(value: str, width: int, room: int = 0) -> str:
    size = 32 if max(width, room) <= 32 else 64
    return f"(int{size}_t(uint{size}_t({value}) << {size - width}) >> {size - width})"


@dataclass
class _Branching:
    """A switch, and the statements in each of its cases."""

    switch: Switch
    bodies: dict[int, "_Body"] = field(default_factory=dict)


_Body = list[_Branching | tuple[str, Bits]]


def _merged(variables: dict[Choice, str]) -> _Body:
    """The assignments of several choices, which share their switches and each keep their order."""
    whole: _Body = []
    for choice, variable in variables.items():
        reached: dict[int, int] = {}  # in each body
        for path, bits in choice.assignments:
            body = whole
            for switch, case in path:
                at = reached.get(id(body), 0)
                while at < len(body) and getattr(body[at], "switch", None) is not switch:
                    at += 1
                if at == len(body):
                    body.append(_Branching(switch))
                reached[id(body)], branching = at, body[at]
                assert isinstance(branching, _Branching)
                body = branching.bodies.setdefault(case, [])
            reached[id(body)] = len(body)
            body.append((variable, bits))
    return whole


class Code:
    """Adds statements to `lines`.

    `stored` gives the variable that holds an array, or a node that is not to be worked out here.
    """

    def __init__(self, lines: list[str], stored: Callable[[Node | Array], str | None]) -> None:
        self._lines, self._stored = lines, stored
        self._known: dict[Node, str] = {}
        self._numbers = count()

    def let(self, width: int, expression: str) -> str:
        variable = f"t{next(self._numbers)}"
        self._lines.append(f"{type_for(width)} {variable} = {expression};")
        return variable

    def node(self, node: Node) -> str:
        if node not in self._known:
            if variable := self._stored(node):
                return variable
            if isinstance(node, Choice):
                self.choose([node])
            elif isinstance(node, Lookup):
                word = f"{self._stored(node.array)}[{self.bits(node.address)}]"
                self._known[node] = self.let(node.width, word)
            else:
                assert isinstance(node, Operation)
                result = f"({self._operation(node)}) & {_ones(node.width)}"
                self._known[node] = self.let(node.width, result)
        return self._known[node]

    def bits(self, bits: Bits) -> str:
        kind = type_for(len(bits))
        constant = sum(bit << n for n, bit in enumerate(bits) if isinstance(bit, int))
        terms, start = [f"{kind}({literal(constant)})"], 0
        while start < len(bits):
            first, end = bits[start], start + 1
            if isinstance(first, tuple):
                node, low = first
                while end < len(bits) and bits[end] == (node, low + end - start):
                    end += 1
                term, width = f"({self.node(node)} >> {low})", end - start
                while end < len(bits) and bits[end] == bits[end - 1]:  # a sign is extended
                    end += 1
                if end - start > width:
                    term = _signed(term, width, end - start)
                if end - start > width or low + width < node.width:
                    term = f"{term} & {_ones(end - start)}"
                terms.append(f"{kind}({term}) << {start}")
            start = end
        return f"({' | '.join(terms)})"

    def choose(self, choices: Iterable[Choice]) -> None:
        """Work out several at once, with one test of each condition that they share."""
        wanted = [choice for choice in choices if self._is_new(choice)]
        # Choices that these are made from go first. Within each branch, they could multiply.
        needed = [source for choice in wanted for source in sources(choice)]
        for node in needed:
            if isinstance(node, Choice):
                self.node(node)
            elif self._is_new(node):
                needed += [source for source in sources(node) if source not in needed]
        variables = {c: self.let(c.width, self.bits(c.default)) for c in wanted if self._is_new(c)}
        self._body(_merged(variables))
        self._known.update(variables.items())

    def _is_new(self, node: Node) -> bool:
        return node not in self._known and not self._stored(node)

    def _operation(self, node: Operation) -> str:
        operator, width = node.operator, len(node.operands[0])
        a, *others = map(self.bits, node.operands)
        if operator == "m":
            return f"{a} ? {others[0]} : {others[1]}"
        if not others:
            return _UNARY[operator].format(a=a, ones=_ones(width))
        b = others[0]
        if operator[0] == "s":
            a, b = _signed(a, width), b if operator == "s>>" else _signed(b, width)
        return _BINARY.get(operator, f"{{a}} {operator.lstrip('us')} {{b}}").format(a=a, b=b)

    @contextmanager
    def _block(self, head: str, tail: str = "") -> Iterator[None]:
        known = self._known.copy()
        self._lines.append(f"{head} {{")
        yield
        self._lines.append(f"}} {tail}")
        self._known = known

    def _body(self, body: _Body) -> None:
        for statement in body:
            if isinstance(statement, tuple):
                variable, bits = statement
                self._lines.append(f"{variable} = {self.bits(bits)};")
                continue
            numbers = range(max(statement.bodies) + 1)
            cases = [(statement.switch.cases[n], statement.bodies.get(n, [])) for n in numbers]
            tested = {bits for tests, _ in cases for bits, _ in tests if bits}
            if len(tested) == 1 and len(cases) >= _LEAST_SWITCH:
                self._jump(tested.pop(), cases)
            else:
                self._test_each(cases)

    def _test_each(self, cases: list[tuple[list[Test], _Body]]) -> None:
        (tests, body), *others = cases
        condition = " | ".join(f"({self.bits(bits)} == {literal(n)})" for bits, n in tests)
        with self._block(f"if ({condition or 'false'})"):
            self._body(body)
        if others:
            with self._block("else"):
                self._test_each(others)

    def _jump(self, tested: Bits, cases: list[tuple[list[Test], _Body]]) -> None:
        taken: list[str] = []
        with self._block(f"switch ({self.bits(tested)})"):
            for tests, body in cases:
                labels = {f"case {n}:" if bits else "default:" for bits, n in tests} - {*taken}
                if labels and "default:" not in taken:
                    taken += labels
                    with self._block(" ".join(sorted(labels)), "break;"):
                        self._body(body)
