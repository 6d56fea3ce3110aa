"""`--radio` and the options that go with it, wherever a command would take a board's port."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace

import click

from tocsin.audio.live import card, dongle, lines, sources
from tocsin.audio.live.stream import Feed
from tocsin.audio.recording import Recording, offsets_of
from tocsin.audio.stderr import python_only
from tocsin.cli.output import complain
from tocsin.cli.values import Hertz, Number
from tocsin.radio.live import duplex
from tocsin.radio.live.board import LiveBoard
from tocsin.radio.live.listening import ListeningBoard
from tocsin_rtl.errors import TocsinError

ARQ_ROUND_TRIP_SECONDS = 0.15  # the most that a calling station can wait for its answer

radio_option = click.option(
    "--radio", metavar="SOURCE", help=f"Use no board, but a radio: {sources.FORMS}."
)
sound_card_option = click.option(
    "--radio", metavar="sound:NAME", help="Use no board, but a sound card and --ptt."
)
dongle_options = (
    click.option("--gain", type=Number(0, 60), metavar="DB", help="A dongle's.  [default: auto]"),
    click.option("--ppm", type=Number(-1000, 1000), metavar="N", help="A dongle's error."),
)
transmit_options = (
    click.option("--ptt", metavar="HOW", help=f"Key the transmitter: {lines.FORMS}."),
    click.option(
        "--level",
        type=Number(0, 100, min_open=True),
        metavar="PERCENT",
        help=f"Of the sound card's full output.  [default: {100 * duplex.LEVEL:g}]",
    ),
    click.option(
        "--lead",
        type=Number(0, 1000),
        metavar="MS",
        help=f"From PTT to the audio.  [default: {1000 * duplex.LEAD_SECONDS:g}; NBDP 0]",
    ),
    click.option(
        "--latency",
        type=Number(5, 500),
        metavar="MS",
        help=f"The sound card's buffer.  [default: {1000 * duplex.LATENCY_SECONDS:g};"
        f" ARQ {1000 * duplex.ARQ_LATENCY_SECONDS:g}]",
    ),
)
tune_option = click.option(
    "--tune",
    type=Hertz(1e3, 4e9),
    multiple=True,
    metavar="HZ",
    help="The channel's frequency, such as 439.9875M; may be repeated.",
)


@dataclass(frozen=True, kw_only=True)
class Live:
    radio: str | None = None
    rate: float | None = None
    samples: str | None = None
    iq: bool = False
    offset: Sequence[float] = ()
    tune: Sequence[float] = ()
    gain: float | None = None
    ppm: float | None = None
    ptt: str | None = None
    level: float | None = None
    lead: float | None = None
    latency: float | None = None

    def check(self, port: str | None = None, transmits: bool = False) -> None:
        """Refuse what cannot work, before anything is opened or confirmed."""
        given = [name for name in Live.__annotations__ if getattr(self, name) not in (None, ())]
        given = [name for name in given if name != "iq" or self.iq]
        if self.radio is None:
            if given:
                raise TocsinError(f"--{given[0]} is for a radio with no board: add --radio")
            return
        if port:
            raise TocsinError("--port is a board and --radio needs none: give only one")
        is_card = sources.kind_of(self.radio) == "sound"
        if (transmits or self.ptt) and not is_card:
            raise TocsinError(f"{self.radio} cannot transmit: give --radio sound: and --ptt")
        if transmits and not self.ptt:
            raise TocsinError(f"nothing is sent without --ptt: give {lines.FORMS}")
        if self.ptt not in (None, lines.VOX):
            lines.line_for(str(self.ptt))
        receiving = ("samples", "iq", "offset", "tune", "gain", "ppm")
        unfit = receiving if self.ptt else ("level", "lead", "latency")
        if wrong := [name for name in given if name in unfit]:
            raise TocsinError(f"--{wrong[0]} {'cannot go with' if self.ptt else 'needs'} --ptt")

    @contextmanager
    def source(self) -> Iterator[tuple[Feed, Recording]]:
        """The radio's samples, with the channels named."""
        assert self.radio is not None
        centre, rate, tunes = None, self.rate, self.tune
        if tunes and sources.kind_of(self.radio) in sources.DONGLES:
            if self.offset and len(tunes) > 1:
                raise TocsinError("--offset counts from the one centre that --tune then names")
            centre, rate = (tunes[0], rate) if self.offset else dongle.plan(tunes, rate)
            tunes = () if self.offset else tunes
        is_card = sources.kind_of(self.radio) == "sound"
        with (
            python_only() if is_card else nullcontext(),
            sources.open_stream(
                self.radio,
                rate=rate,
                tune=centre,
                gain=self.gain,
                ppm=self.ppm,
                samples=self.samples,
                iq=self.iq,
            ) as stream,
        ):
            feed = stream.subscribe()
            source = feed.recording()
            if self.offset and not source.is_iq:
                raise TocsinError(f"{source.name} is audio, and --offset is for I/Q: add --iq")
            yield feed, replace(source, offset_hz=[*self.offset, *offsets_of(tunes, source)])

    @contextmanager
    def board(
        self, cores: Sequence[str], channels: int = 1, stays: bool = False, arq: bool = False
    ) -> Iterator[LiveBoard]:
        """A board that transmits if there is PTT. One that `stays` outlasts any failure of that."""
        if not self.ptt:
            with self.source() as opened, closing(ListeningBoard(*opened, cores)) as listening:
                yield listening
            return
        usual_latency = duplex.ARQ_LATENCY_SECONDS if arq else duplex.LATENCY_SECONDS
        transmitter = duplex.Transmitter(
            self.ptt,
            duplex.LEVEL if self.level is None else self.level / 100,
            None if self.lead is None else self.lead / 1000,
            usual_latency if self.latency is None else self.latency / 1000,
            self.rate or card.RATE,
            channels,
        )
        with (
            python_only(),
            closing(duplex.DuplexBoard(str(self.radio), cores, transmitter, stays)) as board,
        ):
            if arq and board.delay:
                complain(_budget(board.delay + (transmitter.lead or 0)))
            yield board


def _budget(delay: float) -> str:
    said = f"the sound card and the lead take {1000 * delay:.0f} ms"
    if (left := ARQ_ROUND_TRIP_SECONDS - delay) <= 0:
        return f"{said}, which is too long for ARQ: shorten --latency or --lead"
    return f"{said}, which in ARQ leaves {1000 * left:.0f} ms for the other station and both paths"
