"""cocotb benches for a core, a station or your own design. See `docs/simulation.md`.

The kit puts the real host on a simulated design, so it alone in this package imports `tocsin`.
Nothing imports the kit but benches.
"""

import importlib.util

if importlib.util.find_spec("cocotb") is None:
    raise ModuleNotFoundError("the kit needs cocotb: `pip install 'tocsin[sim]'`", name="cocotb")

from tocsin_sim.kit.bare import BareCore
from tocsin_sim.kit.clock import clock_count, clocks, start
from tocsin_sim.kit.link import connect, receive
from tocsin_sim.kit.pins import Probe, play, play_bits, read_bits, record
from tocsin_sim.kit.runner import run
from tocsin_sim.kit.signals import Fm, Ssb, recording, signal_of
from tocsin_sim.kit.streams import Sink, Source

__all__ = [
    "BareCore",
    "Fm",
    "Probe",
    "Sink",
    "Source",
    "Ssb",
    "clock_count",
    "clocks",
    "connect",
    "play",
    "play_bits",
    "read_bits",
    "receive",
    "record",
    "recording",
    "run",
    "signal_of",
    "start",
]
