"""The page, in Chromium and over plain HTTP."""

import base64
import http.client
import json
import os
import shutil
from contextlib import closing

import pytest
from prometheus_client.parser import text_string_to_metric_families
from selenium import webdriver
from selenium.common import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from lab.dsc import RELAY, individual
from lab.ports import free_port
from lab.waiting import until
from lab.watch import beacon, call, changed, navtex, page, station
from tests.host.watch.test_outputs import CHANNEL, SECRET, give
from tests.support.live import need
from tocsin.watch.page import coast

HOSTILE = '<img src=x onerror="document.title=1"><b>&amp;</script>'
QUIET = ("first-run", "default-browser-check", "pings")
OFF = ("gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage")


@pytest.fixture(scope="module")
def browser():
    need("chromium", "chromedriver")
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = ["headless", *(f"no-{each}" for each in QUIET), *(f"disable-{each}" for each in OFF)]
    flags += ["host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "no-proxy-server"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture
def watch(tmp_path):
    (tmp_path / "names.csv").write_text("# ours\n1234567,Lifeboat <crew>\n440 654 321,Pilot boat\n")
    text = f'web = {free_port()}\nnames = "names.csv"\n{CHANNEL}'
    with station(tmp_path, text) as running:
        yield running


def visit(browser, watch, login=""):
    browser.get("about:blank")
    browser.get_log("browser")
    browser.get(f"http://{login}127.0.0.1:{watch.plan.web.port}/")


def shown(browser, selector, count):
    """The texts of what `selector` finds, once there are `count`."""

    def texts(_):
        found = [each.text for each in browser.find_elements(By.CSS_SELECTOR, selector)]
        return len(found) == count and [found]

    patient = WebDriverWait(browser, 60, 0.1, [StaleElementReferenceException])
    return patient.until(texts, f"not {count} of {selector}")[0]


def get(watch, path, method="GET", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", watch.plan.web.port)) as web:
        web.request(method, path, headers=headers)
        response = web.getresponse()
        return response.status, response.read().decode()


def test_the_list_is_live_with_names_search_and_filters(browser, watch):
    give(watch, page("Launch"), call(individual()))
    visit(browser, watch)
    newest, oldest = shown(browser, "#messages li", 2)
    assert "Pilot boat" in newest and "Lifeboat <crew>" in oldest and "Launch" in oldest
    give(watch, navtex("부산 BUOY"), page("bad", 8, ok=False))
    assert "DAMAGED" in shown(browser, "#messages li", 4)[0]
    for name, typed, wanted in [
        ("text", "부산", "BUOY"),
        ("text", "lifeb", "Launch"),
        ("address", "5-9", "bad"),
    ]:
        (field := browser.find_element(By.NAME, name)).send_keys(typed)
        assert wanted in shown(browser, "#messages li", 1)[0]
        field.clear()
        shown(browser, "#messages li", 4)
    Select(browser.find_element(By.NAME, "mode")).select_by_value("dsc")
    assert "routine call" in shown(browser, "#messages li", 1)[0]
    assert "cannot open none" in shown(browser, "#channels .ailing", 1)[0]
    assert browser.get_log("browser") == []


def test_an_alarm_stands_until_it_is_dismissed(browser, watch):
    give(watch, call(alarm="distress"), *(page(f"page {number}") for number in range(120)))
    visit(browser, watch)
    assert "DISTRESS ALERT" in shown(browser, "#alarms li", 1)[0] and "ALARM" in browser.title
    shown(browser, "#messages li.alarm", 0)
    browser.find_element(By.ID, "more").click()
    shown(browser, "#messages li.alarm", 1)
    browser.find_element(By.CSS_SELECTOR, "#alarms button").click()
    browser.refresh()
    shown(browser, ".mark.distress", 1)
    assert shown(browser, "#alarms li", 0) == [] and "ALARM" not in browser.title
    give(watch, call(alarm="distress"))
    shown(browser, "#alarms li", 1)


def test_received_text_stays_text_and_the_map_needs_no_internet_on_a_phone(browser, watch):
    alert = call(RELAY, alarm=HOSTILE, words=f"{HOSTILE}\u202e", site=HOSTILE)
    reply = changed(call(individual()), latitude=35.0, longitude=129.2)
    give(watch, page("W" * 300), beacon(), reply, alert)
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        visit(browser, watch)
        for kind in ("ship", "beacon", "distress"):
            shown(browser, f".mark.{kind}", 1)
        browser.find_element(By.CSS_SELECTOR, ".mark.distress").click()
        for place in ("#alarms", "#messages li:first-child", ".leaflet-popup"):
            until(
                lambda place=place: shown(browser, f"{place} .words", 1) == [f"{HOSTILE}<U+202E>"]
            )
        assert not browser.find_elements(By.CSS_SELECTOR, "img, .words *")
        painted = """const canvas = document.querySelector('#map canvas');
            return canvas?.getContext('2d')
                .getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"""
        until(lambda: browser.execute_script(painted))
        assert browser.execute_script("return document.documentElement.scrollWidth") == 360
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    fetched = browser.execute_script(
        "return performance.getEntriesByType('resource').map(r => r.name)"
    )
    assert all(url.startswith("http://127.0.0.1:") for url in fetched)
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("zoom", [1, 5, 9])
def test_the_shores_are_where_the_land_is(zoom):
    from matplotlib.path import Path

    outlines = coast.within(zoom, 125, 32, 131, 38)
    land = [Path(points) for is_land, points in outlines if is_land]
    daegu, jeju, strait = (35.87, 128.6), (33.38, 126.55), (34.0, 128.2)
    on_land = [
        any(shore.contains_point(place) for shore in land) for place in (daegu, jeju, strait)
    ]
    assert on_land == [True, zoom > 1, False]  # the crudest map has no such small island


def test_with_a_password_every_path_needs_it(browser, tmp_path):
    with station(tmp_path, f'web = {free_port()}\npassword = "{SECRET}"\n{CHANNEL}') as watch:
        give(watch, page("private"))
        right, wrong = (
            f"Basic {base64.b64encode(f'x:{word}'.encode()).decode()}" for word in (SECRET, "é")
        )
        for path in ("/", "/api/messages", "/api/status", "/metrics", "/static/page.js"):
            assert get(watch, path)[0] == get(watch, path, Authorization=wrong)[0] == 401
            status, body = get(watch, path, Authorization=right, Host="watch.example")
            assert status == 200 and SECRET not in body
        visit(browser, watch, f"me:{SECRET}@")
        assert "private" in shown(browser, "#messages li", 1)[0]


def test_it_only_reads_and_with_no_password_answers_only_to_loopback_names(watch):
    assert {get(watch, "/api/messages", method)[0] for method in ("POST", "PUT", "DELETE")} == {405}
    assert get(watch, "/api/messages", Host="watch.example")[0] == 403
    assert get(watch, "/api/messages", Host="localhost:1") == (200, "[]\n")
    assert get(watch, "/leaflet/../__init__.py")[0] == 404
    for query in ("last=0", "last=x", "mode=ais", "since=soon", "address=9-1"):
        status, body = get(watch, f"/api/messages?{query}")
        assert status == 400 and json.loads(body)["error"]


def test_names_follow_their_file(watch, tmp_path, caplog):
    def names(text):
        (tmp_path / "names.csv").write_text(text)
        os.utime(tmp_path / "names.csv", (len(text),) * 2)
        return json.loads(get(watch, "/api/messages")[1])[0]["names"]

    give(watch, page("a", ric=42))
    assert names('RIC;Name\n0000042;"Crew; north"') == names("42\n") == {"42": "Crew; north"}
    assert "line 1" in caplog.text


def test_metrics_are_read_by_prometheuss_parser(watch):
    hearing = watch.plan.channels[0].hearing
    for entry in (page("a"), page("b"), last := page("c", ok=False)):
        hearing.heard(entry)
    until(lambda: hearing.trouble)
    families = text_string_to_metric_families(get(watch, "/metrics")[1])
    samples = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert {
        ("tocsin_messages_total", "pagers"): 2,
        ("tocsin_damaged_messages_total", "pagers"): 1,
        ("tocsin_channel_last_message_timestamp_seconds", "pagers"): last.received.timestamp(),
        ("tocsin_channel_up", "pagers"): 0,
        ("tocsin_log_up",): 1,
    }.items() <= samples.items()
