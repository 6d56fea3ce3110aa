"""What the names in microcode stand for: constants, words of RAM, ports and routines."""

import ast
import builtins
import inspect
import textwrap
from dataclasses import dataclass, field
from typing import Any

from amaranth import Value
from amaranth.hdl import ValueCastable

from tocsin_rtl.sequencer.assembly import Block, Label, Lifetime, Operand, fits_literal, wrap
from tocsin_rtl.sequencer.isa import Port, Source
from tocsin_rtl.sequencer.microcode import SETTINGS, Array, Routines, Table

RUNTIME = object()  # stands for an expression whose value is not known until the microcode runs


class Routine:
    """A bound method, with one word of RAM for each local and for its return address."""

    def __init__(self, method: Any) -> None:
        self.method = method
        self.name: str = method.__qualname__
        lines, first_line = inspect.getsourcelines(method)
        tree = ast.increment_lineno(ast.parse(textwrap.dedent("".join(lines))), first_line - 1)
        assert isinstance(tree.body[0], ast.FunctionDef)
        self.definition = tree.body[0]
        self.frame: list[Block] = []
        self.entry, self.link = Label(), self.new_word()
        self.signature = inspect.signature(method)
        assigned = [
            node.id
            for node in ast.walk(tree)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        ]
        self.locals = {
            name: self.new_word() for name in dict.fromkeys([*self.signature.parameters, *assigned])
        }
        self.callees: list[Routine] = []
        self.unrolled: dict[str, int] = {}  # the counters of the loops being written out

    def new_word(self) -> Operand:
        self.frame.append(Block(Lifetime.LOCAL))
        return Operand(Source.DIRECT, self.frame[-1])


@dataclass
class Symbols:
    """Gives each thing that the microcode names one identity, however often it is named."""

    _known: dict[Any, Any] = field(default_factory=dict)

    def _once(self, key: Any, value: Any) -> Any:
        return self._known.setdefault(key, value)

    def routine(self, method: Any) -> Routine:
        return self._known.get(method) or self._once(method, Routine(method))

    def constant(self, value: int) -> Operand:
        value = wrap(int(value))
        if fits_literal(value):
            return Operand(Source.LITERAL, offset=value)
        block = self._once((value,), Block(Lifetime.CONSTANT, values=(value,)))
        return Operand(Source.DIRECT, block)

    def array(self, array: Array) -> Block:
        if isinstance(array, Table):
            values = tuple(map(wrap, array.values))
            return self._once(values, Block(Lifetime.CONSTANT, len(values), values))
        lifetime = Lifetime.SETTINGS if array is SETTINGS else Lifetime.SCRATCH
        return self._once(array, Block(lifetime, len(array)))

    def port(self, target: Any, is_stream: bool = False) -> Operand:
        identity = id(target.valid if is_stream else target)
        return Operand(Source.PORT, self._once((identity, is_stream), Port(target, is_stream)))

    def resolve(self, node: ast.expr, routine: Routine) -> Any:
        """The operand or Python object that `node` names, or RUNTIME."""
        match node:
            case ast.Name("self"):
                return routine.method.__self__
            case ast.Name(name) if name in routine.unrolled:
                return routine.unrolled[name]
            case ast.Name(name) if name in routine.locals:
                return routine.locals[name]
            case ast.Name(name):
                return (vars(builtins) | routine.method.__globals__)[name]
            case ast.Attribute(parent, name):
                return self._attribute(self.resolve(parent, routine), name)
            case ast.Constant(value):
                return value
        return self._folded(node, routine)

    def _attribute(self, owner: Any, name: str) -> Any:
        declared = (name in inspect.get_annotations(base) for base in type(owner).__mro__)
        if isinstance(owner, Routines) and not hasattr(owner, name) and any(declared):
            return self._once((owner, name), Operand(Source.DIRECT, Block(Lifetime.ZEROED)))
        # A field of a struct is a new object each time, so the first one is kept.
        return self._once((id(owner), name), (owner, getattr(owner, name)))[1]

    def _folded(self, node: ast.expr, routine: Routine) -> Any:
        """The value of an expression made only of things fixed at build time."""
        measures = isinstance(node, ast.Call) and self.resolve(node.func, routine) is len
        for child in ast.iter_child_nodes(node):
            child = child.value if isinstance(child, ast.keyword) else child
            if isinstance(child, ast.expr):
                meaning = self.resolve(child, routine)
                if _is_dynamic(meaning) and not (measures and isinstance(meaning, Array)):
                    return RUNTIME
        code = compile(ast.Expression(node), routine.name, "eval")
        known = {"self": routine.method.__self__, **routine.unrolled}
        return eval(code, routine.method.__globals__, known)


def is_signal(meaning: Any) -> bool:
    return isinstance(meaning, Value | ValueCastable)


def is_routine(meaning: Any) -> bool:
    return inspect.ismethod(meaning) and isinstance(meaning.__self__, Routines)


def _is_dynamic(meaning: Any) -> bool:
    intrinsic = getattr(meaning, "__module__", None) == Array.__module__
    dynamic = meaning is RUNTIME or isinstance(meaning, Operand | Array)
    return dynamic or intrinsic or is_signal(meaning) or is_routine(meaning)
