"""`tocsin verilog`."""

from pathlib import Path
from typing import Any

import click

from tocsin.cli.output import complain, say
from tocsin.cli.verbs import FILE
from tocsin_rtl import catalogue
from tocsin_rtl.bch.words import WordDecoder, WordEncoder
from tocsin_rtl.codes import CODES
from tocsin_rtl.enable import ClockEnabled
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.export import fusesoc, headers, register_map, verilog
from tocsin_rtl.export.register_map import Section
from tocsin_rtl.link.protocol import CORES
from tocsin_rtl.standalone import Standalone
from tocsin_rtl.station import Station

ENCODER, DECODER = "bch-encoder", "bch-decoder"
_HEADING_BYTES = 200

# A module's name, its design, and its register map.
_Choice = tuple[str, Any, list[Section]]


@click.command(
    "verilog", epilog=f"CORE is one of {', '.join(CORES)}; or {ENCODER} or {DECODER}, with --code."
)
@click.argument("core")
@click.option("-o", "--output", type=FILE, required=True, help="The Verilog file to write.")
@click.option(
    "--station",
    is_flag=True,
    help="Add the UART link and the watchdog. CORE may then be a list, such as dsc,nbdp.",
)
@click.option(
    "--clock-enable",
    is_flag=True,
    help="Run on your faster clock, with a port `ce` to pulse 76,800 times a second.",
)
@click.option("--code", type=click.Choice(list(CODES), case_sensitive=False), help="The BCH code.")
@click.option(
    "--berlekamp",
    is_flag=True,
    help="Use the decoder for any number of errors, even for a code that corrects two.",
)
def command(
    core: str, output: Path, station: bool, clock_enable: bool, code: str | None, berlekamp: bool
) -> None:
    """Write one core as Verilog, and print its ports.

    Beside NAME.v go its registers, orders and events, as a Verilog header NAME.vh, a C header
    NAME.h and a table NAME.md; and a FuseSoC core file, NAME.core.
    """
    core = core.strip().lower()
    if berlekamp and core != DECODER:
        raise TocsinError(f"--berlekamp is for {DECODER}: leave it out")
    if core in (ENCODER, DECODER):
        if station or clock_enable:
            raise TocsinError(f"{core} runs on any clock: leave out --station and --clock-enable")
        module, design, sections = _bch(core, code, berlekamp)
    elif code or core.startswith("bch"):
        raise TocsinError(f"BCH comes as {ENCODER} or {DECODER}: give one of those, with --code")
    else:
        module, design, sections = _modem(catalogue.split(core), station)
        design = ClockEnabled(design) if clock_enable else design

    _write(output, verilog.to_verilog(design, module))
    if output.is_file() and not output.is_symlink():  # not so /dev/stdout
        _write_beside(output, module, design, sections)
    say("\n".join([f"module {module}", *verilog.port_table(design)]))


def _modem(cores: list[str], station: bool) -> _Choice:
    if station:
        sections = [register_map.of_link(), *map(register_map.of_core, catalogue.modes_of(cores))]
        return "tocsin_station", Station(cores), sections
    if len(cores) > 1:
        raise TocsinError("several cores need a station around them: add --station, or give one")
    [core] = cores
    return f"tocsin_{core}", Standalone(core), [register_map.of_core(CORES[core])]


def _bch(part: str, code: str | None, berlekamp: bool) -> _Choice:
    if code is None:
        raise TocsinError(f"{part} needs a code: add --code with one of {', '.join(CODES)}")
    design = WordEncoder(CODES[code]) if part == ENCODER else WordDecoder(CODES[code], berlekamp)
    return f"tocsin_{code}_{part.removeprefix('bch-')}".replace("-", ""), design, []


def _write_beside(output: Path, module: str, design: Any, sections: list[Section]) -> None:
    """Write the other files, but never over one that is the user's own."""

    def write(suffix: str, text: str) -> str | None:
        path = output.with_suffix(suffix)
        if path == output or not _is_replaceable(path):
            complain(f"{path} is in use, and was left as it is: give another -o to get that file")
            return None
        _write(path, text)
        return path.name

    header = None
    if sections:
        header = write(".vh", headers.verilog_header(module, sections))
        write(".h", headers.c_header(module, sections))
    write(".md", headers.table(module, sections, verilog.port_rows(design)))
    write(".core", fusesoc.core_file(module, output.name, header))


def _is_replaceable(path: Path) -> bool:
    try:
        if not path.is_file():
            return not path.exists()
        with path.open("rb") as file:
            return verilog.NOTICE.encode() in file.read(_HEADING_BYTES)
    except OSError:
        return False


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise TocsinError(f"cannot write {path} ({error.strerror}): give another -o") from error
