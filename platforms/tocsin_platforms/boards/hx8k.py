"""Lattice's iCE40-HX8K breakout board. It has no multipliers or SPRAMs, but logic to spare."""

from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform

from tocsin_platforms.board import Board, Header
from tocsin_platforms.pins import CODEC, PANEL, RADIO

BOARD = Board(
    title="HX8K breakout",
    platform=ICE40HX8KBEVNPlatform,
    headers=[
        Header("J2", "j_2", CODEC, (9, 10, 11, 12, 13, 14, 17, 18)),
        Header("J2", "j_2", RADIO, (19, 20, 21, 22, 25, 26, 27, 28)),
        Header("J2", "j_2", PANEL, (29, 30, 33, 34, 35, 36, 37, 38)),
    ],
    built_in={"sending_lamp": ("led", 0), "lock_lamp": ("led", 1)},
    in_logic=("ids.table", "synthesiser.table"),
)
