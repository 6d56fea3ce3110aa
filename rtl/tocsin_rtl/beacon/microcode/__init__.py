"""What the sequencer runs in beacon mode. It looks like Python, but is compiled into the ROM."""
