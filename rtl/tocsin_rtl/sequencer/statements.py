"""Compiles the statements of one routine."""

import ast
import inspect

from tocsin_rtl.sequencer import names
from tocsin_rtl.sequencer.assembly import Assembly, Label, Lifetime, MicrocodeError, Operand
from tocsin_rtl.sequencer.expressions import Expressions, Term
from tocsin_rtl.sequencer.isa import Op, Source


class Statements(Expressions):
    def __init__(self, routine: names.Routine, symbols: names.Symbols) -> None:
        super().__init__(routine, symbols)
        self._loops: list[tuple[Label, Label]] = []  # where `continue` and `break` go

    def assemble(self) -> Assembly:
        routine = self.routine
        self.code.place(routine.entry)
        self.code.emit(Op.LINK, Operand(Source.LITERAL, routine.link.base))
        for last in list(routine.signature.parameters)[-1:]:
            self.code.emit(Op.STORE, routine.locals[last])
        self._block(routine.definition.body)
        self.code.emit(Op.LINK, routine.link)
        return self.code

    def _block(self, body: list[ast.stmt]) -> None:
        for statement in body:
            try:
                self._statement(statement)
            except (MicrocodeError, AttributeError, KeyError, TypeError) as error:
                if not hasattr(error, "__notes__"):
                    error.add_note(f"in {inspect.getfile(self.routine.method)}:{statement.lineno}")
                raise
            self.end_statement()

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case ast.Expr(value):
                self.load(value)
            case ast.Assign(targets, value):
                self._assign(targets, value)
            case ast.AnnAssign(target, _, ast.expr() as value):
                self._assign([target], value)
            case ast.AugAssign(target, operator, value) if not self.disturbs(target):
                self._assign([target], ast.copy_location(ast.BinOp(target, operator, value), node))
            case ast.If(test, body, otherwise):
                self._if(test, body, otherwise)
            case ast.While(test, body, []):
                self._while(test, body)
            case ast.For(ast.Name() as counter, ast.Call(function, limits), body, []) if (
                self.meaning(function) is range
            ):
                self._for(self.meaning(counter), limits, body)
            case ast.For(ast.Name(counter), values, body, []) if isinstance(
                self.meaning(values), tuple
            ):
                self._unroll(counter, self.meaning(values), body)
            case ast.Continue():
                self.code.emit(Op.JUMP, self._loops[-1][0])
            case ast.Break():
                self.code.emit(Op.JUMP, self._loops[-1][1])
            case ast.Return(value):
                if value:
                    self.load(value)
                self.code.emit(Op.LINK, self.routine.link)
            case _:
                raise MicrocodeError("the sequencer cannot carry out this statement")

    def _assign(self, targets: list[ast.expr], value: Term) -> None:
        for target in targets:
            place = self.operand(target)
            if place is None and isinstance(target, ast.Subscript):
                if self.uses_index(value) or self.disturbs(value) or self.disturbs(target):
                    value = self.saved(value)
                place = self.addressed(target)
            fixed = place and getattr(place.base, "lifetime", None) is Lifetime.CONSTANT
            if place is None or place.source is Source.LITERAL or fixed:
                raise MicrocodeError("only a variable, an array's element or a signal can be set")
            self.load(value)
            self.code.emit(Op.STORE, place)
            if self.number(value) is None and len(targets) > 1:
                if place.source is not Source.DIRECT:
                    raise MicrocodeError("only variables can share one computed value")
                value = place

    def _if(self, test: ast.expr, body: list[ast.stmt], otherwise: list[ast.stmt]) -> None:
        if (known := self.number(test)) is not None:
            self._block(body if known else otherwise)
            return
        other, end = Label(), Label()
        self.jump_if(False, test, other)
        self._block(body)
        self.code.emit(Op.JUMP, end)
        self.code.place(other)
        self._block(otherwise)
        self.code.place(end)

    def _while(self, test: ast.expr, body: list[ast.stmt]) -> None:
        top, end = Label(), Label()
        self.code.place(top)
        self.jump_if(False, test, end)
        self._loop_body(body, top, end)
        self.code.emit(Op.JUMP, top)
        self.code.place(end)

    def _for(self, counter: Operand, limits: list[ast.expr], body: list[ast.stmt]) -> None:
        """Unlike Python's, the counter is the variable itself and ends one step past its last."""
        start: Term = limits[0] if len(limits) > 1 else self.symbols.constant(0)
        stop: Term = limits[len(limits) > 1]
        step = self.number(limits[2]) if len(limits) > 2 else 1
        if not step:
            raise MicrocodeError("a range needs a constant step")
        first = self.number(start) if len(limits) > 1 else 0
        last = self.number(stop)
        if last is None:
            self.load(stop)
            stop = self.routine.new_word()
            self.code.emit(Op.STORE, stop)

        top, advance, test, end = Label(), Label(), Label(), Label()
        self.load(start)
        self.code.emit(Op.STORE, counter)
        may_be_empty = first is None or last is None or not range(first, last, step)
        if may_be_empty:
            self.code.emit(Op.JUMP, test)
        self.code.place(top)
        self._loop_body(body, advance, end)
        self.code.place(advance)
        self.combine(counter, Op.ADD, self.symbols.constant(step))
        self.code.emit(Op.STORE, counter)
        if may_be_empty:
            self.code.place(test)
        self._jump_on_difference(True, counter, ast.Lt if step > 0 else ast.Gt, stop, top)
        self.code.place(end)

    def _unroll(self, counter: str, values: tuple[int, ...], body: list[ast.stmt]) -> None:
        end = Label()
        for value in values:
            self.routine.unrolled[counter], advance = value, Label()
            self._loop_body(body, advance, end)
            self.code.place(advance)
        self.routine.unrolled.pop(counter, None)
        self.code.place(end)

    def _loop_body(self, body: list[ast.stmt], advance: Label, end: Label) -> None:
        self._loops.append((advance, end))
        self._block(body)
        self._loops.pop()
