"""Reads the comments of an `interface.py`, so that what it exports is described only once."""

import ast
import inspect
from functools import cache
from itertools import takewhile
from types import ModuleType


@cache
def comments(module: ModuleType) -> dict[str, str]:
    """The comment beside, or else just above, each `NAME` and `Class.name` in `module`."""
    source = inspect.getsource(module)
    lines, found = source.splitlines(), {}

    def read(body: list[ast.stmt], prefix: str) -> None:
        for node in body:
            match node:
                case ast.ClassDef():
                    read(node.body, f"{node.name}.")
                case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
                    found[prefix + name] = _beside(lines, node) or _above(lines, node)

    read(ast.parse(source).body, "")
    return found


def _beside(lines: list[str], node: ast.stmt) -> str:
    return lines[(node.end_lineno or node.lineno) - 1].partition("  # ")[2]


def _above(lines: list[str], node: ast.stmt) -> str:
    upwards = (line.strip() for line in reversed(lines[: node.lineno - 1]))
    block = [line.removeprefix("# ") for line in takewhile(lambda x: x.startswith("#"), upwards)]
    return " ".join(reversed(block))
