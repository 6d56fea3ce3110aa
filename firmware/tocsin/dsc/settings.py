"""The station's identity and saved calls, in `dsc.json` in Tocsin's home folder."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tocsin.dsc.call import Call
from tocsin.dsc.identity import Identity
from tocsin.dsc.received import parse
from tocsin.storage.home import home
from tocsin.text import read_text
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band

VERSION = 1


@dataclass
class Settings:
    identity: Identity | None = None
    groups: list[Identity] = field(default_factory=list)
    position_replies: bool = True
    calls: dict[str, tuple[Band, Call]] = field(default_factory=dict)

    def own_identity(self) -> Identity:
        if self.identity is None:
            raise TocsinError(
                "this station has no MMSI: give --mmsi, or set one with `tocsin dsc station --mmsi`"
            )
        return self.identity

    def to_json(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "mmsi": self.identity and self.identity.mmsi + self.identity.tenth.strip("0"),
            "groups": [group.mmsi for group in self.groups],
            "position_replies": self.position_replies,
            "calls": {
                name: {
                    "band": band.name.lower(),
                    "symbols": call.symbols(band) + (call.expansion() or []),
                }
                for name, (band, call) in self.calls.items()
            },
        }


def path() -> Path:
    return home() / "dsc.json"


def load() -> Settings:
    """The stored settings, or empty ones. A file that cannot be understood is refused."""
    if not os.path.lexists(path()):
        return Settings()
    try:
        stored = json.loads(read_text(path()))
        if stored["version"] == VERSION:
            return _from_json(stored)
        is_newer = stored["version"] > VERSION
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, TocsinError):
        is_newer = False
    if is_newer:
        raise TocsinError(f"{path()} was written by a newer Tocsin: upgrade, or move the file away")
    raise TocsinError(f"{path()} is damaged or unreadable: mend it, or move it away to start anew")


def _from_json(stored: dict[str, Any]) -> Settings:
    saved = {name: (entry, parse(str(entry["symbols"]))) for name, entry in stored["calls"].items()}
    if not isinstance(stored["position_replies"], bool) or not all(c.ok for _, c in saved.values()):
        raise ValueError
    return Settings(
        None if stored["mmsi"] is None else Identity.parse(stored["mmsi"]),
        [Identity.parse(group) for group in stored["groups"]],
        stored["position_replies"],
        {name: (Band[entry["band"].upper()], got.call) for name, (entry, got) in saved.items()},
    )


@contextmanager
def editing() -> Iterator[Settings]:
    """The settings, stored again whole if the block succeeds. Other programs wait their turn."""
    import filelock  # slow to import, and most commands only read

    partial = path().with_suffix(".partial")
    try:
        home().mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(path().with_suffix(".lock")):
            settings = load()
            yield settings
            with partial.open("w", encoding="utf-8") as file:
                print(json.dumps(settings.to_json(), indent=2), file=file, flush=True)
                os.fsync(file.fileno())
            partial.replace(path())
    except OSError as error:
        raise TocsinError(
            f"cannot write {path()} ({error.strerror}): set TOCSIN_HOME to a folder of your own"
        ) from error
