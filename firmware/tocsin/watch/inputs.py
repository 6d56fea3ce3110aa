"""Puts the channels on their boards and radios. Those that name one radio share it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from tocsin.audio.live import dongle, local, sources
from tocsin.audio.live.source import address
from tocsin.receiver import Receiver
from tocsin.watch.channel import Channel, OnBoard
from tocsin.watch.radios import OnRadio
from tocsin.watch.table import Table

_SIDES = {"beacon": (-25e3, 0, 25e3)}  # T.018 is spread, and T.001 has many channels


@dataclass(frozen=True)
class Listening:
    """What `listen` makes of a channel's options. `settings` are the radio's, for `open_stream`."""

    receiver: Receiver[Any]
    port: str | None = None
    radio: str | None = None
    tunes: Sequence[float] = ()
    offsets: Sequence[float] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    kind: Hashable = None


@dataclass(frozen=True)
class Wanted:
    channel: Channel
    listening: Listening
    table: Table


def inputs_for(wanted: Sequence[Wanted]) -> list[OnRadio | OnBoard]:
    boards: dict[Path, OnBoard] = {}
    radios: dict[object, list[Wanted]] = {}
    for each in wanted:
        port, radio = each.listening.port, each.listening.radio
        if radio:
            radios.setdefault(_identity(radio), []).append(each)
        elif not port:
            raise each.table.refusal("radio", "it is missing: give a radio, or a board's port")
        elif other := boards.get(Path(port).resolve()):
            raise each.table.refusal("port", f"{other.channel.name!r} has that board already")
        else:
            boards[Path(port).resolve()] = OnBoard(port, each.channel)
    return [*boards.values(), *map(_shared, radios.values())]


def _identity(radio: str) -> object:
    kind = sources.kind_of(radio)
    if usual_port := {"rtl_tcp": dongle.PORT, "udp": local.UDP_PORT}.get(kind):
        host, port = address(radio, usual_port)
        return kind, "127.0.0.1" if host == "localhost" else host, port
    return Path(radio).resolve() if kind == "file" else radio


def _shared(sharers: Sequence[Wanted]) -> OnRadio:
    radio, settings = str(sharers[0].listening.radio), dict[str, Any]()
    kind = sources.kind_of(radio)
    for each in sharers:
        for key, value in each.listening.settings.items():
            if settings.setdefault(key, value) != value:
                why = f"an earlier channel on this radio has {settings[key]}: give it once"
                raise each.table.refusal(key, why)
        _place(each, kind)

    with sharers[-1].table.blaming("tune"):
        if kind in sources.DONGLES:
            # A channel that is wider than most counts as its two edges too.
            hertz = [
                tune + side
                for each in sharers
                for tune in each.channel.tunes
                for side in _SIDES.get(each.channel.mode, (0,))
            ]
            settings["tune"], settings["rate"] = dongle.plan(hertz, settings.get("rate"))
    opener = partial(sources.open_stream, radio, **settings)
    if kind not in ("file", "sound"):  # the others can be checked without being opened
        with sharers[0].table.blaming_option("radio"), opener() as stream:
            is_iq = stream.source.is_iq
        if astray := next((each for each in sharers if each.channel.offsets and not is_iq), None):
            raise astray.table.refusal("offset", "it is for I/Q: add iq = true, or leave it out")
    elif stray := next(
        (each for each in sharers if {"gain", "ppm"} & set(each.listening.settings)), None
    ):
        raise stray.table.refusal("gain" if "gain" in settings else "ppm", "it is for a dongle")
    returns = kind != "file" or (radio != "-" and not Path(radio).is_file())
    return OnRadio(opener, [each.channel for each in sharers], returns)


def _place(wanted: Wanted, kind: str) -> None:
    channel, tunes, offsets = wanted.channel, wanted.listening.tunes, wanted.listening.offsets
    if kind in sources.DONGLES:
        if not tunes:
            raise wanted.table.refusal("tune", 'it is missing: give one such as "439.9875M"')
        channel.tunes = [tune + offset for tune in tunes for offset in offsets or [0]]
    elif tunes and kind != "file":
        raise wanted.table.refusal("tune", "it is for a dongle: leave it out")
    else:
        channel.tunes, channel.offsets = tunes, offsets
