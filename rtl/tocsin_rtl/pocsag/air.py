"""POCSAG as it is on the air (ITU-R M.584-2, Annex 1). Words go out high bit first."""

from tocsin_rtl.bch.code import Code, Field
from tocsin_rtl.clock import clocks_per

BAUDS = (512, 1200, 2400)
BIT_CLOCKS = tuple(map(clocks_per, BAUDS))
DEVIATION_HZ = 4500  # binary 1 is the lower frequency

CODE = Code(Field(0b100101), length=31, errors=2)
WORD_BITS = CODE.length + 1  # even parity over the whole word comes last
PAYLOAD_BITS = CODE.data_bits - 1  # after the flag that tells a message from an address

SYNC = 0x7CD215D8
IDLE = 0x7A89C197  # the Recommendation's PDF misprints this as 0x7AC9C197, which is no codeword

PREAMBLE_WORDS = 18
FRAMES = 8
BATCH_WORDS = 1 + 2 * FRAMES

FUNCTION_BITS = 2
ADDRESS_BITS = PAYLOAD_BITS - FUNCTION_BITS
RICS = FRAMES << ADDRESS_BITS


def data_of(word: int) -> int:
    """The 21 data bits of a whole word."""
    return word >> WORD_BITS - CODE.data_bits
