"""Entries, and watches that run in this process or as the command."""

import json
import os
import re
import subprocess
import threading
import urllib.request
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from lab.command import TOCSIN
from lab.dsc import ALERT
from lab.ports import answers, free_port
from lab.waiting import PATIENCE, until
from tocsin.beacon.message import Beacon
from tocsin.dsc.received import parse
from tocsin.meaning.clock import now_utc
from tocsin.nbdp.navtex import Header
from tocsin.nbdp.telex import Telex, TelexMode
from tocsin.pocsag.page import Page, ReceivedPage
from tocsin.watch.entry import Entry, stamp


def changed(entry, ago=0, **fields):
    return Entry(entry.fields | {"received": stamp(now_utc() - timedelta(seconds=ago))} | fields)


def page(text, ric=1234567, channel="pagers", ok=True, **more):
    sent = Page.alpha(ric, text) if text else Page.tone(ric)
    return changed(Entry.of(channel, "pocsag", ReceivedPage(sent, 1200, ok)), **more)


def call(symbols=ALERT, **more):
    return changed(Entry.of("mf", "dsc-hf", parse(str(symbols))), **more)


def navtex(text, name="XA01", **more):
    header = Header.parse(name)
    telex = Telex(TelexMode.NAVTEX, header.frame(text), header=header)
    return changed(Entry.of("518", "nbdp", telex), **more)


def beacon(self_test=True, **more):
    made = Beacon.make(
        "standard-epirb", self_test, country=440, tac=999, latitude=33, longitude=127
    )
    return changed(Entry.of("406", "beacon", made), **more)


@contextmanager
def station(folder, text):
    """A watch in this process, from that file. Entries may be given to its `recorder`."""
    from tocsin.cli.watch.listening import read_plan
    from tocsin.watch.station import Station

    folder.mkdir(exist_ok=True)
    (folder / "watch.toml").write_text(f'log = "watch.sqlite"\n{text}')
    running, stop = Station(read_plan(folder / "watch.toml")), threading.Event()
    thread = threading.Thread(target=running.run, args=[stop])
    thread.start()
    try:
        assert running.is_running.wait(PATIENCE)
        yield running
    finally:
        stop.set()
        thread.join()


class Command:
    """`tocsin watch` on a file with that text, a log and a page."""

    def __init__(self, folder, text, *arguments):
        self.folder, self.port = folder, free_port()
        self.url, self.log = f"http://127.0.0.1:{self.port}", folder / "watch.sqlite"
        heading = f'log = "watch.sqlite"\nweb = "127.0.0.1:{self.port}"\n'
        (folder / "watch.toml").write_text(heading + text)
        arguments = [word.format(self.port) for word in arguments] or [folder / "watch.toml"]
        with (folder / "out").open("a") as out, (folder / "err").open("a") as err:
            self.process = subprocess.Popen([TOCSIN, "watch", *arguments], stdout=out, stderr=err)
        until(lambda: answers(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.said("err")

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()

    def said(self, stream):
        return (self.folder / stream).read_text()

    def megabytes(self, kind="VmRSS"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(rf"{kind}:\s*(\d+)", status)[1]) * 1024 / 1e6

    def processor_seconds(self):
        user, system = Path(f"/proc/{self.process.pid}/stat").read_text().split()[13:15]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def get(self, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{self.url}/{path}", timeout=60) as response:
            return json.load(response) if path.startswith("api") else response.read().decode()

    def messages(self, count, query=""):
        """Once there are at least so many."""
        path = f"api/messages?last=5000&{query}"
        return until(lambda: len(found := self.get(path)) >= count and found)
