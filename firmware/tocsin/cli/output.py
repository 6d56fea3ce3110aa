"""Results go to standard output and diagnostics to standard error, both made safe to show."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TextIO

import click

from tocsin.meaning.message import Message
from tocsin.text import printable
from tocsin_rtl.errors import TocsinError


@contextmanager
def _unless_closed() -> Iterator[None]:
    """Whoever was reading has had enough, which is no failure."""
    try:
        yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise click.exceptions.Exit(0) from None


def _write(stream: TextIO, text: str, end: str = "\n") -> None:
    encoding = stream.encoding or "utf-8"
    with _unless_closed():
        print(
            text.encode(encoding, "backslashreplace").decode(encoding),
            end=end,
            file=stream,
            flush=True,
        )


def say_part(text: str) -> None:
    _write(sys.stdout, printable(text, keep="\n"), end="")


def say(text: str) -> None:
    _write(sys.stdout, printable(text, keep="\n"))


def say_json(fields: dict[str, Any]) -> None:
    _write(sys.stdout, json.dumps(fields))


def complain(text: str) -> None:
    _write(sys.stderr, f"tocsin: {printable(text)}")


@dataclass(frozen=True)
class Printer:
    """Prints messages in words, as JSON, or as the `lines` of another program's format."""

    as_json: bool = False
    lines: Callable[[Any], Iterable[str]] | None = None

    def __post_init__(self) -> None:
        if self.as_json and self.lines:
            raise TocsinError("--json and --format are two formats: give only one")

    def show(self, message: Message, prefix: str = "", **keys: Any) -> None:
        """`keys` are added to the JSON, and `prefix` goes before the words."""
        if self.as_json:
            say_json(keys | message.to_json())
        elif self.lines:
            for line in self.lines(message):
                _write(sys.stdout, printable(line, keep="\r"))
        else:
            say(f"{printable(prefix)}{'' if message.ok else 'DAMAGED  '}{message.describe()}")
