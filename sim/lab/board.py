"""Drives a virtual board's pins directly, with no radio in between."""

import numpy as np

from tocsin.link.driver import Driver
from tocsin_sim.board import VirtualBoard


def play(core, start, inputs):
    """The events and output pins of `core` while it hears `inputs`, after `start(driver)`."""
    board, outputs, events = VirtualBoard(core), [], []
    with Driver(board) as driver:
        start(driver)
        board.taps.append(lambda _, block: outputs.append(block))
        board.feed(inputs)
        while board.fed:
            events += driver.poll()
        board.taps.clear()
        for _ in range(10):
            events += driver.poll()
    return events, np.concatenate(outputs)
