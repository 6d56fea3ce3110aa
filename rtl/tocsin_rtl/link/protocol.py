"""The link's wire format, as `docs/link.md` describes it. The gateware and the driver share it."""

from enum import IntEnum

from amaranth.lib import crc, data

VERSION = 1
BAUD = 19_200

# A frame is its bytes, their CRC high byte first, then FLAG. Inside it, FLAG and ESCAPE are sent
# as ESCAPE and then the byte with FLIP inverted.
FLAG = 0x7E
ESCAPE = 0x7D
FLIP = 0x20
# It ends with an inversion. Without one, a frame still checks when it gains or loses a final zero.
CRC = crc.catalog.CRC16_GENIBUS
CRC_BYTES = 2

# A command is a sequence number, an address, and the data to write from that address on.
COMMAND_HEADER_BYTES = 2
MAX_DATA_BYTES = 27
SEQUENCE_BITS = 3

QUEUE_BYTES = 512
HEARTBEAT_SECONDS = 2
HOLD_SECONDS = 3  # how long the distress button must be held
PRESS_BITS = 3


class Mode(IntEnum):
    """Which core has the radio."""

    IDLE = 0  # none
    POCSAG = 1  # the monitor and the transmitter
    PAGER = 2  # the pager
    DSC = 3  # on either band
    NBDP = 4  # modes A and B
    BEACON = 5  # both generations

    @property
    def core(self) -> str:
        """The name by which a build asks for it."""
        return self.name.lower()

    @property
    def bit(self) -> int:
        """Its place in `Reply.cores`."""
        return 1 << self - 1


CORES = {mode.core: mode for mode in Mode if mode is not Mode.IDLE}


class Address(IntEnum):
    """Where commands write. Wide registers take their low byte first."""

    HELLO = 0x00  # any byte sets `Reply.greeted`; an empty command here is a heartbeat
    MODE = 0x01  # writing it empties the queue, restarts the core and re-arms the watchdog
    LOOPBACK = 0x02  # 1 turns the outputs off and feeds them to the inputs; it also restarts
    POCSAG = 0x04  # 4 bytes: POCSAG's `Flags`
    FSK = 0x08  # 8 bytes: the modem's `Registers`
    BEACON = 0x10  # 8 bytes: the beacon's `Settings`
    DDS = 0x18  # one 16-bit word for the AD9834
    POCSAG_TONES = 0x1C  # 4 bytes: POCSAG's `Tones`
    PAGER_IDS = 0x20  # 32 bytes: the pager's `Id`s
    SETTINGS = 0x40  # 64 bytes for the sequencer, laid out by each mode
    QUEUE = 0x80  # the one address that does not advance


SETTINGS_BYTES = Address.QUEUE - Address.SETTINGS

REPLY = 0  # the kind of a reply; each mode gives its own meanings to the other kinds


class Event(data.Struct):
    """A frame from the station is one of these, low byte first, then its number.

    Numbers count from 0 whenever the mode is written.
    """

    kind: 4  # one of the mode's `Kind`s
    data: 36  # as that kind says


NUMBER_BITS = 16
EVENT_BYTES = Event.as_shape().size // 8
NUMBERED_BYTES = EVENT_BYTES + NUMBER_BITS // 8


class Reply(data.Struct):
    """The data of the event that acknowledges a command. It bears the next event's number.

    The fields are sampled a byte at a time, so none may straddle two bytes of the frame.
    """

    version: 4  # first in every version of the link
    cores: len(CORES)
    sequence: SEQUENCE_BITS
    mode: Mode
    keyed: 1  # the core is transmitting
    tripped: 1  # the watchdog has dropped PTT
    lock: 1  # the receiver is following a signal
    greeted: 1  # a host has said hello since the last reset
    loopback: 1
    level: 7  # the highest audio input since the last reply; 127 is full scale
    room: 1  # the queue can take a command of the greatest length
    button: 1  # the distress button is down
    presses: PRESS_BITS  # how often it has been held for HOLD_SECONDS, wrapping
