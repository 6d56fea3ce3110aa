"""Divides a netlist into tasks, each of which can sleep until something that it reads changes.

A module has tasks of two kinds. Those that *publish* work out the values that other modules read.
There may be several, since a module's output can depend on its input by way of another module. When
all have run, the task that *steps* gives the module's registers and memories their next contents.

Watching for changes costs time too. So the modules that are known to be busy at nearly every clock
are taken together as one, which never sleeps.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from tocsin_sim.native.netlist import Netlist, Node, Register, Write, nodes_in, sources

AWAKE = ""  # the owner of the busy modules and of the inputs


@dataclass(eq=False)
class Task:
    """`reads` has the values that it takes from other owners."""

    owner: str
    reads: set[Node] = field(default_factory=set)
    publishes: list[Node] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)


class Schedule:
    """`publishing` and then `stepping`, each run in order, make one clock.

    `busy` has the last names of modules, such as "slicer". It can only change the speed.
    """

    def __init__(self, netlist: Netlist, busy: Collection[str]) -> None:
        self._busy = busy
        self._ranks: dict[Node, int] = {}
        self._publishing: dict[tuple[int, str], Task] = {}

        stepping: dict[str, Task] = defaultdict(lambda: Task(AWAKE))
        for register in netlist.registers:
            stepping[self.owner(register)].registers.append(register)
        for write in netlist.writes:
            stepping[self.owner(write)].writes.append(write)
        for owner, task in stepping.items():
            values = [register.next for register in task.registers]
            values += [bits for w in task.writes for bits in (w.enable, w.address, w.data)]
            task.owner, task.reads = owner, self._borrowed(owner, nodes_in(*values))
        self._borrowed(AWAKE, nodes_in(*netlist.outputs.values()))

        self.publishing = [self._publishing[key] for key in sorted(self._publishing)]
        self.stepping = list(stepping.values())

    def owner(self, item: Node | Write) -> str:
        return AWAKE if item.module.rpartition(".")[2] in self._busy else item.module

    def _borrowed(self, owner: str, wanted: Iterable[Node]) -> set[Node]:
        """What `owner` needs from others to work out `wanted`. Each of those is published."""
        nodes = list(wanted)
        seen, borrowed = set(nodes), set()
        for node in nodes:
            if self.owner(node) != owner:
                borrowed.add(node)
                self._publish(node)
            else:
                nodes += [source for source in sources(node) if source not in seen]
                seen.update(sources(node))
        return borrowed

    def _publish(self, node: Node) -> None:
        if node not in self._ranks:
            owner = self.owner(node)
            reads = self._borrowed(owner, [node])
            rank = self._ranks[node] = 1 + max((self._ranks[each] for each in reads), default=0)
            task = self._publishing.setdefault((rank, owner), Task(owner))
            task.reads |= reads
            task.publishes.append(node)
