"""The modem's signals on the air, and its registers."""

from enum import IntEnum

from amaranth import signed
from amaranth.lib import data

from tocsin_rtl.clock import CLOCK_HZ, clocks_per

CENTRE_HZ = 1700  # midway between the standard audio tones
PHASE_BITS = 16
STEP_BITS = 12
STEP_HZ = CLOCK_HZ / (1 << PHASE_BITS)  # the unit of a tone's frequency

TICKS_PER_BIT = 16  # how often the matched filters are read
SAMPLES_PER_BIT = 8  # in the history, when it is oversampled
MAGNITUDE_BITS = 10
ANGLE_BITS = 4  # of a tone's phase
SOFT = signed(MAGNITUDE_BITS + 1)
WORD_BITS = 10  # the most that the transmitter takes at once


class Band(IntEnum):
    """The bit rate and the shift."""

    HF = 0  # MF/HF DSC, and NBDP
    VHF = 1  # VHF DSC

    @property
    def baud(self) -> int:
        return 1200 if self is Band.VHF else 100

    @property
    def shift_hz(self) -> int:
        return 800 if self is Band.VHF else 170

    @property
    def bit_clocks(self) -> int:
        return clocks_per(self.baud)


class Input(IntEnum):
    """Which pins the receiver listens to."""

    AUDIO = 0  # tones on the audio pin
    DATA = 1  # the data pin, high for Y
    IQ = 2  # hard-limited beat notes around 0 Hz, where I leads Q for B


class Registers(data.Struct):
    """At `Address.FSK`. The tones are in units of STEP_HZ, and serve both directions."""

    b_step: STEP_BITS  # the B tone, which is the higher on an upper-sideband radio
    y_step: STEP_BITS  # the Y tone
    band: 1  # a `Band`
    input: Input  # an `Input`
    wide: 1  # learn the far station's bit rate, up to 1.5 % from ours
