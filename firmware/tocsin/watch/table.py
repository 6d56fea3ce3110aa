"""One table of the watch's file. Every mistake in it is named with its key."""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import unquote, urlsplit

from tocsin.meaning.clock import parse_age
from tocsin.text import read_text
from tocsin_rtl.errors import TocsinError

T = TypeVar("T")
_LONGEST_SECONDS = 100 * 365 * 86400


def as_keys(refusal: object) -> str:
    """Words that are meant for the command line, with each option spelt as the file has it."""
    return re.sub(r"--([a-z][a-z-]*)", lambda found: found[1].replace("-", "_"), str(refusal))


@dataclass(frozen=True)
class Server:
    """The parts of a URL. Only `str` of it may be shown."""

    scheme: str
    host: str
    port: int
    path: str
    user: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}/{self.path}".removesuffix("/")


class Table:
    """Each key is taken once, and `finish` refuses any that is left.

    No refusal repeats a URL or a password.
    """

    def __init__(self, values: dict[str, Any], file: Path, where: str = "") -> None:
        self.file, self.where = file, where
        self._values, self._known = dict(values), set[str]()

    @classmethod
    def read(cls, file: Path) -> Self:
        try:
            return cls(tomllib.loads(read_text(file)), file)
        except tomllib.TOMLDecodeError as error:
            raise TocsinError(f"{file} is not TOML: {error}") from error

    def refusal(self, key: str, why: object) -> TocsinError:
        return TocsinError(f"{self.file}: {self.where}{key}: {why}")

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        try:
            yield
        except TocsinError as error:
            raise self.refusal(key, error) from error

    @contextmanager
    def blaming_option(self, otherwise: str) -> Iterator[None]:
        """For a refusal that is worded for the command line, and may name its option."""
        try:
            yield
        except TocsinError as error:
            named = re.findall(r"--([a-z-]+)", str(error))
            raise self.refusal([*named, otherwise][0].replace("-", "_"), as_keys(error)) from error

    def has(self, key: str) -> bool:
        return any(name.replace("-", "_") == key for name in self._values)

    def take(self, key: str) -> Any:
        self._known.add(key)
        spellings = [name for name in self._values if name.replace("-", "_") == key]
        if len(spellings) > 1:
            raise self.refusal(key, "it is given twice")
        return self._values.pop(spellings[0]) if spellings else None

    def text(self, key: str) -> str | None:
        value = self.take(key)
        if value is not None and not (isinstance(value, str) and value and "\0" not in value):
            raise self.refusal(key, "give some text, in quotes")
        return value

    def required(self, key: str, what: str) -> str:
        if (value := self.text(key)) is None:
            raise self.refusal(key, f"it is missing: give {what}")
        return value

    def texts(self, key: str) -> list[str]:
        """One value, or a list of them."""
        value = self.take(key)
        values = [] if value is None else value if isinstance(value, list) else [value]
        if any(
            isinstance(each, bool) or not isinstance(each, str | int | float) for each in values
        ):
            raise self.refusal(key, "give text or a number, or a list of them")
        return list(map(str, values))

    def parsed(self, key: str, parse: Callable[[list[str]], T]) -> T:
        texts = self.texts(key)
        with self.blaming(key):
            return parse(texts)

    def flag(self, key: str, default: bool = False) -> bool:
        if not isinstance(value := self.take(key), bool | None):
            raise self.refusal(key, "give true or false, with no quotes")
        return default if value is None else value

    def seconds(self, key: str, default: float, bare: bool = True) -> float:
        """As in `"10m"`; or with `bare`, a number of seconds. 0 and false are none."""
        value = self.take(key)
        if value is None or value == 0:
            return default if value is None else 0
        with self.blaming(key):
            is_number = bare and isinstance(value, int | float) and not isinstance(value, bool)
            seconds = value if is_number else parse_age(str(value)).total_seconds()
            if not 0 <= seconds <= _LONGEST_SECONDS:
                raise TocsinError("give a length of time, of a century at most")
        return float(seconds)

    def path(self, key: str) -> Path | None:
        """It is taken from the folder that holds the file."""
        text = self.text(key)
        return None if text is None else self.file.parent / Path(text).expanduser()

    def pattern(self, key: str) -> re.Pattern[str] | None:
        try:
            return None if (text := self.text(key)) is None else re.compile(text, re.IGNORECASE)
        except (re.error, OverflowError) as error:
            raise self.refusal(key, f"it is no regular expression: {error}") from error

    def password(self) -> str | None:
        given, file = self.text("password"), self.path("password_file")
        with self.blaming("password_file"):
            if file and given:
                raise TocsinError("give this or password, not both")
            if file and not (given := read_text(file).strip("\n")):
                raise TocsinError(f"{file} is empty")
        return given

    def server(self, key: str, url: str, ports: dict[str, int]) -> Server:
        """`ports` has each scheme that is allowed, with its usual port."""
        form = f"write it as {next(iter(ports))}://HOST:PORT, with %XX for a password's / ? # and @"
        try:
            parts = urlsplit(url)
            port, host = parts.port, parts.hostname or ""
            host.encode("idna")
        except ValueError:
            raise self.refusal(key, form) from None
        stray = parts.query or parts.fragment or "@" in parts.path or re.search(r"\s", host)
        if parts.scheme not in ports or not host or stray or port == 0:
            raise self.refusal(key, form)
        user, password = (part and unquote(part) for part in (parts.username, parts.password))
        path, port = unquote(parts.path).strip("/"), port or ports[parts.scheme]
        return Server(parts.scheme, host, port, path, user, self.password() or password)

    def tables(self, key: str) -> list["Table"]:
        values = self.take(key) or []
        if not isinstance(values, list) or not all(isinstance(each, dict) for each in values):
            raise self.refusal(key, f"start each one with [[{key}]], in two brackets")
        return [Table(each, self.file, f"{key} {n}, ") for n, each in enumerate(values, 1)]

    def finish(self, elsewhere: Iterable[str] = ()) -> None:
        """`elsewhere` are the keys that belong above the first table."""
        for key in self._values:
            if key in elsewhere:
                raise self.refusal(key, "it belongs at the top of the file, before any [[table]]")
            near = difflib.get_close_matches(key, self._known, 1)
            hint = (
                f"did you mean {near[0]}?"
                if near
                else f"there are {', '.join(sorted(self._known))}"
            )
            raise self.refusal(key, f"there is no such key; {hint}")
