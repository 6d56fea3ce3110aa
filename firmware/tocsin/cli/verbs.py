"""The options and the work that `decode`, `listen` and `send` share in every protocol.

Options that belong together reach a command as one dataclass, which also has the method that does
the work. `decode_options` gives it a `Files`, `listen_options` a `Watch`, and `send_options` a
`Target`. So a protocol's command only has to build its receiver or its message, and never needs to
know whether a board, a radio or a file is at the other end.
"""

import dataclasses
import functools
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any, Self

import click

from tocsin import receiver as receiving
from tocsin.audio import writer as writing
from tocsin.audio.pcm import FORMATS
from tocsin.audio.recording import RATES, RAW_RATE
from tocsin.audio.writer import AUDIO_RATE
from tocsin.cli import live
from tocsin.cli.decoding import Files
from tocsin.cli.interrupts import CtrlC
from tocsin.cli.live import Live
from tocsin.cli.output import Printer
from tocsin.cli.recorder import recorded_board
from tocsin.cli.values import Hertz, Number
from tocsin.link.discover import find_port
from tocsin.link.driver import Driver
from tocsin.radio.generator import Impairments
from tocsin.receiver import Heard, M, Receiver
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
    "--centre", type=Hertz(), metavar="HZ", help=f"Between the two tones.  [default: {CENTRE_HZ}]"
)
lsb_option = click.option("--lsb", is_flag=True, help="The radio is on lower sideband.")
encoding_option = click.option("--encoding", help="The text file's encoding, if it is not UTF-8.")
log_option = click.option("--log", type=FILE, help="The log, if not the station's own.")
last_option = click.option(
    "--last", type=click.IntRange(1, 10**9), default=20, metavar="N", show_default=True
)


