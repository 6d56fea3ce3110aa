"""What the host and the beacon core say to each other.

A message travels in either direction as `Octet`s. T.001's start at bit 1 and always reach bit 144;
of a received sync word, only the last octet is meaningful. T.018's start at its two lead bits and
are padded at the end.
"""

from enum import IntEnum

from amaranth.lib import data

from tocsin_rtl.beacon import air

# By `Order.second_generation`: the number of the bit that comes first, and how many octets follow.
FIRST_BITS = (1, 1 - air.LEAD_BITS)
OCTETS = (air.LONG_BITS // 8, -(-(air.LEAD_BITS + air.SPREAD_BITS) // 8))


class Output(IntEnum):
    """What a T.001 burst puts on the audio pin."""

    IQ = 0  # I, with Q on the quadrature pin
    CARRIER = 1  # the burst on an audio carrier, for an SSB transmitter or a line output
    PHASE = 2  # Q alone, which drives a phase modulator and which the receiver can read


class Settings(data.Struct):
    """At `Address.BEACON`."""

    output: Output  # an `Output`
    homing_121: 1  # runs the 121.5 MHz homer
    homing_243: 1  # runs the 243 MHz homer
    deaf: 1  # stops the receiver, whose work could delay a burst or cut it short


class Order(data.Struct):
    """The queue takes one of these and then the message. Nothing happens until all has arrived."""

    second_generation: 1  # T.018, rather than T.001
    self_test: 1  # chooses T.018's PRN pair
    short: 1  # T.001 stops after bit 112
    send: 1  # otherwise, correct the message and report it as if it had been received
    encode: 1  # compute the parity bits, rather than send the host's
    after_quiet: 1  # only from the core: it was received, after what may have been plain carrier


class Octet(data.Struct):
    """Eight bits of a message, the earliest highest. The queue takes `bits` first."""

    bits: 8  # their values
    weak: 8  # those of them that the demodulator would not vouch for


class Kind(IntEnum):
    """A message is BEGIN, any CORRECTED and FAILED, and then its OCTETs."""

    BEGIN = 1  # an `Order`: the one that it answers, if it was not received
    CORRECTED = 2  # the place of a bit that has been corrected, counting from the first one given
    FAILED = 3  # an index into `air.PROTECTED`: that word is given as it came
    OCTET = 4  # an `Octet`, after correction
    SENT = 5  # the burst is over


def flag(name: str) -> int:
    """The bit of an `Order` that has this name."""
    return 1 << Order.as_shape()[name].offset
