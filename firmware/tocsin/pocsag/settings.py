"""The POCSAG core's registers, from what the user asks for."""

from collections.abc import Sequence
from typing import Any

from tocsin.link.driver import Driver
from tocsin.link.fields import to_bytes
from tocsin.pocsag.page import check_ric
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import Address
from tocsin_rtl.pocsag import air
from tocsin_rtl.pocsag.interface import (
    ANY_RATE,
    ID_STRIDE,
    IDS,
    OWN_FRAMES,
    TONE_STEP_HZ,
    Flags,
    Id,
    Tones,
)

DEFAULT_BAUD = 1200
_HIGHEST_TONE_HZ = 20_000  # that the line input passes


def write_flags(driver: Driver, baud: int | None, **flags: Any) -> None:
    if baud is not None and baud not in air.BAUDS:
        raise TocsinError(f"POCSAG has no rate of {baud} bit/s: give 512, 1200 or 2400")
    rate = ANY_RATE if baud is None else air.BAUDS.index(baud)
    driver.write(Address.POCSAG, to_bytes(Flags, rate=rate, **flags))


def write_tones(driver: Driver, low_if_hz: float | None) -> None:
    """Have the core compare the tones either side of `low_if_hz`, or with none, slice audio."""
    if low_if_hz is None:
        driver.write(Address.POCSAG_TONES, to_bytes(Tones))
        return
    low, high = low_if_hz - air.DEVIATION_HZ, low_if_hz + air.DEVIATION_HZ
    # The mixers' square waves also hear three times their frequency.
    if not (high < 2.5 * low and high <= _HIGHEST_TONE_HZ):
        raise TocsinError(
            f"tones at {low:g} and {high:g} Hz cannot be compared: give an IF that puts the upper"
            f" below {_HIGHEST_TONE_HZ:,} Hz and below 2.5 times the lower, such as 12k"
        )
    steps = {"high": round(high / TONE_STEP_HZ), "low": round(low / TONE_STEP_HZ)}
    driver.write(Address.POCSAG_TONES, to_bytes(Tones, enabled=1, **steps))


def frames_of(ids: Sequence[int]) -> list[int]:
    """The frames that `ids` lie in, if the pager can hold them all."""
    frames = sorted({check_ric(ric) % air.FRAMES for ric in ids})
    if not 0 < len(ids) <= IDS:
        raise TocsinError(f"the pager holds 1 to {IDS} IDs, not {len(ids)}: use --only instead")
    if len(frames) > OWN_FRAMES:
        raise TocsinError(
            f"these IDs lie in {len(frames)} frames (RIC modulo 8) and the pager wakes for"
            f" {OWN_FRAMES}: use --only instead"
        )
    return frames


def write_ids(driver: Driver, ids: Sequence[int], baud: int, **flags: Any) -> None:
    frames = frames_of(ids)
    slots = [to_bytes(Id, address=ric // air.FRAMES, enabled=1) for ric in ids]
    table = b"".join(slot.ljust(ID_STRIDE, b"\0") for slot in slots)
    driver.write(Address.PAGER_IDS, table.ljust(IDS * ID_STRIDE, b"\0"))
    id_frames = [frames.index(ric % air.FRAMES) for ric in ids]
    write_flags(driver, baud, frames=[frames[0], frames[-1]], id_frames=id_frames, **flags)
