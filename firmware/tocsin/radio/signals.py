"""The kinds of signal that a recording may look like, and the commands that read each."""

from tocsin_rtl.pocsag.air import BAUDS

POCSAG = {baud: f"POCSAG at {baud} bit/s" for baud in BAUDS}
VHF_DSC, NARROW_FSK, BEACON = "VHF DSC", "100 Bd FSK", "a 406 MHz beacon"
_READERS = {
    **{name: [f"pocsag decode --baud {baud}"] for baud, name in POCSAG.items()},
    VHF_DSC: ["dsc decode --band vhf"],
    NARROW_FSK: ["nbdp decode", "dsc decode --band hf"],
    BEACON: ["beacon decode"],
}


def readers(kind: str, but: str = "") -> str:
    """The commands for a kind of signal, less those of the protocol `but`."""
    return " or ".join(f"`tocsin {line}`" for line in _READERS[kind] if line.split()[0] != but)
