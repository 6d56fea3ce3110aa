"""What the watch costs: eight paging channels on one dongle, and searches of a million entries."""

import socket
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.report import Table
from lab import air
from lab.command import output
from lab.dsc import individual
from lab.watch import Command, call, navtex, page
from tocsin.audio.live import dongle
from tocsin.watch.log import Log

CHANNELS = [153e6 + 100e3 * number for number in range(8)]
LOOP_SECONDS, LOOPS, PAGES_A_LOOP = 6, 10, 3
THOUSANDS = 1000  # of entries in the log
SEARCHES = ["", "--text absent", "--address 5-7", "--channel absent", "--mode beacon --text 부산"]
WORDS = "Fire alarm at the mill, ward 7 call 5521 RTC A38 crew to station test stand down"


def traffic(rng, centre, rate):
    """A loop of the dongle's samples, in which each channel is on the air for most of the time."""
    band = air.Band(LOOP_SECONDS, rate, rng.integers(1 << 30))
    for number, hertz in enumerate(CHANNELS):
        for turn in range(PAGES_A_LOOP):
            signal = air.paging(f"Channel {number}, page {turn}: {WORDS[:50]}", rate)
            start = turn * LOOP_SECONDS / PAGES_A_LOOP + rng.uniform(0, 0.5)
            band.add(signal, start, hertz - centre + 1500, rng.uniform(55, 70))
    return (200 * band.iq.view("f4") + 128).astype("u1").tobytes()


def serve(server, loop, rate, loops):
    """Like rtl_tcp it keeps real time, and is behind if its client is."""
    with server.accept()[0] as client, suppress(OSError):
        client.sendall(b"RTL0" + bytes(8))
        due, data = time.monotonic(), memoryview(loop)
        for _ in range(loops):
            for start in range(0, len(data), 1 << 16):
                piece = data[start : start + (1 << 16)]
                due += len(piece) / 2 / rate
                time.sleep(max(0, due - time.monotonic()))
                client.sendall(piece)
        time.sleep(2)


def eight_channels(rng, folder, loops):
    centre, rate = dongle.plan(CHANNELS)
    loop = traffic(rng, centre, rate)
    with socket.create_server(("127.0.0.1", 0)) as server:
        radio = f"rtl_tcp://127.0.0.1:{server.getsockname()[1]}"
        table = '[[channel]]\nname = "{0:.0f}"\nmode = "pocsag"\nradio = "{1}"\ntune = {0}\n'
        sender = threading.Thread(target=serve, args=(server, loop, rate, loops))
        sender.start()
        with Command(folder, "".join(table.format(hz, radio) for hz in CHANNELS)) as watch:
            start, before = time.monotonic(), watch.processor_seconds()
            sender.join()
            cores = (watch.processor_seconds() - before) / (time.monotonic() - start)
            channels, peak = watch.get("api/status")["channels"], watch.megabytes("VmHWM")
    good, sent = sum(each["good"] for each in channels), len(CHANNELS) * loops * PAGES_A_LOOP
    lost = sum(each["lost_seconds"] for each in channels)
    yield [
        f"{rate / 1e6:g} MHz",
        f"{good} of {sent}",
        f"{lost:g} s",
        f"{cores:.2f}",
        f"{peak:.0f} MB",
    ]


def searches(rng, folder, thousands):
    """A thousand entries of every kind are stored, and their rows copied to make a million."""
    log, words = Log(folder / "million.sqlite"), WORDS.split()
    texts = (" ".join(rng.choice(words, rng.integers(3, 15))) for _ in range(850))
    entries = [page(text, int(rng.integers(8, 2_000_000))) for text in texts]
    entries += [call(individual()) for _ in range(130)]
    log.add([*entries, *(navtex(WORDS.upper() * 5) for _ in range(20))])
    with log.file.open() as database:
        columns = [row[1] for row in database.execute("PRAGMA table_info(messages)")][2:]
        for hours in range(1, thousands):
            database.execute(
                f"""INSERT INTO messages SELECT NULL,
                strftime('%Y-%m-%dT%H:%M:%S+00:00', received, '-{thousands - hours} hours'),
                {", ".join(columns)} FROM messages WHERE number <= 1000"""
            )
    for search in SEARCHES:
        times = []
        for _ in range(3):
            start = time.monotonic()
            output("log", "--log", log.path, *search.split())
            times.append(time.monotonic() - start)
        yield [f"`tocsin log {search}`".replace(" `", "`"), f"{min(times):.2f} s"]
    yield ["The file's size", f"{log.path.stat().st_size / 1e6:.0f} MB"]


def in_folder(rows, size, seed):
    with tempfile.TemporaryDirectory() as folder:
        yield from rows(np.random.default_rng(seed), Path(folder), size)


def tables(run):
    costs = in_folder(eight_channels, run.size(LOOPS), run.seed)
    times = in_folder(searches, run.size(THOUSANDS), run.seed)
    return [
        Table(
            "watch", ["Stream", "Good pages", "Samples lost", "Cores used", "Peak memory"], costs
        ),
        Table("search", ["With a million entries", "Takes"], times),
    ]
