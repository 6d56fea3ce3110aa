"""A whole design as the C++ class `Model`, with a member for each port."""

from collections.abc import Collection, Iterable
from functools import partial
from typing import Any

from tocsin_sim.native.code import Code, literal, type_for
from tocsin_sim.native.netlist import Array, Choice, Input, Node, Register, nodes_in, read
from tocsin_sim.native.schedule import AWAKE, Schedule, Task

_FLAGS_A_WORD = 64


def translate(design: Any, busy: Collection[str] = ()) -> str:
    """`Model::clock()` sets the outputs as they are just before a rising edge, and then makes it.

    Plain assignment copies a model. `busy` is a hint: see `Schedule`.
    """
    return _Model(design, busy).text()


class _Model:
    def __init__(self, design: Any, busy: Collection[str]) -> None:
        self._netlist = read(design)
        self._schedule = schedule = Schedule(self._netlist, busy)
        tasks = [*schedule.publishing, *schedule.stepping]
        # Each of these has a flag in `due`, which is set when it has work to do.
        sleepers = [task for task in tasks if task.owner != AWAKE]
        self._flags = {task: divmod(n, _FLAGS_A_WORD) for n, task in enumerate(sleepers)}
        self._members: dict[tuple[Node | Array, bool], str] = {}
        self._lines: list[str] = []

    def text(self) -> str:
        netlist, lines = self._netlist, self._lines
        awake = Code(lines, partial(self._stored, AWAKE))
        for task in self._schedule.publishing:
            self._run(task, awake)
        for name, bits in netlist.outputs.items():
            lines.append(f"{name} = {awake.bits(bits)};")
        for task in self._schedule.stepping:
            self._run(task, awake)

        words = len(self._flags) // _FLAGS_A_WORD + 1
        members = [f"uint64_t due{n} = -1;" for n in range(words)]
        members += [f"{type_for(port.width)} {port.name} = 0;" for port in netlist.inputs]
        members += [f"{type_for(len(bits))} {name} = 0;" for name, bits in netlist.outputs.items()]
        # Arrays go last, which keeps the rest within a short offset.
        for (item, _), name in sorted(
            self._members.items(), key=lambda pair: pair[1], reverse=True
        ):
            if isinstance(item, Array):
                kind = "uint16_t" if item.width <= 16 else "uint64_t"
                contents = ",".join(map(literal, item.words))
                members.append(f"{kind} {name}[{len(item.words)}] = {{{contents}}};")
            else:
                members.append(f"{type_for(item.width)} {name} = {getattr(item, 'init', 0)}u;")
        head = ["#include <cstdint>", "struct Model {", *members, "void clock() {"]
        return "\n".join([*head, *lines, "}", "};", ""])

    def _member(self, item: Node | Array, published: bool = False) -> str:
        letter = "a" if isinstance(item, Array) else "p" if published else "r"
        return self._members.setdefault((item, published), f"{letter}{len(self._members)}")

    def _stored(self, owner: str, item: Node | Array) -> str | None:
        if isinstance(item, Array):
            return self._member(item)
        if isinstance(item, Input):
            return item.name
        if self._schedule.owner(item) != owner:
            return self._member(item, published=True)
        return self._member(item) if isinstance(item, Register) else None

    def _run(self, task: Task, awake: Code) -> None:
        do = self._publish if task.publishes else self._step
        if task.owner == AWAKE:
            do(task, awake)
            return
        word, place = self._flags[task]
        flag = f"(1ull << {place})"
        self._lines += [f"if (__builtin_expect(due{word} & {flag}, 0)) {{ // {task.owner}"]
        self._lines += [f"due{word} &= ~{flag};"]
        do(task, Code(self._lines, partial(self._stored, task.owner)))
        self._lines.append("}")

    def _publish(self, task: Task, code: Code) -> None:
        for node in task.publishes:
            value, member = code.node(node), self._member(node, published=True)
            self._wake(f"{value} != {member}", (t for t in self._flags if node in t.reads))
            self._lines.append(f"{member} = {value};")

    def _step(self, task: Task, code: Code) -> None:
        coming = nodes_in(*(register.next for register in task.registers))
        code.choose(node for node in coming if isinstance(node, Choice))
        nexts = {self._member(r): code.let(r.width, code.bits(r.next)) for r in task.registers}
        changes = [f"({member} ^ {value})" for member, value in nexts.items()]
        stores = [f"{member} = {value};" for member, value in nexts.items()]
        for write in task.writes:
            values = write.enable, write.address, write.data
            enable, address, data = (code.let(len(bits), code.bits(bits)) for bits in values)
            changes.append(enable)
            stores.append(f"if ({enable}) {self._member(write.array)}[{address}] = {data};")
        self._wake(" | ".join(changes), (t for t in self._flags if t.owner == task.owner))
        self._lines += stores

    def _wake(self, condition: str, tasks: Iterable[Task]) -> None:
        masks: dict[int, int] = {}
        for task in tasks:
            word, place = self._flags[task]
            masks[word] = masks.get(word, 0) | 1 << place
        for word, mask in masks.items():
            self._lines.append(f"due{word} |= -uint64_t(bool({condition})) & {literal(mask)};")
