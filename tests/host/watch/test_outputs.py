"""Outputs and sites, against real servers."""

import json
import socket
from contextlib import closing
from urllib.parse import parse_qs

import jinja2
import pynmea2
import pytest

from lab.dsc import ALERT, individual
from lab.ports import free_port
from lab.waiting import until
from lab.watch import beacon, call, navtex, page, station
from tests.support.servers import Mosquitto, WebServer
from tocsin.watch.search import Search

# A board that is not there: its channel does nothing but fail, while the tests give the entries.
CHANNEL = '[[channel]]\nname = "pagers"\nmode = "pocsag"\nport = "none"\n'
SECRET = "s3cret-word"


@pytest.fixture
def web():
    with closing(WebServer()) as server:
        yield server


@pytest.fixture
def broker(tmp_path):
    with closing(Mosquitto(tmp_path)) as server:
        yield server


def give(watch, *entries):
    for entry in entries:
        watch.recorder.add(entry)
    until(lambda: not watch.recorder.waiting)


def caught_up(watch):
    return until(lambda: not any(output["behind"] for output in watch.status()["outputs"]))


def paged(web):
    return [parse_qs(body)["message"][0] for _, _, body in web.posts]


def stored(watch):
    return list(watch.recorder.log.find(Search(), None, oldest_first=True))


def test_pagermon_gets_what_its_own_client_would_send(tmp_path, web):
    with station(
        tmp_path, f'{CHANNEL}[[output]]\nto = "pagermon://{SECRET}@{web.address}/p"'
    ) as watch:
        entry = page("a&b=c d\x1b", ric=42)
        give(watch, page(""), page("bad", ok=False), call(), entry)
        caught_up(watch)
    [(path, headers, body)] = web.posts
    assert (path, headers["apikey"]) == ("/p/api/messages", SECRET)
    assert parse_qs(body) == {
        "address": ["0000042"],
        "message": ["a&b=c d<ESC>"],
        "datetime": [str(int(entry.received.timestamp()))],
        "source": ["pagers"],
    }


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ("", ["fire", "Fire 2", "test", "fire"]),
        ("fold = 0", ["fire", "fire", "Fire 2", "fire", "test", "fire"]),
        ('fold = "1h"', ["fire", "Fire 2", "test"]),
        ('channel = ["north"]', ["fire", "test"]),
        ('address = ["8-9", 77]', ["Fire 2", "test"]),
        ("pattern = '^fire \\d'", ["Fire 2"]),
        ("alarms_only = true", ["test"]),
    ],
)
def test_filters_and_folding(tmp_path, web, keys, wanted):
    channels = CHANNEL + CHANNEL.replace("pagers", "north").replace("none", "other")
    with station(
        tmp_path, f'{channels}[[output]]\nto = "pagermon://k@{web.address}"\n{keys}'
    ) as watch:
        give(watch, page("fire", ago=200), page("fire", ago=190), page("Fire 2", 8, ago=185))
        give(watch, page("fire", channel="north", ago=180))
        give(watch, page("test", 77, "north", ago=170, alarm="match"), page("fire"))
        caught_up(watch)
    assert paged(web) == wanted


def test_an_output_that_is_down_catches_up_even_across_a_restart(tmp_path, web, caplog):
    text = f'{CHANNEL}[[output]]\nto = "pagermon://{web.address}"\npassword = "{SECRET}"'
    with station(tmp_path, CHANNEL) as watch:
        give(watch, page("before the output was added"))
    with station(tmp_path, text) as watch:
        give(watch, page("1"))
        caught_up(watch)
        web.status = 401
        give(watch, page("2"), page("3"))
        assert "API key" in until(lambda: watch.status()["outputs"][0]["trouble"])
        web.status = 200
        caught_up(watch)
        web.status = 503
        give(watch, page("4"), page("3"))
        status = json.dumps(watch.status())
    web.status = 200
    with station(tmp_path, text.replace(SECRET, "another")) as watch:
        give(watch, page("5"))
        caught_up(watch)
    assert paged(web) == ["1", "2", "3", "4", "5"]
    assert SECRET not in status + caplog.text


def test_a_message_that_is_refused_for_good_does_not_block_the_next(tmp_path, web, caplog):
    with station(tmp_path, f'{CHANNEL}[[output]]\nto = "pagermon://k@{web.address}"') as watch:
        web.status = 413
        give(watch, page("too long"))
        caught_up(watch)
        web.status = 200
        give(watch, page("next"))
        caught_up(watch)
    assert paged(web) == ["next"] and "entry 1 is passed over" in caplog.text


