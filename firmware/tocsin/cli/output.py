"""Results go to standard output and diagnostics to standard error, both made safe to show."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TextIO

import click

from tocsin.audio.stderr import STDERR
from tocsin.meaning.message import Message
from tocsin.radio.base import Signal
from tocsin.radio.heard import Heard
from tocsin.text import printable
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import CENTRE_HZ


@contextmanager
def _writing(stream: TextIO) -> Iterator[None]:
    """A reader that has had enough is no failure, but a full disk is."""
    try:
        yield
    except OSError as error:
        # Python would try again as it exits, and complain in words of its own.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if isinstance(error, BrokenPipeError):
            raise click.exceptions.Exit(0) from None
        if stream is not sys.stderr:
            raise TocsinError(f"cannot write to standard output: {error.strerror}") from error


def _write(stream: TextIO, text: str, end: str = "\n") -> None:
    encoding = stream.encoding or "utf-8"
    with STDERR, _writing(stream):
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


def _place(signal: Signal) -> str:
    """Where a signal was, unless that is the usual place."""
    if signal.frequency_hz is not None:
        return f"{signal.frequency_hz / 1e6:.4f} MHz  "
    if signal.offset_hz is not None and abs(signal.offset_hz) > 1000:
        return f"{signal.offset_hz / 1e3:+.1f} kHz  "
    if signal.centre_hz is not None and abs(signal.centre_hz - CENTRE_HZ) > 50:
        return f"{signal.centre_hz:.0f} Hz  "
    return ""


@dataclass(frozen=True)
class Printer:
    """Prints messages in words, as JSON, or as the `lines` of another program's format."""

    as_json: bool = False
    lines: Callable[[Any], Iterable[str]] | None = None

    def __post_init__(self) -> None:
        if self.as_json and self.lines:
            raise TocsinError("--json and --format are two formats: give only one")

    def show_heard(self, heard: Heard[Any], prefix: str, **keys: Any) -> None:
        """The same, with the message's time and what is known of its signal."""
        keys["time"] = round(heard.time, 2)
        if heard.signal:
            keys, prefix = keys | heard.signal.to_json(), prefix + _place(heard.signal)
        self.show(heard.message, prefix, **keys)

    def show(self, message: Message, prefix: str = "", **keys: Any) -> None:
        """`keys` are added to the JSON, and `prefix` goes before the words."""
        if self.as_json:
            say_json(keys | message.to_json())
        elif self.lines:
            for line in self.lines(message):
                _write(sys.stdout, printable(line, keep="\r"))
        else:
            say(f"{printable(prefix)}{'' if message.ok else 'DAMAGED  '}{message.describe()}")
