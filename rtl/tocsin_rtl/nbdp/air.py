"""NBDP as it is on the air (ITU-R M.625).

A *signal* is a character of seven bits. Here the first is in bit 0, and B, the higher tone, is 1.
Every signal has exactly four Bs, which is how errors are noticed.
"""

SIGNAL_BITS = 7
ALL_BITS = (1 << SIGNAL_BITS) - 1
B_COUNT = 4

LETTERS = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
        bytes.fromhex(
            "47 72 1D 53 56 1B 35 69 4D 17 1E 65 39 59 71 2D 2E 55 4B 74 4E 3C 27 3A 2B 63"
        ),
        strict=True,
    )
)
CR, LF, SPACE = 0x78, 0x6C, 0x5C
LTRS, FIGS = 0x5A, 0x36
NO_INFORMATION = 0x6A  # combination 32
ALPHA, BETA, RQ = 0x0F, 0x33, 0x66
PLUS, QUERY, WRU = LETTERS["Z"], LETTERS["B"], LETTERS["D"]  # in the figures case

CS1, CS2, CS3, CS4, CS5 = LETTERS["L"], NO_INFORMATION, LETTERS["N"], LETTERS["G"], LETTERS["H"]
OTHER_CS = CS1 ^ CS2  # turns either into the other

# Mode A
BLOCK_SIGNALS = 3
CYCLE_BITS = 45
CALL_CYCLES = 128
REPEAT_CYCLES = 32
END_TRIES = 4
CHECKSUM_TRIES = 4
LONG_IDENTITY, SHORT_IDENTITY = 7, 4
# Which signal of an identity each place in a call or identification block holds; None is filler.
LONG_BLOCKS = ((0, None, 1), (None, 2, 3), (4, 5, 6))
SHORT_BLOCKS = ((0, None, 1), (2, 3, None))

# Mode B
PAIR_BITS = 2 * SIGNAL_BITS
REPEAT_BITS = 5 * SIGNAL_BITS  # from a DX signal to its RX copy
OPENING_PAIRS = 16
PHASING_PAIRS, PHASING_PERIOD = 4, 100  # at least so many pairs in every so many
SELECTIVE_CALLS = 6
CLOSING_PAIRS = 17  # two to finish the RX copies, then over two seconds
