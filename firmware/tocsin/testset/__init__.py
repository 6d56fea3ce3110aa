"""The test set: the standards' limits, the verdicts and the report.

The gateware reads a message, and `tocsin.radio.measure` then measures the samples against its bits.
Here each of those readings gains the uncertainty of the user's own receiver, and is held against
its limit.
"""
