"""`nbdp call` and `nbdp listen --id`, on two serial ports with a radio path between them."""

import json
import os
import subprocess
import time
import tty
from contextlib import closing, suppress
from subprocess import PIPE, Popen

from lab.command import TOCSIN
from tocsin_sim.ether import Conditions, Ether

SPEED = 2  # times real time, which leaves a busy host a second for its heartbeat


def converse(typed, replies, *options):
    """How the caller and the listener end, when each is given its input through a pipe."""
    with closing(Ether("nbdp", Conditions(40, 0.02))) as ether:
        terminals = [os.openpty() for _ in ether.ends]
        commands = (
            ["call", "364775427", "--id", "179311383"],
            ["listen", "--id", "364775427", "--count", "1", "--json", *options],
        )
        users = []
        for (near, far), command, text in zip(terminals, commands, (typed, replies), strict=True):
            tty.setraw(far)
            os.set_blocking(near, False)
            arguments = [TOCSIN, "nbdp", *command, "--port", os.ttyname(far)]
            users.append(Popen(arguments, stdin=PIPE, stdout=PIPE, stderr=PIPE, encoding="utf-8"))
            with users[-1].stdin as pipe:
                pipe.write(text)
        try:
            while any(user.poll() is None for user in users):
                assert ether.ends[0].now() < 120
                for (near, _), end in zip(terminals, ether.ends, strict=True):
                    with suppress(BlockingIOError):
                        end.write(os.read(near, 4096))
                    os.write(near, end.read(0.01))
                time.sleep(0.02 / SPEED)
            return [
                subprocess.CompletedProcess([], user.wait(), user.stdout.read(), user.stderr.read())
                for user in users
            ]
        finally:
            for user in users:
                with user:
                    user.kill()
            for descriptor in sum(terminals, ()):
                os.close(descriptor)


def test_a_call_is_answered_and_both_sides_are_printed():
    caller, listener = converse("/wru\n부산 1+?\n", "", "--answer-back", "pear x")
    assert (caller.returncode, caller.stdout) == (0, "PEAR X\n"), caller.stderr
    assert caller.stderr.startswith("tocsin: calling 364775427")
    heard = json.loads(listener.stdout)
    assert (heard["text"], heard["from"], heard["ok"]) == ("부산 1", "179311383", True)
    assert listener.stderr.endswith("the other station ended the link\n")


def test_a_line_that_cannot_be_sent_fails_the_call():
    caller, listener = converse("50%\nhi+?\n", "qsl\n")
    assert (caller.returncode, caller.stdout) == (1, "QSL\n"), caller.stderr
    assert "PERCENT SIGN" in caller.stderr
    assert json.loads(listener.stdout)["text"] == "HI"
