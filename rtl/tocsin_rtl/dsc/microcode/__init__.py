"""What the sequencer runs in DSC mode. It looks like Python, but is compiled into the ROM."""
