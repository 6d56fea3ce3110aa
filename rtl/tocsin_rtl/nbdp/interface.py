"""What the host and the NBDP microcode say to each other.

A signal is seven elements of ITU-R M.625's code, the first in bit 0, with B as 1.
"""

from enum import IntEnum


class Setting(IntEnum):
    """Offsets from `Address.SETTINGS`. An identity is its signals, then zeros if it has four."""

    OWN = 0  # seven signals and three checksums, or zeros
    OWN_SHORT = 10  # four signals, or zeros
    CALLED = 15  # ten bytes: whom CALL and SELECTIVE address
    REPHASE = 25  # 1 lets a link that has timed out be set up again
    BREAK_INS = 26  # changing it asks for the sending role


SETTING_BYTES = Setting.BREAK_INS + 1


class Order(IntEnum):
    """The queue holds these between signals, which are all below 0x80."""

    CALL = 0x80  # calls a station in mode A
    COLLECTIVE = 0x81  # starts a mode B broadcast to all stations
    SELECTIVE = 0x82  # starts a mode B broadcast to one
    END = 0x83  # of a broadcast or a link
    # Plus the number from `Kind.SENDING`. What lies before it was for an earlier turn, and goes.
    TURN = 0xC0


TURNS = 0x40  # turns are numbered modulo this


class Kind(IntEnum):
    """What an event means, and what its data is."""

    # Mode B
    SIGNAL = 1  # a signal, plus CONFIDENCE_UNIT times a confidence, which is 0 if it is lost
    PHASING = 2  # phasing signals were heard; 1 if the broadcast still counts as selective
    SELECTIVE = 3  # the signals from here on are of a selective broadcast, its call first
    STOPPED = 4  # 1 if the broadcast ended properly, 0 if it faded
    SENT = 5  # our broadcast is over
    # Someone else's mode A link
    OVERHEARD = 6  # a signal, or 0 for one that was missed
    OVER = 7  # 1 if the turn or link ended properly, 0 if it faded
    # Our own mode A link
    CALLER = 8  # one signal of the caller's identity
    LINKED = 9  # 1 if we are the master
    TEXT = 10  # a signal
    SENDING = 11  # we have the sending role, in the turn of this number
    RECEIVING = 12  # the other station has the sending role
    ACKNOWLEDGED = 13  # how many signals from the queue the block held
    REPEATED = 14  # a cycle went by with no progress; 1 if it was the last before rephasing
    ENDED = 15  # an `Outcome`


CONFIDENCE_UNIT = 0x100  # see `Kind.SIGNAL`
SURE = 8  # the highest confidence: the next best signal fits worse by a whole average bit


class Outcome(IntEnum):
    """Why a mode A link ended."""

    CLOSED = 1  # by us
    CLOSED_BY_OTHER = 2  # by the other station
    NO_ANSWER = 3  # nobody answered the call
    BUSY = 4  # the called station is in another link
    WRONG_STATION = 5  # the station that answered is not the one called
    NOT_IDENTIFIED = 6  # identification failed
    TIMED_OUT = 7  # nothing got through for too long
    NOT_REPHASED = 8  # it timed out, and could not be set up again
    FORGOTTEN = 9  # it timed out, and the other station had given it up
    CALLED_FIRST = 10  # the host works this out, from a `Kind.LINKED` of 0
