"""Learns how a board has been set up from the commands on their way to it.

A radio in front of a virtual board needs to know the mode, whoever the host is.
"""

from tocsin.link import frames
from tocsin_rtl.fsk.interface import CENTRE_HZ, STEP_HZ, Band, Registers
from tocsin_rtl.link.protocol import COMMAND_HEADER_BYTES, Address, Mode

_FSK_BYTES = -(-Registers.as_shape().size // 8)


class Eavesdropper:
    def __init__(self) -> None:
        self.mode, self.band, self.centre_hz = Mode.IDLE, Band.HF, float(CENTRE_HZ)
        self._decoder = frames.Decoder()

    @property
    def is_narrow(self) -> bool:
        """Whether the mode is for a single-sideband radio."""
        return self.mode is Mode.NBDP or (self.mode is Mode.DSC and self.band is Band.HF)

    def hear(self, data: bytes) -> None:
        for body in self._decoder.feed(data):
            address, values = body[1:COMMAND_HEADER_BYTES], body[COMMAND_HEADER_BYTES:]
            if address == bytes([Address.MODE]) and values and values[0] in list(Mode):
                self.mode = Mode(values[0])
            elif address == bytes([Address.FSK]) and len(values) == _FSK_BYTES:
                size = Registers.as_shape().size
                fields = Registers.from_bits(int.from_bytes(values, "little") % (1 << size))
                self.band = Band(fields.band)
                self.centre_hz = (fields.b_step + fields.y_step) * STEP_HZ / 2
