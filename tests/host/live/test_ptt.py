"""PTT drops, however the host dies; and it and the audio keep time."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import serial
import serial.rfc2217

from lab.ports import free_port
from lab.waiting import until
from tests.support.live import program
from tocsin import TocsinError
from tocsin.audio.live.ptt import Ptt
from tocsin.radio.live.keying import BLOCK_CLOCKS, Keying
from tocsin.radio.live.pace import Pace
from tocsin.radio.resampler import BlockResampler
from tocsin_rtl.core import FULL_SCALE, OUTPUTS
from tocsin_sim.pins import pin

HOST = """
import sys, time
from tocsin.audio.live.ptt import Ptt
ptt = Ptt(sys.argv[1])
print(ptt._guard.pid, flush=True)
while True:
    ptt.set(True)
    time.sleep(0.01)
"""


def keying_host(line):
    return program(sys.executable, "-c", HOST, line, stdout=subprocess.PIPE, start_new_session=True)


@pytest.mark.parametrize("death", [signal.SIGKILL, signal.SIGSTOP])
def test_rigctld_is_unkeyed_when_the_host_and_all_its_group_die_or_freeze(death, rig):
    with keying_host(rig.url) as host:
        until(rig.is_keyed)
        time.sleep(2)
        assert rig.is_keyed()
        os.killpg(host.pid, death)
        until(lambda: not rig.is_keyed(), 3)


def test_a_guard_that_is_killed_is_replaced(rig):
    with closing(Ptt(rig.url)) as ptt:
        ptt.set(True)
        until(rig.is_keyed)
        ptt._guard.kill()
        until(lambda: not rig.is_keyed(), 3)
        until(lambda: ptt.set(True) or rig.is_keyed())
    assert not rig.is_keyed()


@pytest.mark.parametrize(("wanted", "other"), [("rts", "dtr"), ("dtr", "rts")])
def test_a_serial_line_is_keyed_alone_and_dropped(wanted, other):
    """The port is at the far end of RFC 2217, which keeps its lines as they were left."""
    port, server = serial.serial_for_url("loop://"), socket.create_server(("127.0.0.1", 0))
    port.rts = port.dtr = False

    def serve():
        with server, server.accept()[0] as client:
            manager = serial.rfc2217.PortManager(port, SimpleNamespace(write=client.sendall))
            while data := client.recv(99):
                list(manager.filter(data))

    threading.Thread(target=serve, daemon=True).start()
    with keying_host(f"{wanted}:rfc2217://127.0.0.1:{server.getsockname()[1]}") as host:
        until(lambda: getattr(port, wanted))
        assert not getattr(port, other)
        host.kill()
        until(lambda: not getattr(port, wanted), 3)


def test_a_line_that_is_not_there_is_named(tmp_path):
    with pytest.raises(TocsinError, match="is rigctld running"):
        Ptt(f"rigctld://127.0.0.1:{free_port()}")
    with pytest.raises(TocsinError, match="cannot set RTS"):
        Ptt(f"rts:{tmp_path}/none")


def words(**levels):
    offsets = np.cumsum([0, *(getattr(shape, "width", shape) for shape, _ in OUTPUTS.values())])
    word = sum(levels.get(name, 0) << int(at) for name, at in zip(OUTPUTS, offsets, strict=False))
    return np.full(BLOCK_CLOCKS, word, np.uint64)


@pytest.mark.parametrize("is_vox", [False, True])
def test_ptt_leads_the_audio_and_outlasts_it(is_vox):
    keyed = []
    keying = Keying(SimpleNamespace(is_vox=is_vox, set=keyed.append), channels=1)
    keying.card_seconds = 0.01
    keying.note_delay(0.03)
    on, off = words(ptt=1, audio=FULL_SCALE), words()
    assert pin(on, "ptt").all()
    blocks = [keying.push(outputs, lead=0.05) for outputs in [off] * 2 + [on] * 4 + [off] * 12]
    assert np.flatnonzero([block.min() == 1 for block in blocks]).tolist() == [7, 8, 9, 10]
    assert [block.any() for block in blocks[:7]] == [False] * 2 + [is_vox] * 5
    assert np.flatnonzero(keyed).tolist() == list(range(2, 11 + 3))


@pytest.mark.parametrize(("count", "to"), [(480, 768), (768, 441), (768, 960), (768, 80)])
def test_blocks_are_resampled_without_a_seam(count, to):
    resampler = BlockResampler(count, to)
    tone = np.sin(2 * np.pi * 17 * np.arange(12 * count) / count)
    out = np.concatenate([resampler.push(block) for block in np.split(tone, 12)])[2 * to :]
    spectrum = np.abs(np.fft.rfft(out)) / (len(out) / 2)
    assert spectrum[170] == pytest.approx(1, abs=0.02)
    assert np.delete(spectrum, 170).max() < 0.003


def test_a_boards_time_is_carried_across_a_break_in_its_card(monkeypatch):
    pace, lateness = Pace(), np.random.default_rng(1)

    def hand_over(opened_at, blocks):
        for block in range(1, blocks + 1):
            now = opened_at + block / 100 + lateness.exponential(0.004)
            monkeypatch.setattr(
                "tocsin.radio.live.pace.time", SimpleNamespace(monotonic=now.__float__)
            )
            pace.note(block)

    hand_over(50, 100)
    pace.anchor(board_seconds=7)
    hand_over(51.137, 20)
    assert pace.behind(board_seconds=7) == pytest.approx(0.337, abs=0.001)
