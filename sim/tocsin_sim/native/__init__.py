"""Translates an Amaranth design with one clock into C++, exact to the bit and the clock.

Verilator works out all of a design's logic at every clock. Most of a modem is idle at most clocks:
the link, the transmitter, and all that waits for the next bit. The C++ made here skips a module
until something that it reads has changed. `tests/sim` holds the two simulators to the same output.

`netlist` reads the design, `schedule` divides it into tasks, `code` spells out its logic, and
`model` puts that together as a class.
"""
