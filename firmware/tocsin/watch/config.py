"""From the watch's file to a `Plan`. Nothing is opened or started."""

import re
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

from tocsin.storage.home import home
from tocsin.watch import broker
from tocsin.watch.alarms import Judge
from tocsin.watch.channel import Channel
from tocsin.watch.entry import MODES
from tocsin.watch.health import Hearing, Patience
from tocsin.watch.inputs import Listening, Wanted, inputs_for
from tocsin.watch.log import NAME
from tocsin.watch.names import Names
from tocsin.watch.outputs import feed_from
from tocsin.watch.page.app import Web, is_loopback
from tocsin.watch.sites import Site
from tocsin.watch.station import Plan
from tocsin.watch.table import Table
from tocsin_rtl.errors import TocsinError

_TOP_KEYS = ("log", "keep", "web", "names")
_LONGEST_NAME = 40


def read_plan(file: Path, read_listening: Callable[[Table, str], Listening]) -> Plan:
    """`read_listening` takes the options of a mode's `listen` from a channel's table."""
    top = Table.read(file)
    path, keep = top.path("log") or home() / NAME, top.seconds("keep", 0, bare=False)
    if path.is_dir():
        raise top.refusal("log", f"{path} is a folder: name a file in it")
    web, password, names_file = top.take("web"), top.password(), top.path("names")
    with top.blaming("web"):
        page = None if web is None else parse_web(str(web), password)
    with top.blaming("names"):
        names = Names(names_file)
    channels, outputs, sites = map(top.tables, ("channel", "output", "site"))
    top.finish()
    if not channels and not sites:
        raise TocsinError(f"{file}: there is nothing to watch: add a [[channel]] or a [[site]]")

    taken: list[str] = []
    wanted = [_channel(table, taken, read_listening) for table in channels]
    own = list(taken)
    plan = Plan(path, inputs_for(wanted), web=page, names=names)
    plan.keep = timedelta(seconds=keep) if keep else None
    plan.sites = [_site(table, taken) for table in sites]
    plan.feeds = [feed_from(table, own, names) for table in outputs]
    for table, feed in zip(outputs, plan.feeds, strict=True):
        table.finish(_TOP_KEYS)
        # What channels another site has cannot be known here.
        if not sites and (unknown := [name for name in feed.wanted.channels if name not in own]):
            raise table.refusal("channel", f"there is no {unknown[0]!r}: give {' or '.join(own)}")
    return plan


def parse_web(text: str, password: str | None) -> Web:
    found = re.fullmatch(r"(?:http://)?(?:(?:\[([0-9a-fA-F:]+)\]|([-\w.]*)):)?([0-9]{1,5})/?", text)
    if found is None or int(found[3]) > 0xFFFF:
        raise TocsinError('write it as "127.0.0.1:8406"')
    host = found[1] or found[2] or "127.0.0.1"
    if not is_loopback(host) and not password:
        raise TocsinError(f"others can reach {host}, so the page needs a password in the file")
    return Web(host, int(found[3]), password)


def _name(table: Table, name: str, taken: list[str]) -> str:
    if broker.topic_level(name) != name or len(name) > _LONGEST_NAME or name != name.strip():
        raise table.refusal(
            "name", f"give up to {_LONGEST_NAME} characters, without / + or #, and not 'status'"
        )
    if name in taken:
        raise table.refusal("name", f"another channel or site is called {name!r} too")
    taken.append(name)
    return name


def _channel(
    table: Table, taken: list[str], read_listening: Callable[[Table, str], Listening]
) -> Wanted:
    name = _name(table, table.required("name", "the channel a name"), taken)
    table.where = f"channel {name!r}, "
    if (mode := table.required("mode", ", ".join(MODES)).lower()) not in MODES:
        raise table.refusal("mode", f"there is no {mode!r}: give {', '.join(MODES)}")
    patience = Patience(*(table.seconds(key, usual) for key, usual in vars(Patience()).items()))
    judge, listening = Judge(table.pattern("alarm")), read_listening(table, mode)
    table.finish(_TOP_KEYS)
    channel = Channel(name, mode, listening.receiver.twin, Hearing(name, patience), judge)
    channel.kind = listening.kind
    return Wanted(channel, listening, table)


def _site(table: Table, taken: list[str]) -> Site:
    url = table.required("from", "a URL such as mqtt://127.0.0.1:1883/harbour")
    server = broker.broker_at(table, "from", url)
    usual = broker.topic_level(broker.prefix_of(server))[-_LONGEST_NAME:]
    site = Site(_name(table, table.text("name") or usual, taken), server)
    table.finish(_TOP_KEYS)
    return site
