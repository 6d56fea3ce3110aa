"""The Yosys script. At 76.8 kHz nothing is too slow, so every choice in it is made for area."""

from collections.abc import Iterable

from tocsin_rtl.ram import SCRATCH

# No design here reads a word in the clock that writes it, unless its port is transparent. Saying so
# spares each block RAM some thirty cells that would settle such collisions.
NO_COLLISIONS = "setparam -set COLLISION_X_MASK 1'b1 t:$memrd_v2 r:TRANSPARENCY_MASK=1'b0 %i"
# An UltraPlus's single-port RAMs cannot be given contents, so the zeros are taken away first.
_SCRATCH_TO_SPRAM = (
    f"setparam -set INIT 1'bx a:{SCRATCH}",
    f'setattr -set ram_style "huge" a:{SCRATCH}',
)
_MAP_MEMORIES = "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge"
# Yosys 0.71 lets the undefined bits of a partly used block RAM spoil their neighbours, such as the
# last words of the microcode. Defining them as soon as the blocks are chosen prevents that.
_FILL_BLOCK_RAMS = "setundef -zero -params t:$__ICE40_RAM4K_"
# A carry chain costs a cell at each end, so short sums are smaller as plain logic.
_SHORT_SUMS_TO_LOGIC = "techmap t:$alu r:Y_WIDTH<=8 %i"
_MAP_FOR_AREA = "scratchpad -set abc9.script +" + ";".join(
    f"&st;{choices};&if,-K,4,-a;&mfs" for choices in ("&dch", "&synch2") * 2 + ("&dch",)
)

LAST_STEPS = "-run map_gates:"  # the options of the `synth_ice40` that follows `first_steps`


def first_steps(top: str, device: str, in_logic: Iterable[str] = ()) -> str:
    """Commands for a design that has been read. `in_logic` names memories to build from cells."""
    is_ultra_plus = device.startswith("iCE40UP")
    return "; ".join(
        [
            NO_COLLISIONS,
            # `opt -full` here would save cells, but the pager's netlist then hears nothing.
            f"synth_ice40 {'-dsp' * is_ultra_plus} -top {top} -run :map_ram",
            *_SCRATCH_TO_SPRAM * is_ultra_plus,
            *(f'setattr -set ram_style "logic" t:$mem_v2 c:*{name}* %i' for name in in_logic),
            _MAP_MEMORIES,
            _FILL_BLOCK_RAMS,
            f"synth_ice40 -top {top} -run map_ram:map_gates",
            _SHORT_SUMS_TO_LOGIC,
            _MAP_FOR_AREA,
        ]
    )
