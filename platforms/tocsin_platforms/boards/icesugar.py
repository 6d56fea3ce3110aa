"""MuseLab's iCESugar 1.5: an UP5K."""

from amaranth_boards.icesugar import ICESugarPlatform

from tocsin_platforms.board import Board, Header
from tocsin_platforms.pins import CODEC, PANEL, RADIO

BOARD = Board(
    title="iCESugar",
    platform=ICESugarPlatform,
    headers=[
        Header("PMOD2", "pmod_1", CODEC),
        Header("PMOD3", "pmod_2", RADIO),
        Header("PMOD4", "pmod_3", PANEL[:4]),
        Header("PMOD1", "pmod_0", PANEL[4:], (3, 4, 9, 10)),  # the rest are the UART and USB
    ],
    built_in={"sending_lamp": ("led_r", 0), "lock_lamp": ("led_g", 0)},
    usb_id=(0x1D50, 0x602B),
    programmers=[["icesprog"]],
    numbered=False,  # MuseLab counts each Pmod's second row from the other end
)
