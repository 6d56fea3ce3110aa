"""What the host and the POCSAG core say to each other."""

from enum import IntEnum

from amaranth.lib import data

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.pocsag import air

IDS = 6
OWN_FRAMES = 2
ID_STRIDE = 4  # bytes from one ID to the next at `Address.PAGER_IDS`
RATE = range(len(air.BAUDS))  # an index into `air.BAUDS`
ANY_RATE = len(air.BAUDS)
FRAME = range(air.FRAMES)
BSA_LEAD_BITS = 4  # how long before it is needed the radio is powered
BSB_LEAD_BITS = (4, 12, 20, 28)  # how far BSB rises ahead of BSA, by `Flags.bsb_lead`


class Flags(data.Struct):
    """At `Address.POCSAG`: the 17 flag bits of the 1996 chip, then ours.

    The monitor heeds only `rate`, which may be ANY_RATE, and `use_pin`.
    """

    inverted: 1
    bsb_lead: 2
    rate: RATE
    frames: data.ArrayLayout(FRAME, OWN_FRAMES)
    id_frames: data.ArrayLayout(range(OWN_FRAMES), IDS)  # which of `frames` each ID is in
    either_polarity: 1  # the pager takes its polarity from each transmission's first sync word
    use_pin: 1  # listen to the data pin instead of the audio


TONE_BITS = 12
TONE_STEP_HZ = CLOCK_HZ / (1 << TONE_BITS)
LOW_IF_HZ = (
    CLOCK_HZ // 4
)  # where no strong harmonic of the mixers' square waves falls in the channel
LOW_IF_RMS = 0.35  # of full scale, for the signal and the noise in a 15 kHz channel together


class Tones(data.Struct):
    """At `Address.POCSAG_TONES`, in units of TONE_STEP_HZ. They may change at any time."""

    high: TONE_BITS
    low: TONE_BITS
    enabled: 1  # the audio pin has the FSK signal itself; only a core built with `low_if` heeds it


class Id(data.Struct):
    address: air.ADDRESS_BITS
    enabled: 1


class PagerMode(IntEnum):
    PROGRAM = 0
    WAIT = 1
    PREAMBLE = 2
    RECEIVE = 3


class Kind(IntEnum):
    ADDRESS = 1  # a `Word` that starts a page, and ends any before it
    MESSAGE = 2  # a `Word` of the open page
    END = 3  # the open page is complete
    CUT = 4  # the signal was lost with a page open
    SENT = 5  # the transmission is over; data is 1 if the queue ran dry inside a message


class Word(data.Struct):
    payload: air.PAYLOAD_BITS  # for an address: its 18 bits, then the function
    frame: FRAME
    rate: RATE
    corrected: 3  # bits
    bad: 1  # it could not be corrected
    doubtful: 1  # another codeword may fit nearly as well
    id: range(IDS)  # pager: which ID matched


class Order(data.Struct):
    """The queue takes these, high byte first. The first one keys the transmitter.

    An address waits for its `frame`; a message word follows at once, or with `frame` set to
    LAST_ORDER ends the transmission.
    """

    payload: air.PAYLOAD_BITS
    is_message: 1
    frame: FRAME


LAST_ORDER = air.FRAMES - 1
