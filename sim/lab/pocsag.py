"""A POCSAG encoder that shares nothing with the gateware, for making test signals."""

import numpy as np

from tocsin_rtl.clock import CLOCK_HZ

SYNC, IDLE = 0x7CD215D8, 0x7A89C197
DEVIATION_HZ = 4500


def codeword(data):
    rest = data << 10
    for shift in range(20, -1, -1):
        if rest >> shift + 10 & 1:
            rest ^= 0b11101101001 << shift
    word = (data << 10 | rest) << 1
    return word | word.bit_count() % 2


def slots(pages, gap=True):
    """The words of `pages`, each address in its own frame, with no sync words."""
    words = []
    for page in pages:
        while len(words) % 16 // 2 != page.address % 8:
            words.append(IDLE)
        words.append(codeword(page.address // 8 * 4 + page.function))
        words += [codeword(1 << 20 | payload) for payload in page.payloads]
        words += [IDLE] * (gap and bool(page.payloads))
    return words


def batches(words):
    words = words + [IDLE] * (-len(words) % 16)
    return [word for at in range(0, len(words), 16) for word in (SYNC, *words[at : at + 16])]


def bits(words, preamble=576):
    alternating = [(preamble - n + 1) % 2 for n in range(preamble)]
    return np.array(alternating + [int(bit) for word in words for bit in f"{word:032b}"])


def levels(bits, baud):
    """One level a clock, positive for 0."""
    clocks = np.arange(int(len(bits) * CLOCK_HZ / baud))
    return 1.0 - 2 * np.asarray(bits)[(clocks * baud / CLOCK_HZ).astype(int)]


def audio(pages, baud=1200, preamble=576):
    words = slots(pages)
    return levels(bits(batches(words + [IDLE] * (words[-1] != IDLE)), preamble), baud)
