"""`tocsin beacon make`: a command for each protocol."""

from typing import Any

import click

from tocsin.beacon import layout
from tocsin.beacon.layout import Field, Mark, Spare
from tocsin.beacon.message import MMSI, PROTOCOLS, Beacon
from tocsin.cli.output import Printer, say
from tocsin.meaning import typed
from tocsin.meaning.position import parse_position


@click.group()
def make() -> None:
    """Build a message's hex from its fields. Each protocol's --help lists them."""


def _field_option(parts: list[Field | Mark]) -> click.Option:
    """One option for all the fields of a protocol that share a name."""
    part, flag = parts[0], parts[0].name.replace("_", "-")
    if isinstance(part, Mark):
        return click.Option([f"--{flag}"], is_flag=True, hidden=part.name == "by_mmsi")
    if part.coding.kind is bool:
        return click.Option(
            [f"--{flag}/--no-{flag}"], default=None, help="[default: on]" * bool(part.default)
        )
    hints = dict.fromkeys(p.coding.hint(p.width) for p in parts if isinstance(p, Field))
    default = f"  [default: {part.default}]" if part.default else ""
    return click.Option(
        [f"--{flag}"],
        type=part.coding.kind,
        help=f"{'; or '.join(hints)}.{default}",
        hidden=isinstance(part, Spare),
    )


def _maker(protocol: str) -> click.Command:
    title, parts = PROTOCOLS[protocol]
    named: dict[str, list[Field | Mark]] = {}
    for part in layout.fields(parts):
        field = MMSI if part.name == "mmsi_last6" else part
        named.setdefault(field.name, []).append(field)
    options = [_field_option(same) for same in named.values()]
    if "latitude" in layout.names(parts):
        options.append(click.Option(["--position"], help="As 34 50 N 129 00 E, or 34.83,129."))
    live = click.Option(["--live"], is_flag=True, help="Write T.001's sync word for distress.")
    as_json = click.Option(["--json", "as_json"], is_flag=True, help="Print all that parse would.")

    def run(live: bool, as_json: bool, position: str | None = None, **fields: Any) -> None:
        if position is not None:
            fields |= vars(parse_position(position))
        fields = {name: typed.plain(v) if isinstance(v, str) else v for name, v in fields.items()}
        beacon = Beacon.make(protocol, not live, **fields)
        if as_json:
            Printer(as_json).show(Beacon.parse(str(beacon.frame.hex)))
        else:
            say(str(beacon.frame.hex))

    summary = f"{title[0].upper()}{title[1:]}."
    return click.Command(protocol, callback=run, params=[*options, live, as_json], help=summary)


for _protocol in PROTOCOLS:
    make.add_command(_maker(_protocol))
