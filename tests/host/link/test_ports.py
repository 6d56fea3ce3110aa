"""Opening a port: the wrong one, the wrong device, the wrong version, or none named."""

import numpy as np
import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from lab.command import objects, refusal, served_board
from tocsin.link import frames
from tocsin.link.discover import find_port
from tocsin.link.driver import Driver
from tocsin.link.transport import LinkError
from tocsin_rtl.link.protocol import VERSION


class Device:
    """Something on a port that says `answer(what was written)` at each read."""

    name = "the port"

    def __init__(self, answer):
        self._answer, self._written, self._now = answer, b"", 0
        self.closed = False

    def write(self, data):
        self._written += data

    def read(self, seconds):
        written, self._written, self._now = self._written, b"", self._now + seconds
        return self._answer(written)

    def now(self):
        return self._now

    def close(self):
        self.closed = True


OTHERS = {
    "silent": lambda _: b"",
    "echo": lambda written: written,
    "gps": lambda _: b"$GPGLL,3450.00,N,12900.00,E,120000,A*2C\r\n",
    "noise": lambda _, rng=np.random.default_rng(0): rng.bytes(38),  # noqa: B008
}


@pytest.mark.parametrize("kind", OTHERS)
def test_another_device_is_given_up_on_and_let_go(kind):
    device = Device(OTHERS[kind])
    with pytest.raises(LinkError, match="nothing on the port answers as a Tocsin board"):
        Driver(device)
    assert device.closed and device.now() < 3


@pytest.mark.parametrize("length", [1, 7, 12])
def test_another_link_version_is_named_whatever_the_length_of_its_reply(length):
    reply = frames.encode(bytes([VERSION + 1 << 4]).ljust(length, b"\0"))
    with pytest.raises(LinkError, match=f"version {VERSION + 1} and this host {VERSION}: flash"):
        Driver(Device(lambda written: reply if written else b""))


def test_a_port_that_is_missing_or_is_a_file_is_explained(tmp_path):
    assert "does not exist" in refusal("info", "--port", tmp_path / "absent")
    (tmp_path / "file").touch()
    assert "not a serial port" in refusal("info", "--port", tmp_path / "file")


def test_a_port_serves_one_program_at_a_time():
    with served_board("--cores", "pager") as port:
        with Driver.open(port):
            assert "another program has it open" in refusal("info", "--port", port)
        [facts] = objects("info", "--port", port)
    assert (facts["cores"], facts["mode"], facts["link_version"]) == (["pager"], "idle", VERSION)


def test_unplugging_ends_a_watch_with_one_line():
    with served_board("--cores", "pager") as port:
        driver = Driver.open(port)
        driver.poll()
    with pytest.raises(LinkError, match=f"lost {port}: plug the board in"), driver:
        for seconds in (0.01, 0.02):
            driver.poll(seconds)


def test_a_missing_core_is_named():
    with served_board("--cores", "pager") as port:
        assert "has no dsc core" in refusal("dsc", "listen", "--band", "vhf", "--port", port)


def test_the_virtual_board_refuses_bad_options():
    assert "--play" in refusal("board", "--loop")
    assert "no core named 'ais'" in refusal("board", "--cores", "ais")


def usb(device, identity, location=None, serial_number=None):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid = identity
    port.location, port.serial_number = location, serial_number
    return port


FTDI, ICELINK = (0x0403, 0x6010), (0x1D50, 0x602B)
MOUSE = usb("/dev/ttyACM7", (0x046D, 0xC52B), "1-9:1.0")
BREAKER = [usb("/dev/ttyUSB10", FTDI, "1-2:1.1"), usb("/dev/ttyUSB9", FTDI, "1-2:1.0")]
SUGAR = usb("/dev/ttyACM0", ICELINK, "1-3:1.1")


@pytest.mark.parametrize(
    ("ports", "found"),
    [
        ([MOUSE, *BREAKER], "/dev/ttyUSB10"),
        ([SUGAR, usb("/dev/ttyS0", (None, None))], "/dev/ttyACM0"),
        ([usb(f"/dev/cu.usbserial-ib{n}", FTDI, "20-1") for n in (1, 0)], "/dev/cu.usbserial-ib1"),
        ([usb("COM3", FTDI, None, "ib7B"), usb("COM4", FTDI, None, "ib7A")], "COM3"),
    ],
)
def test_the_uart_of_the_one_board_is_found(monkeypatch, ports, found):
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    assert find_port() == found


@pytest.mark.parametrize(
    ("ports", "message"),
    [([MOUSE], "no board is attached"), ([*BREAKER, SUGAR], "2 boards .*ttyUSB10.*give --port")],
)
def test_no_board_or_several_need_a_port(monkeypatch, ports, message):
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    with pytest.raises(LinkError, match=message):
        find_port()
