"""What the sequencer runs in NBDP mode. It looks like Python, but is compiled into the ROM."""
