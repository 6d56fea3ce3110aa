"""What each protocol's demonstration is made of."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tocsin.audio.recording import Recording
from tocsin.link.driver import Driver
from tocsin.meaning.message import Message
from tocsin.receiver import M, Receiver, decode
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_sim.board import VirtualBoard
from tocsin_sim.channel import Samples
from tocsin_sim.pins import OutputWords


@dataclass(frozen=True)
class Trial:
    """One transmission through a noisy channel, and whether what was sent came out of it."""

    title: str
    received: list[Message]
    passed: bool


def transmit(core: str, send: Callable[[Driver], object]) -> OutputWords:
    """The output pins of a virtual board while `send` uses it."""
    board, blocks = VirtualBoard(core), []
    board.taps.append(lambda _, outputs: blocks.append(outputs))
    with Driver(board) as driver:
        send(driver)
    return np.concatenate(blocks)


def receive(audio: Samples, receiver: Receiver[M]) -> list[M]:
    """The messages in audio, or I/Q, at the station's clock."""
    recording = Recording("audio", CLOCK_HZ, [audio], is_iq=np.iscomplexobj(audio))
    return [heard.message for heard in decode(recording, receiver)]
