"""Puts results into the manual, between comments that name them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"


@dataclass(frozen=True)
class Table:
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    page: str = "performance.md"


def publish(table, keep):
    """Print it; and to `keep` it, write it in its page."""
    lines = [table.header, ["---"] * len(table.header), *table.rows]
    text = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
    print(text, end="", flush=True)
    page = DOCS / table.page
    place = re.compile(rf"(<!-- {table.name} -->\n).*?(<!-- end -->)", re.DOTALL)
    filled, count = place.subn(lambda found: found[1] + text + found[2], page.read_text())
    assert count == 1, f"{page} has no place for {table.name}"
    if keep:
        page.write_text(filled)
