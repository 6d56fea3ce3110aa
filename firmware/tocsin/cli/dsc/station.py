"""`tocsin dsc station`."""

import click

from tocsin.cli import verbs
from tocsin.cli.dsc import options
from tocsin.cli.output import say, say_json
from tocsin.dsc import settings, words
from tocsin.dsc.identity import Identity, Station
from tocsin_rtl.dsc.interface import MAX_ADDRESSES
from tocsin_rtl.errors import TocsinError


@click.command()
@options.identity_option("--mmsi", help="Set this station's identity.")
@options.identity_option("--join", multiple=True, help="Take calls to this group too.")
@options.identity_option("--leave", multiple=True, help="No longer take calls to this group.")
@click.option("--position-replies/--no-position-replies", default=None, help="For listen --answer.")
@click.option("--forget", multiple=True, metavar="NAME", help="Delete this saved call.")
@verbs.json_option
def station(
    mmsi: Identity | None,
    join: tuple[Identity, ...],
    leave: tuple[Identity, ...],
    position_replies: bool | None,
    forget: tuple[str, ...],
    as_json: bool,
) -> None:
    """Show or change the station's identity, groups and saved calls."""
    if mmsi and mmsi.station is Station.GROUP:
        raise TocsinError(f"the MMSI {mmsi.mmsi} is a group's: give it to --join")
    if stray := [group.mmsi for group in join if group.station is not Station.GROUP]:
        raise TocsinError(f"the MMSI {stray[0]} is no group's: give one that starts 0 and a MID")
    if mmsi or join or leave or forget or position_replies is not None:
        with settings.editing() as stored:
            stored.identity = mmsi or stored.identity
            stored.groups = [g for g in dict.fromkeys([*stored.groups, *join]) if g not in leave]
            if len(stored.groups) >= MAX_ADDRESSES:
                raise TocsinError(f"a station can be in {MAX_ADDRESSES - 1} groups: --leave one")
            if position_replies is not None:
                stored.position_replies = position_replies
            for name in forget:
                if stored.calls.pop(name, None) is None:
                    raise TocsinError(f"no call is saved as {name!r}: see `tocsin dsc station`")
    stored = settings.load()
    if as_json:
        say_json(stored.to_json())
        return
    say(f"identity: {stored.identity or 'not set'}")
    say(f"groups: {', '.join(group.mmsi for group in stored.groups) or 'none'}")
    say(f"position replies: {'on' if stored.position_replies else 'off'}")
    for name, (band, call) in stored.calls.items():
        say(f"saved as {name!r}, for {band.name.lower()}: {words.describe(call)}")
