"""`tocsin pocsag`."""

from dataclasses import dataclass, replace
from pathlib import Path

import click

from tocsin.cli import verbs
from tocsin.cli.output import Printer
from tocsin.cli.values import Grouped, Hertz
from tocsin.meaning import typed
from tocsin.meaning.typed import Numbers
from tocsin.pocsag import multimon, sender
from tocsin.pocsag.charsets import CHARSETS, Charset, parse_charset
from tocsin.pocsag.page import Page, PageType, Reading, ReceivedPage, check_ric
from tocsin.pocsag.receiver import Monitor, Pager
from tocsin.pocsag.settings import DEFAULT_BAUD
from tocsin.text import read_lines, read_text
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.pocsag.air import BAUDS, WORD_BITS
from tocsin_rtl.pocsag.interface import BSB_LEAD_BITS


def _charset(context: click.Context, option: click.Parameter, name: str) -> Charset:
    if name.upper() in CHARSETS:
        return CHARSETS[name.upper()]
    if not Path(name).exists():
        raise TocsinError(
            f"no character set {name!r}: give {', '.join(CHARSETS)} or a table's file"
        )
    return parse_charset(name, read_text(name))


def _rics(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Numbers:
    rics = Numbers.parse(texts, "RIC")
    for span in rics.ranges:
        check_ric(span[-1])
    return rics


_charset_option = click.option(
    "--charset",
    default="US",
    callback=_charset,
    help=f"{', '.join(CHARSETS)}, or a file with your own table.",
)
_skyper_option = click.option(
    "--skyper", is_flag=True, help="RICs 4512 and 4520 carry Skyper text."
)


@dataclass(frozen=True)
class _Choices:
    baud: int | None
    ids: tuple[int, ...]
    only: Numbers
    inverted: bool | None
    bsb_lead: int
    use_pin: bool
    type: str | None
    charset: Charset
    skyper: bool
    format: str
    as_json: bool

    def receiver(self) -> Monitor:
        forced = None if self.type in (None, "auto") else PageType(self.type)
        reading = Reading(forced, self.charset, self.skyper, guess=self.type == "auto")
        common = (self.baud, self.only, reading, self.use_pin)
        if not self.ids:
            return Monitor(*common)
        return Pager(*common, self.ids, self.inverted, BSB_LEAD_BITS.index(self.bsb_lead))

    def printer(self) -> Printer:
        return Printer(self.as_json, multimon.lines if self.format == "multimon" else None)


_receive_options = verbs.bundled(
    "choices",
    _Choices,
    click.option("--baud", type=click.Choice(BAUDS), help="Listen at this rate only."),
    click.option(
        "--only",
        callback=_rics,
        multiple=True,
        metavar="RICS",
        help="Print only these, as in 8,21,1000-1099.",
    ),
    click.option(
        "--id",
        "ids",
        type=Grouped(),
        multiple=True,
        metavar="RIC",
        help="Be a pager with these RICs.",
    ),
    click.option("--inverted/--upright", default=None, help="Pager: take this polarity only."),
    click.option(
        "--bsb-lead",
        type=click.Choice(BSB_LEAD_BITS),
        default=BSB_LEAD_BITS[0],
        help="Pager: bits by which BSB rises before BSA.",
    ),
    click.option("--data-pin", "use_pin", is_flag=True, help="Use the data pin, not the audio."),
    click.option(
        "--type",
        type=click.Choice([PageType.NUMERIC.value, PageType.ALPHA.value, "auto"]),
        help="Read every page this way, or guess.  [default: numeric for function 0, else alpha]",
    ),
    _charset_option,
    _skyper_option,
    click.option("--format", type=click.Choice(["text", "multimon"]), default="text"),
    verbs.json_option,
)


@click.group("pocsag")
def command() -> None:
    """Pages at 512, 1200 and 2400 bit/s."""


@command.command()
@verbs.decode_options
@_receive_options
def decode(files: verbs.Files, choices: _Choices) -> None:
    """Print the pages in recordings."""
    files.decode(choices.receiver, choices.printer())


@command.command()
@verbs.listen_options
@_receive_options
@click.option(
    "--low-if",
    type=Hertz(0, CLOCK_HZ / 2),
    help="A board built with --low-if hears the signal itself, centred here, such as 12k.",
)
def listen(watch: verbs.Watch, choices: _Choices, low_if: float | None) -> None:
    """Print the pages that a board or a radio hears."""
    if low_if is not None and (watch.radio or choices.use_pin):
        raise TocsinError("--low-if is for a board's line input: leave out --radio and --data-pin")
    watch.listen(replace(choices.receiver(), low_if_hz=low_if), choices.printer())


@command.command()
@click.argument("ric", type=Grouped(), required=False)
@click.argument("text", default="")
@click.option("--file", metavar="FILE", help="Send a page for each `RIC [TEXT]` line, all at once.")
@verbs.encoding_option
@click.option("--baud", type=click.Choice(BAUDS), default=DEFAULT_BAUD, show_default=True)
@click.option("--function", type=int, help="0 to 3.  [default: 3 for text, 0 numeric, 1 tone]")
@click.option("--numeric", is_flag=True, help="Send digits in the numeric format.")
@click.option("--inverted", is_flag=True, help="The transmitter inverts the data.")
@_charset_option
@_skyper_option
@verbs.json_option
@verbs.send_options
def send(
    ric: int | None,
    text: str,
    file: str | None,
    encoding: str | None,
    baud: int,
    function: int | None,
    numeric: bool,
    inverted: bool,
    charset: Charset,
    skyper: bool,
    as_json: bool,
    target: verbs.Target,
) -> None:
    """Send a page to RIC. With no TEXT it is a tone page."""
    chosen = {} if function is None else {"function": function}

    def page(ric: int, text: str) -> Page:
        if not text:
            return Page.tone(ric, **chosen)
        if numeric:
            return Page.numeric(ric, text, **chosen)
        return Page.alpha(ric, text, charset=charset, skyper=skyper, **chosen)

    if ric is None and file is None:
        raise TocsinError("there is no page to send: give a RIC or --file")
    pages = [] if ric is None else [page(ric, text)]
    words = 0
    for number, line in enumerate(read_lines(file, encoding) if file else [], 1):
        if not (fields := typed.plain(line or "", keep=charset.characters).split(maxsplit=1)):
            continue
        try:
            pages.append(page(int(fields[0]), "".join(fields[1:])))
        except ValueError as error:
            raise TocsinError(f"{file}, line {number}: start it with a RIC in decimal") from error
        except TocsinError as error:
            raise TocsinError(f"{file}, line {number}: {error}") from error
        words += 1 + len(pages[-1].payloads)
        sender.check_length(words * WORD_BITS / baud, f"{file}'s pages up to line {number} alone")
    with target.open(Monitor.core) as driver:
        sender.send(driver, pages, baud, inverted)
    reading = Reading(PageType.NUMERIC if numeric else PageType.ALPHA, charset, skyper)
    for sent in pages if as_json else []:
        Printer(as_json).show(ReceivedPage(sent, baud, reading=reading), sent=True)
