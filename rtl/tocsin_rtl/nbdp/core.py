"""The NBDP core: the sequencer runs `microcode.program` around the FSK modem."""

from tocsin_rtl.nbdp.microcode.program import Nbdp

PROGRAM = Nbdp