def bundled(name: str, bundle: type[Any], *options: Decorator) -> Decorator:
    """Add `options` to a command, which gets their values as one dataclass named `name`."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def command(**values: Any) -> Any:
            own = {
                f.name: values.pop(f.name) for f in dataclasses.fields(bundle) if f.name in values
            }
            return function(**values, **{name: bundle(**own)})

        decorated: Callable[..., Any] = command
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def open_port(port: str | None) -> Driver:
    return Driver.open(port or find_port())


rate_option = click.option(
    "--rate",
    type=Hertz(*RATES),
    metavar="HZ",
    help=f"Samples a second, such as 48k, where no header says.  [default for a pipe: {RAW_RATE}]",
)
format_options = (
    rate_option,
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
    live.tune_option,
    click.option("--trace", type=FILE, help="Write the gateware's waveform here, as VCD."),
    click.option("--plot", type=FILE, help="Draw the spectrogram, signals and messages, as PNG."),
)


radio_options = (
    live.radio_option,
    *format_options,
    live.tune_option,
    *live.dongle_options,
    *live.transmit_options,
)
_sound_card_options = (live.sound_card_option, rate_option, *live.transmit_options)


@dataclass(frozen=True)
class Station(Live):
    """A real board at `port`, or a virtual one against a radio."""

    port: str | None = None

    @contextmanager
    def driver(
        self, cores: Sequence[str], channels: int = 1, stays: bool = False, arq: bool = False
    ) -> Iterator[Driver]:
        self.check(self.port)
        if self.radio is None:
            with open_port(self.port) as driver:
                yield driver
            return
        with self.board(cores, channels, stays, arq) as board, Driver(board) as driver:
            yield driver


station_options = bundled("station", Station, port_option, *radio_options)
calling_options = bundled("station", Station, port_option, *_sound_card_options)


@dataclass(frozen=True)
class Watch(Station):
    """The options of `listen`.

    `tocsin watch` runs a `listen` command only to learn what it would listen with. It sets
    `instead`, which is then called with these options and the receiver, and nothing is opened.
    """

    count: int | None = None
    instead: Callable[["Watch", Receiver[Any]], None] | None = None

    def listen(self, receiver: Receiver[M], printer: Printer, keep_seconds: float = 0) -> None:
        if self.instead:
            return self.instead(self, receiver)
        with closing(self._heard(receiver, keep_seconds)) as messages:
            for heard in islice(messages, self.count):
                now = datetime.now(UTC)
                stamp = now.isoformat(timespec="seconds")
                printer.show_heard(heard, f"{now:%H:%M:%S}Z  ", received=stamp)

    def _heard(self, receiver: Receiver[M], keep_seconds: float) -> Generator[Heard[M], None, None]:
        self.check(self.port)
        if self.radio is None or self.ptt:
            with self.driver([receiver.core], stays=True) as driver:
                yield from receiving.listen(driver, receiver)
            return
        with self.source() as (feed, source), CtrlC() as ctrl_c:
            source.blocks = ctrl_c.ended(feed)
            yield from receiving.decode(source, receiver, keep_seconds=keep_seconds)


listen_options = bundled(
    "watch",
    Watch,
    port_option,
    *radio_options,
    click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after N messages."),
)


@dataclass(frozen=True)
class Target(Station):
    """The options of `send`: a board, a sound card, or a file with any faults to put in it."""

    output: Path | None = None
    cn0: float | None = None
    clock_ppm: float = 0
    detune: float = 0
    fading: float = 0
    seed: int | None = None

    @property
    def impairments(self) -> Impairments:
        return Impairments(self.cn0, self.clock_ppm, self.detune, self.fading, self.seed or 0)

    @property
    def on_air(self) -> bool:
        return self.output is None

    def _checked(self) -> Self:
        """With its port found, if it needs one."""
        if self.output and (self.port or self.radio):
            which = "--port" if self.port else "--radio"
            raise TocsinError(f"{which} transmits and -o writes a file: give only one")
        if self.impairments and not self.output:
            raise TocsinError("--cn0, --ppm, --detune and --fading are for a file: add -o")
        self.check(self.port, transmits=True)
        if self.output or self.port or self.radio:
            return self
        try:
            return dataclasses.replace(self, port=find_port())
        except TocsinError as error:
            raise TocsinError(
                f"there is nowhere to send it, with no -o FILE or --radio; {error}"
            ) from error

    def confirm_live(self, live: bool, what: str) -> None:
        """On the air, let a real alert through only with --live and a confirmation."""
        if not self.on_air:
            return
        if not live:
            raise TocsinError(
                f"add --live to summon rescuers, or -o to write a file; this is {what}"
            )
        self._checked()  # there is no point in asking if it has nowhere to go
        if not click.confirm(f"Transmit {what}? This summons rescuers", err=True):
            raise TocsinError("nothing was sent")

    @contextmanager
    def open(self, core: str, channels: int = 1, rate: int = AUDIO_RATE) -> Iterator[Driver]:
        """The board at the port, or a virtual one whose audio goes to the radio or the file."""
        target = self._checked()
        if self.output is None:
            with target.driver([core], channels) as driver:
                yield driver
            return
        with recorded_board(self.output, core, channels, rate, self.impairments) as driver:
            yield driver


send_options = bundled(
    "target",
    Target,
    port_option,
    *_sound_card_options,
    click.option(
        "-o", "--output", type=SIGNAL_FILE, help="Record a virtual board here instead; - is a pipe."
    ),
    click.option("--cn0", type=Number(0, 150), metavar="DB-HZ", help="-o: add noise to this C/N0."),
    click.option(
        "--ppm",
        "clock_ppm",
        type=Number(-5e4, 5e4),
        default=0,
        metavar="N",
        help="-o: a fast clock.",
    ),
    click.option("--detune", type=Hertz(-3e4, 3e4), default=0, metavar="HZ", help="-o: off tune."),
    click.option(
        "--fading", type=Hertz(0, 200), default=0, metavar="HZ", help="-o: fade, with this Doppler."
    ),
    click.option("--seed", type=int, help="Chooses the noise, fading and random intervals."),
)