def test_a_notification_through_apprise(tmp_path, web, caplog):
    (tmp_path / "names.csv").write_text("id;address;alias\n1;440123456;Training ship\n")
    url = f"json://user:{SECRET}@{web.address}/{SECRET}"
    with station(tmp_path, f'names = "names.csv"\n{CHANNEL}[[output]]\nto = "{url}"') as watch:
        web.status = 500
        give(watch, page("bad", ok=False), call(alarm="distress"))
        until(lambda: watch.status()["outputs"][0]["trouble"])
        web.status, status = 200, json.dumps(watch.status())
        caught_up(watch)
    [sent] = [json.loads(body) for _, _, body in web.posts]
    assert (sent["title"], sent["type"]) == ("ALARM on mf, Training ship", "failure")
    assert sent["message"].startswith("DISTRESS ALERT from ship 440123456")
    assert SECRET not in status + caplog.text


def test_nmea_waits_for_its_plotter_and_text_cannot_break_a_sentence(tmp_path):
    port = free_port(socket.SOCK_DGRAM)
    with station(tmp_path, f'{CHANNEL}[[output]]\nto = "nmea://127.0.0.1:{port}"') as watch:
        warning = navtex("A,B*\r\n$GPGGA", frequency_hz=490_020)
        give(
            watch, page("no"), call([*ALERT[:-1], 0]), call(), beacon(), warning, call(individual())
        )
        assert "refused" in until(lambda: watch.status()["outputs"][0]["trouble"])
        with socket.socket(type=socket.SOCK_DGRAM) as plotter:
            plotter.bind(("127.0.0.1", port))
            plotter.settimeout(60)
            lines = [plotter.recv(999).decode() for _ in range(3)]
    assert lines[0].startswith("$CDDSC,12,4401234560,12,07,09,0345012900,1200,,,S,*")
    assert (
        lines[1].startswith("$CRNRX,001,001,05,XA01,1,") and ",A^2CB^2A^0D^0A^24GPGGA*" in lines[1]
    )
    assert lines[2].startswith("$CDDSC,20,")
    for line in lines:
        body, _, check = line.removesuffix("\r\n")[1:].partition("*")
        assert pynmea2.NMEASentence.checksum(body) == int(check, 16)


def test_mqtt_with_its_status_and_home_assistants_discovery(tmp_path, caplog):
    with closing(Mosquitto(tmp_path, login=("me", f"{SECRET}/@"))) as broker:
        live = broker.subscribe("harbour/+", "harbour/+/health")
        url = broker.url.replace("//", f"//me:{SECRET}%2F%40@")
        text = f'{CHANNEL}no_samples = 0.1\n[[output]]\nto = "{url}/harbour"'
        with station(tmp_path, text) as watch:
            give(watch, entry := page("a/b #+"))
            until(lambda: len(live) == 3)
            late = broker.subscribe("harbour/#", "homeassistant/#")
            until(lambda: len(late) == 3)
            retained = {message["topic"]: message["payload"] for message in late}
        until(lambda: live[-1]["payload"] == "offline")
        with station(tmp_path, text.replace("%2F", "")) as watch:
            assert "refused: Not authorized" in until(
                lambda: watch.status()["outputs"][0]["trouble"]
            )
    assert {message["qos"] for message in live} == {1} and SECRET not in caplog.text
    payloads = {m["topic"]: json.loads(m["payload"]) for m in live[1:3]}
    assert entry.fields.items() <= payloads["harbour/pagers"].items()
    assert payloads["harbour/pagers/health"]["alarm"] == "deaf"

    assert retained.pop("harbour/status") == "online"
    event = json.loads(retained["homeassistant/event/harbour/pagers/config"])
    sensor = json.loads(retained["homeassistant/binary_sensor/harbour/pagers/config"])
    assert event["availability_topic"] == sensor["availability_topic"] == "harbour/status"
    templates = jinja2.Environment()  # the language of Home Assistant's templates
    templates.filters["to_json"] = json.dumps

    def value(settings):
        template = templates.from_string(settings["value_template"])
        return template.render(value_json=payloads[settings["state_topic"]])

    assert json.loads(value(event))["event_type"] == "message" in event["event_types"]
    assert value(sensor) == "ON"


