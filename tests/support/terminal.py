"""Runs the `tocsin` command in a terminal."""

import os
import pty
import threading
from contextlib import contextmanager, suppress

from lab.command import TOCSIN
from lab.waiting import PATIENCE, until
from tests.support.live import program


class Terminal:
    """Like a real one it is read all the time, since a full one stops whatever writes to it."""

    def __init__(self, process, near):
        self._process, self._near, self._shown = process, near, bytearray()
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()

    def _read(self):
        with suppress(OSError):  # which is how Linux says that the program has gone
            while data := os.read(self._near, 65536):
                self._shown += data

    def type(self, keys):
        os.write(self._near, keys.encode())

    def shows(self, words):
        until(lambda: words.encode() in self._shown or not self.reader.is_alive())
        assert words.encode() in self._shown, self._shown[-2000:]

    def status(self):
        return self._process.wait(PATIENCE)


@contextmanager
def in_terminal(*arguments, environment=None):
    near, far = pty.openpty()
    settings = os.environ | {"TERM": "xterm", "COLUMNS": "120", "LINES": "24"} | (environment or {})
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), far)
    with program(TOCSIN, *arguments, env=settings, **streams) as process:
        os.close(far)
        terminal = Terminal(process, near)
        try:
            yield terminal
        finally:
            process.kill()
            terminal.reader.join(PATIENCE)
            os.close(near)
