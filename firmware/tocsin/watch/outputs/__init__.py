"""Where messages go from the log. Each kind of output is one module."""

import hashlib
from collections.abc import Sequence

from tocsin.watch import broker
from tocsin.watch.entry import Addresses
from tocsin.watch.names import Names
from tocsin.watch.outputs import nmea, pagermon
from tocsin.watch.outputs.feed import Feed, Filter, Output
from tocsin.watch.outputs.mqtt import Mqtt
from tocsin.watch.search import parse_modes
from tocsin.watch.table import Table

_FOLD_SECONDS = 60


def feed_from(table: Table, channels: Sequence[str], names: Names) -> Feed:
    """The feed that an `[[output]]` describes. `channels` are this watch's own."""
    url = table.required("to", "a URL such as mqtt://127.0.0.1:1883/tocsin")
    scheme = url.partition("://")[0].lower()
    output: Output
    if scheme in broker.PORTS:
        discovery = table.flag("home_assistant", default=True)
        output = Mqtt(broker.broker_at(table, "to", url), channels if discovery else ())
    elif scheme in nmea.PORTS:
        output = nmea.Nmea(table.server("to", url, nmea.PORTS))
    elif scheme in pagermon.PORTS:
        server = table.server("to", url, pagermon.PORTS)
        with table.blaming("to"):
            output = pagermon.PagerMon(server)
    else:
        from tocsin.watch.outputs.notify import Notifier  # Apprise is slow to import

        with table.blaming("to"):
            output = Notifier(url, names)
    wanted = Filter(
        table.texts("channel"),
        table.parsed("mode", parse_modes),
        table.parsed("address", Addresses.parse),
        table.pattern("pattern"),
        table.flag("alarms_only"),
    )
    key = hashlib.sha256(output.identity.encode()).hexdigest()[:16]
    name = f"{table.where.removesuffix(', ')} ({output.label})"
    return Feed(name, key, output, wanted, table.seconds("fold", _FOLD_SECONDS))
