"""What the host and the POCSAG core say to each other."""

from enum import IntEnum

from amaranth.lib import data

from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.pocsag import air

IDS = 6  # how many the pager holds
OWN_FRAMES = 2
ID_STRIDE = 4  # bytes from one ID to the next at `Address.PAGER_IDS`
RATE = range(len(air.BAUDS))  # an index into `air.BAUDS`
ANY_RATE = len(air.BAUDS)  # has the monitor find the rate
FRAME = range(air.FRAMES)
BSA_LEAD_BITS = 4  # how long before it is needed the radio is powered
BSB_LEAD_BITS = (4, 12, 20, 28)  # how far BSB rises ahead of BSA, by `Flags.bsb_lead`


class Flags(data.Struct):
    """At `Address.POCSAG`: the 17 flag bits of the 1996 chip, then ours.

    The monitor heeds only `rate`, which may be ANY_RATE, and `use_pin`.
    """

    inverted: 1  # the signal is upside down, both received and sent
    bsb_lead: 2  # how far BSB rises ahead of BSA: an index into BSB_LEAD_BITS
    rate: RATE  # an index into BAUDS
    frames: data.ArrayLayout(FRAME, OWN_FRAMES)  # in which the pager wakes: RIC modulo 8
    id_frames: data.ArrayLayout(range(OWN_FRAMES), IDS)  # which of `frames` each ID is in
    either_polarity: 1  # the pager takes its polarity from each transmission's first sync word
    use_pin: 1  # listen to the data pin instead of the audio


TONE_BITS = 12
TONE_STEP_HZ = CLOCK_HZ / (1 << TONE_BITS)
# Here no strong harmonic of the mixers' square waves falls in the channel.
LOW_IF_HZ = CLOCK_HZ // 4
LOW_IF_RMS = 0.35  # of full scale, for the signal and the noise in a 15 kHz channel together


class Tones(data.Struct):
    """At `Address.POCSAG_TONES`, in units of TONE_STEP_HZ. They may change at any time."""

    high: TONE_BITS  # the higher tone
    low: TONE_BITS  # the lower tone
    enabled: 1  # the audio pin has the FSK signal itself; only a core built with `low_if` heeds it


class Id(data.Struct):
    """At `Address.PAGER_IDS`, one every ID_STRIDE bytes. Write all of them."""

    address: air.ADDRESS_BITS  # the RIC divided by 8
    enabled: 1  # 0 for a place that is not in use


class PagerMode(IntEnum):
    """What the `pager_mode` pins show."""

    PROGRAM = 0  # held, while its registers are written
    WAIT = 1  # waking now and then to test for a preamble
    PREAMBLE = 2  # looking for the sync word
    RECEIVE = 3  # waking for sync words and its own frames


class Kind(IntEnum):
    """What an event means, and what its data is."""

    ADDRESS = 1  # a `Word` that starts a page, and ends any before it
    MESSAGE = 2  # a `Word` of the open page
    END = 3  # the open page is complete
    CUT = 4  # the signal was lost with a page open
    SENT = 5  # the transmission is over; data is 1 if the queue ran dry inside a message


class Word(data.Struct):
    """One received codeword."""

    payload: air.PAYLOAD_BITS  # 20 bits of a message, or an address's 18 and then the function
    frame: FRAME  # in which it came
    rate: RATE  # an index into BAUDS
    corrected: 3  # how many bits were corrected
    bad: 1  # it could not be corrected
    doubtful: 1  # another codeword may fit nearly as well
    id: range(IDS)  # pager: which ID matched


class Order(data.Struct):
    """The queue takes these, high byte first. The first one keys the transmitter.

    An address waits for its `frame`; a message word follows at once, or with `frame` set to
    LAST_ORDER ends the transmission.
    """

    payload: air.PAYLOAD_BITS  # 20 bits of a message, or an address's 18 bits and then the function
    is_message: 1  # 0 for an address
    frame: FRAME  # for an address, the RIC modulo 8


LAST_ORDER = air.FRAMES - 1  # see `Order`
