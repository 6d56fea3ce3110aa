"""Puts results into the performance page, between comments that name them."""

import re
from pathlib import Path

from filelock import FileLock

DOCS = Path(__file__).resolve().parents[2] / "docs"
BUILD = DOCS.parent / "build"


def publish(name, header, rows, page_name="performance.md"):
    lines = [header, ["---"] * len(header), *rows]
    table = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
    print(table, flush=True)
    BUILD.mkdir(exist_ok=True)
    with FileLock(BUILD / "performance.lock"):
        page = DOCS / page_name
        place = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
        text, count = place.subn(lambda found: found[1] + table + found[2], page.read_text())
        assert count == 1, f"{page} has no place for {name}"
        page.write_text(text)
