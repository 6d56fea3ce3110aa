"""The options and the work that `decode`, `listen` and `send` share in every protocol."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

import click

from tocsin import receiver as receiving
from tocsin.audio import writer as writing
from tocsin.audio.pcm import FORMATS
from tocsin.audio.recording import RATES, RAW_RATE
from tocsin.audio.writer import AUDIO_RATE
from tocsin.cli.decoding import Files
from tocsin.cli.output import Printer
from tocsin.cli.recorder import recorded_board
from tocsin.cli.values import Hertz
from tocsin.link.discover import find_port
from tocsin.link.driver import Driver
from tocsin.receiver import M, Receiver
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import CENTRE_HZ

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
FILE = click.Path(dir_okay=False, path_type=Path)


class _SignalFile(click.Path):
    """A name that says its format."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        writing.check_name(path := FILE.convert(value, param, ctx))
        return path


SIGNAL_FILE = _SignalFile()

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
port_option = click.option(
    "--port", metavar="PORT", help="The board's port, unless it is the only one."
)
centre_option = click.option(
    "--centre", type=float, metavar="HZ", help=f"Between the two tones.  [default: {CENTRE_HZ}]"
)
lsb_option = click.option("--lsb", is_flag=True, help="The radio is on lower sideband.")
encoding_option = click.option("--encoding", help="The text file's encoding, if it is not UTF-8.")


class Finite(click.FloatRange):
    """A range that "nan" is not in either."""

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a number.", param, ctx)
        return float(number)


def bundled(name: str, bundle: type[Any], *options: Decorator) -> Decorator:
    """Add `options` to a command, which gets their values as one dataclass named `name`."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def command(**values: Any) -> Any:
            own = {field.name: values.pop(field.name) for field in dataclasses.fields(bundle)}
            return function(**values, **{name: bundle(**own)})

        decorated: Callable[..., Any] = command
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def open_port(port: str | None) -> Driver:
    return Driver.open(port or find_port())


format_options = (
    click.option(
        "--rate",
        type=Hertz(*RATES),
        metavar="HZ",
        help=f"Sample rate of a source with no header, such as 48k.  [default: {RAW_RATE}]",
    ),
    click.option("--samples", type=click.Choice(list(FORMATS), False), help="Its samples' format."),
    click.option("--iq", is_flag=True, help="The two channels are I and Q."),
    click.option(
        "--offset",
        type=Hertz(-1e9, 1e9),
        multiple=True,
        metavar="HZ",
        help="Read only the channel here in the I/Q; may be repeated.  [default: every signal]",
    ),
)
centres_option = click.option(
    "--centre",
    "centres",
    type=Hertz(0, 1e5),
    multiple=True,
    metavar="HZ",
    help="Read only the tones around here; may be repeated.  [default: every signal]",
)

decode_options = bundled(
    "files",
    Files,
    click.argument("files", nargs=-1, required=True, metavar="FILE..."),
    *format_options,
    click.option("--trace", type=FILE, help="Write the gateware's waveform here, as VCD."),
    click.option("--plot", type=FILE, help="Draw the spectrogram, signals and messages, as PNG."),
)


@dataclass(frozen=True)
class Watch:
    port: str | None
    count: int | None

    def listen(self, receiver: Receiver[M], printer: Printer) -> None:
        with open_port(self.port) as driver:
            for heard in islice(receiving.listen(driver, receiver), self.count):
                now = datetime.now(UTC)
                stamp = now.isoformat(timespec="seconds")
                prefix = f"{now:%H:%M:%S}Z  "
                printer.show(heard.message, prefix, time=round(heard.time, 2), received=stamp)


listen_options = bundled(
    "watch",
    Watch,
    port_option,
    click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after N messages."),
)


@dataclass(frozen=True)
class Target:
    port: str | None
    output: Path | None

    @property
    def on_air(self) -> bool:
        return self.output is None

    def _port(self) -> str:
        try:
            return self.port or find_port()
        except TocsinError as error:
            raise TocsinError(f"there is nowhere to send it, with no -o FILE; {error}") from error

    def confirm_live(self, live: bool, what: str) -> None:
        """On a board, let a real alert through only with --live and a confirmation."""
        if not self.on_air:
            return
        if not live:
            raise TocsinError(
                f"add --live to summon rescuers, or -o to write a file; this is {what}"
            )
        self._port()  # there is no point in asking if it has nowhere to go
        if not click.confirm(f"Transmit {what}? This summons rescuers", err=True):
            raise TocsinError("nothing was sent")

    @contextmanager
    def open(self, core: str, channels: int = 1, rate: int = AUDIO_RATE) -> Iterator[Driver]:
        """The board at the port, or a virtual one whose audio goes to the file."""
        if self.output is None:
            with open_port(self._port()) as driver:
                yield driver
            return
        if self.port:
            raise TocsinError("--port transmits and -o writes a file: give only one")
        with recorded_board(self.output, core, channels, rate) as driver:
            yield driver


send_options = bundled(
    "target",
    Target,
    port_option,
    click.option(
        "-o", "--output", type=SIGNAL_FILE, help="Record a virtual board here instead; - is a pipe."
    ),
)
