"""A process of its own that holds the PTT line, and drops it when the host dies or freezes.

rigctld stays keyed when its client goes away, and a virtual board's watchdog dies with the host.
So the host never keys the line itself. It writes `1` here, again and again, for as long as it wants
PTT, and `0` when it does not. Each change is answered with a line: empty, or what went wrong.
"""

import os
import queue
import signal
import threading
import time
from contextlib import closing, suppress

from tocsin.audio.live.lines import Line, line_for
from tocsin_rtl.errors import TocsinError

PATIENCE_SECONDS = 1.5
LINE_VARIABLE = "TOCSIN_PTT"
_RETRY_SECONDS = 0.25
_LAST_TRIES_SECONDS = 60  # to unkey a line that is away, once the host has gone


def _set(line: Line, keyed: bool) -> bool:
    trouble = ""
    try:
        line.set(keyed)
    except TocsinError as error:
        trouble = " ".join(str(error).split())
    with suppress(OSError):
        os.write(1, f"{trouble}\n".encode())
    return not trouble


def guard(line: Line, orders: "queue.SimpleQueue[bytes]") -> None:
    """Until an empty order. `state` is None while it is not known."""
    if not _set(line, False):
        return
    state: bool | None = False
    wanted, heard_at = False, time.monotonic()
    while True:
        with suppress(queue.Empty):
            order = orders.get(timeout=_RETRY_SECONDS)
            while order and not orders.empty():
                order = orders.get()
            if not order:
                break
            wanted, heard_at = order.endswith(b"1"), time.monotonic()
        wanted &= time.monotonic() - heard_at < PATIENCE_SECONDS
        if state != wanted:
            state = wanted if _set(line, wanted) else None
    deadline = time.monotonic() + _LAST_TRIES_SECONDS
    while state is not False and not _set(line, False) and time.monotonic() < deadline:
        time.sleep(_RETRY_SECONDS)


def main() -> None:
    orders: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(OSError):
            while order := os.read(0, 4096):
                orders.put(order)
        orders.put(b"")

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: orders.put(b""))
    threading.Thread(target=listen, daemon=True).start()
    with closing(line_for(os.environ[LINE_VARIABLE])) as line:
        guard(line, orders)


if __name__ == "__main__":
    main()
