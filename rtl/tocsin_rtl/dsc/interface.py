"""What the host and the DSC microcode say to each other."""

from enum import IntEnum

from amaranth.lib import data

from tocsin_rtl.dsc import air
from tocsin_rtl.link.protocol import SETTINGS_BYTES

CHANNELS = 6  # that the channel pins can select
LONGEST = 40  # symbols of a call, or of an expansion, that the receiver can hold
SENSING_BITS = 100  # how long it may take to notice a call that it joined half way


class Setting(IntEnum):
    """Bytes from `Address.SETTINGS` on."""

    FIRST_CHANNEL = 0  # the receiver scans from this to the last, or stays if they are the same
    LAST_CHANNEL = 1  # where the scan turns back to the first
    ADDRESSES_END = 2  # the place after the last address; with none, every call is reported
    ADDRESSES = 3  # the symbols of each own and group identity


# How many own and group identities fit.
MAX_ADDRESSES = (SETTINGS_BYTES - Setting.ADDRESSES) // air.ADDRESS_SYMBOLS


class Order(IntEnum):
    """Bytes for the queue. Those below these are symbols: the body from its first format on."""

    DOTS = air.VALUES  # the short dot pattern; repeat it to make the long one
    PHASING = DOTS + 1  # the phasing sequence, which opens a call
    EXPANSION = DOTS + 2  # stands where PHASING would
    CHECK = DOTS + 3  # follows an EOS; sends the ECC and what is still to be repeated
    END = DOTS + 4  # must close every transmission


class Kind(IntEnum):
    """What an event means, and what its data is."""

    SYMBOL = 1  # a `Symbol`. The format specifier is reported once
    CALL = 2  # the `Verdict` on the symbols before it. An EXPANSION always follows
    EXPANSION = 3  # the `Verdict` on the symbols since CALL
    BUSY = 4  # DSC is being heard; data is the channel
    CLEAR = 5  # it no longer is
    SENT = 6  # PTT has dropped; data is how often it rose, which is 1 unless the queue ran dry


class Symbol(data.Struct):
    """One symbol, from both of its copies."""

    value: air.VALUE_BITS  # the reading that fits best
    doubt: air.VALUE_BITS  # if another value fits nearly as well, the bits in which they differ


class Verdict(IntEnum):
    """What the error-check character (ECC) says of a call or an expansion."""

    GOOD = 0  # the ECC holds
    REPAIRED = 1  # the ECC chose the second reading of one doubtful symbol
    UNSURE = 2  # the ECC holds, but errors could have cancelled in it
    WRONG = 3  # the ECC fails
    CUT = 4  # the signal was lost before the end
    ABSENT = 5  # there is no expansion
