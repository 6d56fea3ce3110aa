"""Names for RICs, MMSIs and beacons, from the user's CSV file."""

import csv
import io
import logging
from pathlib import Path

from tocsin.text import read_text
from tocsin.watch.entry import Address, Entry, address_of
from tocsin.watch.search import folded
from tocsin_rtl.errors import TocsinError

log = logging.getLogger(__name__)

_ADDRESS_HEADINGS = ("address", "ric", "capcode", "mmsi", "id")
_NAME_HEADINGS = ("name", "alias")


class Names:
    """The file is read again when it changes. If it has gone bad, the names from before stand."""

    def __init__(self, path: Path | None = None) -> None:
        self._path, self._changed = path, _changed(path)
        self._names = _read(path) if path else {}

    def of(self, entry: Entry) -> dict[str, str]:
        names = self._current()
        return {str(address): names[address] for address in entry.addresses if address in names}

    def matching(self, text: str) -> list[Address]:
        wanted = folded(text)
        return [key for key, name in self._current().items() if wanted and wanted in folded(name)]

    def _current(self) -> dict[Address, str]:
        if self._path and (changed := _changed(self._path)) != self._changed:
            self._changed = changed
            try:
                self._names = _read(self._path)
            except TocsinError as error:
                log.warning("%s; the names from before stand", error)
        return self._names


def _changed(path: Path | None) -> int | None:
    try:
        return path.stat().st_mtime_ns if path else None
    except OSError:
        return None


def _read(path: Path) -> dict[Address, str]:
    """Address, then name; or the columns that a first row calls so, as in PagerMon's export."""
    text = read_text(path)
    first = next((line for line in text.split("\n") if line.strip() and line[0] != "#"), "")
    delimiter = min(",;\t", key=lambda mark: (first + mark).index(mark))
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    names: dict[Address, str] = {}
    address, name = 0, 1
    try:
        for row in rows:
            cells = [cell.strip().lower() for cell in row]
            if not any(cells) or cells[0].startswith("#"):
                continue
            if not names and set(cells) & set(_ADDRESS_HEADINGS):
                address = next(cells.index(word) for word in _ADDRESS_HEADINGS if word in cells)
                name = next((cells.index(word) for word in _NAME_HEADINGS if word in cells), 1)
            elif len(row) <= max(address, name):
                raise csv.Error("write an address, a comma and a name")
            else:
                names[address_of(row[address])] = row[name].strip()
    except csv.Error as error:
        raise TocsinError(f"{path}, line {rows.line_num}: {error}") from error
    return names