@pytest.mark.parametrize("persistent", [True, False])
def test_two_sites_make_one_log_though_the_broker_restarts(tmp_path, persistent):
    with closing(Mosquitto(tmp_path, persistent)) as broker:
        sites = "".join(f'[[site]]\nfrom = "{broker.url}/{name}"\n' for name in ("north", "south"))

        def site(name):
            return station(tmp_path / name, f'{CHANNEL}[[output]]\nto = "{broker.url}/{name}"')

        with station(tmp_path / "hub", sites) as hub:
            until(lambda: all(each.is_subscribed for each in hub.plan.sites))
            with site("north") as north, site("south") as south:
                give(north, page("both"), page("north alone"))
                give(south, page("both"))
                until(lambda: hub.recorder.log.last_hearing() == 3)
                broker.stop()
                until(lambda: all(each["trouble"] for each in hub.status()["sites"]))
                give(south, page("both, later"), page("south alone"))
                give(north, page("both, later"))
                broker.start()
                until(lambda: hub.recorder.log.last_hearing() == 6)
                until(lambda: not any(each["trouble"] for each in hub.status()["sites"]))
            until(lambda: "offline" in str(hub.status()["sites"][0]["trouble"]))
            heard = [
                (entry.fields["text"], sorted(entry.fields["heard_by"])) for entry in stored(hub)
            ]
    assert sorted(heard) == [
        ("both", ["north/pagers", "south/pagers"]),
        ("both, later", ["north/pagers", "south/pagers"]),
        ("north alone", ["north/pagers"]),
        ("south alone", ["south/pagers"]),
    ]


def test_the_broker_keeps_a_sites_messages_while_this_watch_is_away(tmp_path, broker):
    text = f'[[site]]\nfrom = "{broker.url}/north"'
    with station(tmp_path, text) as hub:
        until(lambda: hub.plan.sites[0].is_subscribed)
    payload = json.dumps(page("missed").fields).encode()
    for each in (payload, payload, json.dumps(page("last").fields).encode()):
        broker.publish("north/pagers", each)
    with station(tmp_path, text) as hub:
        until(lambda: len(stored(hub)) > 1)
        assert [entry.fields["text"] for entry in stored(hub)] == ["missed", "last"]


def test_two_watches_that_follow_each_other_do_not_echo(tmp_path, broker):
    def watch(own, other):
        text = f'[[output]]\nto = "{broker.url}/{own}"\nfold = 0\n'
        text += f'[[site]]\nfrom = "{broker.url}/{other}"'
        return station(tmp_path / own, CHANNEL + text)

    with watch("a", "b") as a, watch("b", "a") as b:
        until(lambda: a.plan.sites[0].is_subscribed and b.plan.sites[0].is_subscribed)
        give(a, page("once"))
        until(lambda: a.plan.sites[0].count)  # it has been round
        give(a)
        assert [each.recorder.log.last_hearing() for each in (a, b)] == [1, 1]


def test_what_is_no_message_is_dropped_and_a_hostile_one_stays_in_its_topic(tmp_path, broker):
    good = page("last", channel="../#/+", site="a/b").fields | {"received": "2999-01-01T00:00:00Z"}
    bad = [b"\xff", b"[]", b"null", b"[" * 9999, b'{"mode": "pocsag"}', b'{"ok": NaN}']
    wrong = {"mode": ["x"]}, {"text": "\ud800"}, {"received": 5}, {"alarm": {}}, {"cn0": 1e999}
    odd = {"address": 10**30, "latitude": "x", "uid": "odd", "text": "odd"}
    payloads = [*bad, *(json.dumps(good | each).encode() for each in (*wrong, odd, {}))]
    text = f'[[site]]\nfrom = "{broker.url}/north"\n[[output]]\nto = "{broker.url}/hub"'
    passed_on = broker.subscribe("hub/+")
    with station(tmp_path, text) as hub:
        until(lambda: hub.plan.sites[0].is_subscribed)
        for payload in payloads:
            broker.publish("north/pagers", payload)
        until(lambda: len(passed_on) == 3)
        entries = stored(hub)
    assert [entry.fields["text"] for entry in entries] == ["odd", "last"]
    assert (entries[1].source, passed_on[2]["topic"]) == ("a_b/..____", "hub/..____")
    assert entries[1].received.year < 2999
