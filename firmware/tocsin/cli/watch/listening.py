"""Reads a channel's keys as the options of its mode's `listen` command.

Each key of a `[[channel]]` is turned back into a command-line argument, and the mode's own `listen`
is run with them as far as the point where it would start listening. So the watch has no list of
options of its own, and refuses just what `listen` refuses.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from tocsin.audio.live.sources import kind_of
from tocsin.cli import pocsag, verbs
from tocsin.cli.beacon import receive as beacon
from tocsin.cli.dsc import receive as dsc
from tocsin.cli.nbdp import receive as nbdp
from tocsin.receiver import Receiver
from tocsin.watch import config
from tocsin.watch.inputs import Listening
from tocsin.watch.station import Plan
from tocsin.watch.table import Table, as_keys
from tocsin_rtl.errors import TocsinError

_COMMANDS = {
    "pocsag": (pocsag.listen, []),
    "dsc-vhf": (dsc.listen, ["--band=vhf", "--no-log"]),
    "dsc-hf": (dsc.listen, ["--band=hf", "--no-log"]),
    "nbdp": (nbdp.listen, ["--no-log"]),
    "beacon": (beacon.listen, []),
}
# By the names under which the commands take them.
_REFUSED = {
    **dict.fromkeys(
        ("answer", "answer_back", "no_rephase", "ptt", "level", "lead", "latency"),
        "the watch cannot transmit",
    ),
    **dict.fromkeys(("as_json", "format", "khz", "count"), "it is for `listen` alone"),
    **dict.fromkeys(("log", "no_log"), "the watch has one log, named at the top of the file"),
    "band": "the mode says the band",
}
_RADIO_SETTINGS = ("rate", "samples", "iq", "gain", "ppm")


def read_plan(file: Path) -> Plan:
    return config.read_plan(file, _listening)


def _listening(table: Table, mode: str) -> Listening:
    command, fixed = _COMMANDS[mode]
    given = dict(_options(command, table, mode))

    def run(keys: Iterable[str]) -> tuple[verbs.Watch, Receiver[Any]] | str:
        """What `listen` would listen with, given only those keys; or why it would not."""
        handed: list[Any] = []
        arguments = [*fixed, *(word for key in keys for word in given[key])]
        try:
            with command.make_context("listen", arguments) as context:
                assert command.callback
                instead = {"instead": lambda *both: handed.extend(both)}
                context.invoke(command.callback, **context.params, **instead)
        except click.ClickException as error:
            return error.message
        except TocsinError as error:
            return str(error)
        return handed[0], handed[1]

    if isinstance(result := run(given), str):
        # The key to blame is one without which `listen` would not say that.
        culprits = (key for key in given if run(given.keys() - {key}) != result)
        raise table.refusal(next(culprits, "mode"), as_keys(result))
    watch, receiver = result
    with table.blaming_option("radio"):
        watch.check(watch.port)
    values = {key: getattr(watch, key) for key in _RADIO_SETTINGS if key in given}
    placing = ("radio", "tune", "offset", *_RADIO_SETTINGS)
    kind = mode, *(word for key, words in given.items() if key not in placing for word in words)
    return Listening(receiver, watch.port, watch.radio, watch.tune, watch.offset, values, kind)


def _options(command: click.Command, table: Table, mode: str) -> Iterator[tuple[str, list[str]]]:
    """Each key that is one of the command's options, with the arguments that it stands for."""
    for option in command.params:
        assert isinstance(option, click.Option)
        answers_calls = (mode, option.name) == ("nbdp", "own")
        refusal = _REFUSED.get("answer" if answers_calls else str(option.name))
        for flag in (*option.opts, *option.secondary_opts):
            key = flag.lstrip("-").replace("-", "_")
            if refusal and table.has(key):
                raise table.refusal(key, refusal)
            if not refusal and (words := _arguments(table, key, flag, option)):
                yield key, words


def _arguments(table: Table, key: str, flag: str, option: click.Option) -> list[str]:
    if option.is_flag:
        opposite = option.secondary_opts[:1] if table.has(key) and flag in option.opts else []
        return [flag] if table.flag(key) else opposite
    values = table.texts(key)
    if len(values) > 1 and not option.multiple:
        raise table.refusal(key, "give one value, not a list")
    if key in ("radio", "gps", "charset") and values:
        beside = table.file.parent / Path(values[0]).expanduser()
        with table.blaming(key):
            is_path = kind_of(values[0]) == "file" if key == "radio" else beside.is_file()
        values = [str(beside)] if is_path and values != ["-"] else values
    return [f"{flag}={value}" for value in values]
