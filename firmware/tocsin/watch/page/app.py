"""The page's routes, and who may see them."""

import hmac
import ipaddress
import logging
import socket
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import urlsplit

import waitress.server
from flask import Flask, Response, abort, jsonify, request, send_from_directory
from xstatic.pkg import leaflet

from tocsin.watch.entry import Addresses, Entry
from tocsin.watch.log import Log
from tocsin.watch.names import Names
from tocsin.watch.page import coast, metrics
from tocsin.watch.search import Search, parse_modes, parse_when
from tocsin_rtl.errors import TocsinError

_USUAL_COUNT, _MOST = 100, 5000
_HEADERS = {
    # Were received text ever to be taken for HTML, it could still run and fetch nothing.
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none';"
    " form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Web:
    """Where the page is served."""

    host: str
    port: int
    password: str | None = field(default=None, repr=False)

    def bind(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            return socket.create_server((self.host, self.port), family=family)
        except OSError as error:
            reason = (error.strerror or "").partition(" (")[0]
            raise TocsinError(f"cannot serve the page on port {self.port}: {reason}") from error


def serve(app: Flask, listener: socket.socket) -> None:
    """In a thread, until the program ends."""
    logging.getLogger("waitress").setLevel(logging.ERROR)
    server = waitress.server.create_server(
        app, sockets=[listener], ident="tocsin", max_request_body_size=1024
    )
    threading.Thread(target=server.run, name="page", daemon=True).start()


def make_app(
    log: Log, names: Names, status: Callable[[], dict[str, Any]], password: str | None
) -> Flask:
    app = Flask(__name__)
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.before_request(lambda: _refusal(password))

    def listed(entries: Iterable[Entry]) -> Response:
        return jsonify([entry.fields | {"names": names.of(entry)} for entry in entries])

    @app.after_request
    def guarded(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(TocsinError)
    def failed(error: TocsinError) -> tuple[Response, int]:
        return jsonify(error=str(error)), 503

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/leaflet/<path:name>")
    def leaflet_file(name: str) -> Response:
        return send_from_directory(leaflet.BASE_DIR, name)

    @app.get("/api/messages")
    def messages() -> Response | tuple[Response, int]:
        try:
            search, count = _search(), _count()
            search.sql()
        except TocsinError as error:
            return jsonify(error=str(error)), 400
        return listed(log.find(replace(search, named=names.matching(search.text)), count))

    @app.get("/api/alarms")
    def alarms() -> Response:
        return listed(_latest_of_each(log.find(Search(alarms=True), 500), "mode", "alarm"))

    @app.get("/api/positions")
    def positions() -> Response:
        return listed(_latest_of_each(log.find(Search(positions=True), 1000)))

    @app.get("/api/status")
    def show_status() -> Response:
        return jsonify(status())

    @app.get("/api/coast")
    def shores() -> Response:
        keys = ("zoom", "west", "south", "east", "north")
        response = jsonify(coast.within(*(request.args.get(key, 0.0, float) for key in keys)))
        response.cache_control.max_age, response.cache_control.private = 86400, True
        return response

    @app.get("/metrics")
    def show_metrics() -> Response:
        return Response(metrics.exposition(status()), content_type="text/plain; version=0.0.4")

    return app


def _refusal(password: str | None) -> Response | None:
    if password is None:
        # Another site's script can reach loopback under that site's own name (DNS rebinding).
        if not is_loopback(urlsplit(f"//{request.host}").hostname or ""):
            abort(403, "Under any name but localhost, the page needs a password in the file.")
        return None
    given = (request.authorization and request.authorization.password) or ""
    if hmac.compare_digest(given.encode(), password.encode()):
        return None
    challenge = {"WWW-Authenticate": 'Basic realm="Tocsin", charset="UTF-8"'}
    return Response("The page needs its password, with any name.", 401, challenge)


def _search() -> Search:
    def given(key: str) -> list[str]:
        return [value for value in request.args.getlist(key) if value.strip()]

    since, until = (next(map(parse_when, given(key)), None) for key in ("since", "until"))
    addresses, text = Addresses.parse(given("address")), " ".join(given("text"))
    modes, alarms = parse_modes(given("mode")), bool(given("alarms"))
    return Search(modes, given("channel"), since, until, addresses, text, alarms=alarms)


def _count() -> int:
    count = request.args.get("last", 0, int) if "last" in request.args else _USUAL_COUNT
    if not 1 <= count <= _MOST:
        raise TocsinError(f"last must be from 1 to {_MOST}")
    return count


def _latest_of_each(entries: Iterable[Entry], *keys: str) -> Iterable[Entry]:
    """Of those that have one subject and agree in `keys`, the first."""
    latest: dict[tuple[Any, ...], Entry] = {}
    for entry in entries:
        latest.setdefault((entry.subject, *(entry.fields[key] for key in keys)), entry)
    return latest.values()
