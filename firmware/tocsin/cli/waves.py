"""`tocsin waves`."""

from pathlib import Path

import click

from tocsin.cli.verbs import FILE
from tocsin.radio.plot import check_name
from tocsin_rtl.errors import TocsinError
from tocsin_sim import waveform

_SECONDS = click.FloatRange(0, 1e6)


@click.command("waves")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("signals", nargs=-1, required=True)
@click.option("-o", "--output", type=FILE, required=True, help="The picture: PNG, SVG or PDF.")
@click.option("--start", type=_SECONDS, default=0, metavar="SECONDS", help="Where it begins.")
@click.option("--end", type=_SECONDS, metavar="SECONDS", help="Where it ends.")
def command(
    file: Path, signals: tuple[str, ...], output: Path, start: float, end: float | None
) -> None:
    """Draw signals from a bench's waveform, or from a --trace."""
    check_name(output)
    figure = waveform.draw(waveform.read(file, signals), start, end)
    try:
        figure.savefig(output)
    except OSError as error:
        raise TocsinError(f"cannot write {output}: {error.strerror}; choose another") from error
