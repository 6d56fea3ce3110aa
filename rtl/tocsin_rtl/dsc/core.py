"""The DSC core: the sequencer runs `microcode.program` around the FSK modem."""

from tocsin_rtl.dsc.microcode.program import Dsc

PROGRAM = Dsc
