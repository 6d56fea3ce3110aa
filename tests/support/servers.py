"""Real servers on loopback, for the watch to talk to."""

import json
import queue
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from lab.ports import answers, free_port
from lab.waiting import until
from tests.support.live import need


class Mosquitto:
    """With `persistent`, it remembers its subscribers when it is restarted."""

    def __init__(self, folder, persistent=True, login=None):
        self._program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        need(self._program, "mosquitto_sub")
        self.port, self._settings, self._readers = free_port(), folder / "mosquitto.conf", []
        self.url, self._login = f"mqtt://127.0.0.1:{self.port}", login
        lines = [f"listener {self.port} 127.0.0.1", "user root", "max_queued_messages 0"]
        lines += [f"persistence {str(persistent).lower()}", f"persistence_location {folder}/"]
        if login:
            subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "users", *login], check=True)
        lines.append(f"password_file {folder}/users" if login else "allow_anonymous true")
        self._settings.write_text("\n".join([*lines, ""]))
        self.start()

    def start(self):
        self._broker = subprocess.Popen(
            [self._program, "-c", self._settings], stderr=subprocess.DEVNULL
        )
        until(lambda: answers(self.port))

    def stop(self):
        self._broker.terminate()
        self._broker.wait()

    def _client(self, program, *more):
        login = ["-u", self._login[0], "-P", self._login[1]] if self._login else []
        return [program, "-h", "127.0.0.1", "-p", str(self.port), "-q", "1", *login, *more]

    def publish(self, topic, payload):
        subprocess.run(self._client("mosquitto_pub", "-t", topic, "-s"), input=payload, check=True)

    def subscribe(self, *topics):
        """A list that fills with what mosquitto's own client gets: topic, payload, qos, retain."""
        name, got, ready = f"reader{len(self._readers)}", [], threading.Event()
        wanted = [part for topic in (*topics, name) for part in ("-t", topic)]
        command = self._client("mosquitto_sub", "-c", "-i", name, "-F", "%j", *wanted)
        self._readers.append(reader := subprocess.Popen(command, stdout=subprocess.PIPE))

        def read():
            with reader.stdout:
                for message in map(json.loads, reader.stdout):
                    ready.set() if message["topic"] == name else got.append(message)

        threading.Thread(target=read, daemon=True).start()
        until(lambda: self.publish(name, b"ready") or ready.is_set())
        return got

    def close(self):
        for reader in self._readers:
            reader.kill()
            reader.wait()
        self.stop()


class WebServer(ThreadingHTTPServer):
    """It answers every POST with `status`. `posts` has the path, headers and body of each 200."""

    def __init__(self):
        self.status, self.posts, self.refusals = 200, [], queue.SimpleQueue()
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["Content-Length"])), self.server.status
        keep = self.server.posts.append if status == 200 else self.server.refusals.put
        keep((self.path, self.headers, body.decode()))
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *arguments):
        pass
