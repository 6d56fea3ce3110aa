"""The host's end of PTT. `guard.py` is the other, and says why there are two."""

import logging
import os
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress

from tocsin.audio.live import guard
from tocsin.audio.live.lines import VOX, line_for
from tocsin_rtl.errors import TocsinError

# It is named in the environment, so that `pkill -f tocsin` does not take the guard with the host.
_START = "import os, runpy; runpy.run_module(os.environ['GUARD'], run_name='__main__')"
_HEARTBEAT_SECONDS = guard.PATIENCE_SECONDS / 6
_CLOSING_SECONDS = 3

log = logging.getLogger(__name__)


class Ptt:
    """Call `set` all the time: it never waits, and PTT drops if it is not called for 1.5 s.

    `trouble` says why the line is not doing what it was told, if it is not.
    """

    def __init__(self, name: str) -> None:
        self.name, self.is_vox = name, name == VOX
        self.trouble: str | None = None
        self._keyed, self._told_at, self._is_closing = False, 0.0, False
        if not self.is_vox:
            line_for(name)
            self._start()
            self._watcher = threading.Thread(target=self._watch, daemon=True)
            self._watcher.start()

    def set(self, keyed: bool) -> None:
        is_due = keyed and time.monotonic() - self._told_at > _HEARTBEAT_SECONDS
        if not self.is_vox and (keyed != self._keyed or is_due):
            self._keyed, self._told_at = keyed, time.monotonic()
            with suppress(OSError, ValueError):  # the watcher is starting another
                self._orders.write(b"%d" % keyed)

    def close(self) -> None:
        if not self.is_vox:
            self._is_closing = True
            self._orders.close()
            self._watcher.join(_CLOSING_SECONDS)
            if self._watcher.is_alive():
                log.warning("PTT may still be on, and is still being tried: check the transmitter")

    def _start(self) -> None:
        self._guard = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"GUARD": guard.__name__, guard.LINE_VARIABLE: self.name},
            start_new_session=True,  # or a signal to the host's group would reach it too
            creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
        )
        assert self._guard.stdin and self._guard.stdout
        self._orders, self._answers = self._guard.stdin, self._guard.stdout
        if (answer := self._answers.readline()) != b"\n":
            self._guard.communicate()
            raise TocsinError(
                answer.decode().strip() or "the process that guards PTT did not start"
            )

    def _watch(self) -> None:
        while True:
            for answer in self._answers:
                self._note(answer.decode().strip() or None)
            self._answers.close()
            self._orders.close()
            if self._guard.wait():  # it was killed, and may have left the line keyed
                with suppress(TocsinError), closing(line_for(self.name)) as line:
                    line.set(False)
            while not self._is_closing:
                self._note("the process that guards PTT has stopped")
                with suppress(TocsinError, OSError):
                    self._start()
                    self._note(None)
                    break
                time.sleep(1)
            else:
                return

    def _note(self, trouble: str | None) -> None:
        if trouble and not self.trouble:
            log.warning("PTT failed: %s", trouble)
        self.trouble = trouble
