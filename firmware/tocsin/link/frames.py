"""Frames to and from bytes."""

import binascii

from tocsin_rtl.link.protocol import CRC, CRC_BYTES, ESCAPE, FLAG, FLIP

_LONGEST = 256


def _crc(body: bytes) -> bytes:
    """The standard library has the same polynomial, and is far quicker than Amaranth's model."""
    return (binascii.crc_hqx(body, CRC.initial_crc) ^ CRC.xor_output).to_bytes(CRC_BYTES, "big")


def encode(body: bytes) -> bytes:
    """The frame, behind a FLAG that ends whatever junk came before it."""
    frame = body + _crc(body)
    for special in (ESCAPE, FLAG):
        frame = frame.replace(bytes([special]), bytes([ESCAPE, special ^ FLIP]))
    return bytes([FLAG, *frame, FLAG])


class Decoder:
    """Finds the frames in bytes that arrive in pieces of any size, and drops the rest."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, partial = (self._partial + data).split(bytes([FLAG]))
        self._partial = partial[-_LONGEST:]
        bodies = []
        for frame in frames:
            for special in (FLAG, ESCAPE):
                frame = frame.replace(bytes([ESCAPE, special ^ FLIP]), bytes([special]))
            body = frame[:-CRC_BYTES]
            if body and _crc(body) == frame[-CRC_BYTES:]:
                bodies.append(body)
        return bodies
