"""Stand-ins for a radio, on this computer: real programs, where they need no hardware."""

import json
import os
import queue
import shutil
import socket
import struct
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from lab.command import TOCSIN
from lab.ports import free_port
from lab.waiting import PATIENCE, until


def need(*programs):
    """Skip without them; but CI installs them, so there it is a failure."""
    if missing := [program for program in programs if not shutil.which(program)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{missing[0]} is not installed")


@contextmanager
def program(*command, **options):
    with subprocess.Popen([*map(str, command)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Running:
    """A `tocsin` command. `said` gathers its standard error, and `line` waits for its output."""

    def __init__(self, process):
        self.process, self.said, self._lines = process, [], queue.Queue()
        self.readers = [
            threading.Thread(target=lambda s=stream, p=put: [p(x.decode().strip()) for x in s])
            for stream, put in (
                (process.stdout, self._lines.put),
                (process.stderr, self.said.append),
            )
        ]
        for reader in self.readers:
            reader.start()

    def line(self):
        until(lambda: not self._lines.empty() or not self.readers[0].is_alive())
        assert not self._lines.empty(), self.said
        return self._lines.get()

    def message(self):
        return json.loads(self.line())

    def says(self, words):
        until(lambda: any(words in line for line in self.said) or not self.readers[1].is_alive())
        assert any(words in line for line in self.said), self.said

    def status(self):
        status = self.process.wait(PATIENCE)
        self.readers[1].join()
        return status


@contextmanager
def running(*arguments, environment=None, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with program(
        TOCSIN, *arguments, env=os.environ | (environment or {}), **pipes, **options
    ) as process:
        command = Running(process)
        try:
            yield command
        finally:
            process.kill()
            for reader in command.readers:
                reader.join()


class RtlTcp:
    """A dongle's server, which hears `burst(rate)` at `hertz` over and over, in a little noise."""

    def __init__(self, hertz, burst):
        self._hertz, self._burst = hertz, burst
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._server.getsockname()[1]}"
        self.settings, self.clients = {}, 0
        self.hang_up, self.stall = threading.Event(), threading.Event()
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        self.hang_up.set()
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _serve(self):
        with suppress(OSError):
            while True:
                client = self._server.accept()[0]
                self.hang_up.clear()
                self.stall.clear()
                self.settings, self.clients = {}, self.clients + 1
                with client, suppress(OSError):
                    self._stream(client)

    def _obey(self, client, settings):
        with suppress(OSError):
            while len(command := client.recv(5, socket.MSG_WAITALL)) == 5:
                code, settings[code] = struct.unpack(">Bi", command)
        settings["gone"] = True

    def _stream(self, client):
        client.sendall(b"RTL0" + struct.pack(">II", 5, 29))
        settings = self.settings
        threading.Thread(target=self._obey, args=(client, settings), daemon=True).start()
        until(lambda: {1, 2} <= settings.keys() or "gone" in settings)
        rate = settings.get(2, 240_000)
        signal = np.pad(self._burst(rate), rate // 4)
        turns = (self._hertz - settings.get(1, 0)) / rate * np.arange(len(signal))
        values = (30 * signal * np.exp(2j * np.pi * turns) + 4).view(float)
        data = (values + np.random.default_rng(1).normal(127.5, 6, len(values))).astype("u1")
        due = time.monotonic()
        while True:
            for piece in np.array_split(data, len(data) // 16_383):
                if self.hang_up.is_set() or "gone" in settings:
                    return client.shutdown(socket.SHUT_RDWR)
                due += len(piece) / 2 / rate
                time.sleep(max(0, due - time.monotonic()))
                if not self.stall.is_set():
                    client.sendall(piece.tobytes())


def _urgent():
    """As a desktop runs its sound server, where that is allowed."""
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, 0, -15)


class Pulse:
    """A sound server with the null sinks `a` and `b`. What is played to one, its monitor hears."""

    def __init__(self):
        need("pulseaudio", "pacat")
        self._folder = tempfile.TemporaryDirectory()  # a socket's path must be short
        folder = self._folder.name
        self.environment = {"PULSE_SERVER": f"unix:{folder}/socket"}
        self.start()

    def start(self):
        folder = self._folder.name
        modules = [f"module-native-protocol-unix socket={folder}/socket auth-anonymous=1"]
        modules += [f"module-null-sink sink_name={name} rate=48000 norewinds=1" for name in "ab"]
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no"]
        own = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), folder)
        self._server = subprocess.Popen(
            [*command, *(f"--load={module}" for module in modules)],
            env=os.environ | own,
            stderr=subprocess.DEVNULL,
            preexec_fn=_urgent,
        )
        until(lambda: b"b.monitor" in self.tool("pactl", "list", "short", "sources").stdout)

    def stop(self):
        self._server.kill()
        self._server.wait()

    def close(self):
        self.stop()
        self._folder.cleanup()

    def tool(self, *command, **options):
        environment = os.environ | self.environment
        return subprocess.run([*map(str, command)], env=environment, capture_output=True, **options)

    def card(self, hears, sends):
        """The environment in which the default sound card is wired so."""
        return self.environment | {"PULSE_SOURCE": f"{hears}.monitor", "PULSE_SINK": sends}


class Rig:
    """hamlib's dummy rig."""

    def __init__(self):
        need("rigctld")
        self._port = free_port()
        self.url = f"rigctld://127.0.0.1:{self._port}"
        command = ["rigctld", "-m", "1", "-P", "RIG", "-T", "127.0.0.1", "-t", str(self._port)]
        self._daemon = subprocess.Popen(command)
        # It stays connected, since rigctld closes the rig when its last client has gone.
        self._client = until(self._connected).makefile("rwb", 0)

    def _connected(self):
        with suppress(OSError):
            return socket.create_connection(("127.0.0.1", self._port))

    def is_keyed(self):
        self._client.write(b"t\n")
        return bool(int(self._client.readline()))

    def close(self):
        self._daemon.kill()
        self._daemon.wait()
