"""The beacon core: the sequencer runs `microcode.program` around the logic in `datapath`."""

from tocsin_rtl.beacon.microcode.program import Beacon

PROGRAM = Beacon
