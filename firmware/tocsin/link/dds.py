"""Tunes an AD9834 whose FSELECT pin the station keys: B and Y are its two frequency registers."""

import json
import logging
from contextlib import suppress
from dataclasses import dataclass, replace

from tocsin.link.driver import Driver
from tocsin.link.transport import LinkError
from tocsin.storage.home import home
from tocsin_rtl.dds import MODES, WORD_BITS
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.link.protocol import Address

REFERENCE_HZ = 75_000_000
LOWEST_HZ = 100_000

_HIGHEST_SHARE = 0.4  # of the reference; above it, no simple filter can remove the first image
_HALF_BITS = 14  # a frequency is 28 bits, and goes as two words, the low half first
_FREQ0, _FREQ1, _PHASE0 = 0x4000, 0x8000, 0xC000
_B28, _PIN_SW, _RESET, _SLEEP1, _SLEEP12 = (1 << bit for bit in (13, 9, 8, 7, 6))
_OFF = _B28 | _RESET | _SLEEP1 | _SLEEP12
_VERSION = 1  # of the stored setting

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Setting:
    """Where a DDS was tuned. The part cannot be asked, so `dds.json` keeps it between commands."""

    centre_hz: float
    reference_hz: float = REFERENCE_HZ

    def __post_init__(self) -> None:
        if not LOWEST_HZ / _HIGHEST_SHARE <= self.reference_hz <= 1.01 * REFERENCE_HZ:
            raise TocsinError(
                f"an AD9834 cannot run from {self.reference_hz / 1e6:g} MHz:"
                f" give its oscillator's frequency, at most {REFERENCE_HZ / 1e6:g} MHz"
            )
        highest = _HIGHEST_SHARE * self.reference_hz
        if not LOWEST_HZ <= self.centre_hz <= highest:
            raise TocsinError(
                f"the DDS cannot be tuned to {self.centre_hz / 1e3:g} kHz:"
                f" give {LOWEST_HZ / 1e3:g} to {highest / 1e3:g} kHz"
            )

    @property
    def step_hz(self) -> float:
        return self.reference_hz / (1 << 2 * _HALF_BITS)

    @property
    def steps(self) -> list[int]:
        """The values of B's register and of Y's."""
        tones = (self.centre_hz + side * Band.HF.shift_hz / 2 for side in (1, -1))
        return [round(hertz / self.step_hz) for hertz in tones]

    def words(self) -> list[int]:
        halves = [
            register | half
            for register, steps in zip((_FREQ0, _FREQ1), self.steps, strict=True)
            for half in reversed(divmod(steps, 1 << _HALF_BITS))
        ]
        # Its own bit holds it in reset while it is half tuned; only then is it given to the pins.
        return [_B28 | _RESET, *halves, _PHASE0, _B28 | _PIN_SW]


def tune(
    driver: Driver, centre_hz: float, reference_hz: float = REFERENCE_HZ
) -> tuple[float, float]:
    """Put B and Y 85 Hz above and below `centre_hz`, and return where they really fall.

    `reference_hz` is the part's own clock. It stays silent until DSC or NBDP raises PTT, and keeps
    its tuning for as long as it has power.
    """
    setting = Setting(centre_hz, reference_hz)
    _send(driver, setting.words())
    driver.dds = setting
    b, y = (steps * setting.step_hz for steps in setting.steps)
    return b, y


def move(driver: Driver, centre_hz: float) -> None:
    """Retune the DDS, if there is one, ahead of whatever is queued next. It does not wait.

    One that cannot reach `centre_hz` is silenced, rather than left to send on another frequency.
    """
    if driver.dds:
        try:
            words = replace(driver.dds, centre_hz=centre_hz).words()
        except TocsinError as error:
            log.warning("%s", error)
            words = [_OFF]
        _post(driver, words)


def move_back(driver: Driver) -> None:
    if driver.dds:
        _post(driver, driver.dds.words())


def switch_off(driver: Driver) -> None:
    """Power the part down, so that it ignores PTT until it is tuned again."""
    _send(driver, [_OFF])
    driver.dds = None


def remember(setting: Setting | None) -> None:
    path = home() / "dds.json"
    try:
        path.unlink(missing_ok=True)
        if setting:
            home().mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps({"version": _VERSION, **vars(setting)}))
    except OSError as error:
        raise TocsinError(
            f"cannot write {path} ({error.strerror}): set TOCSIN_HOME to a folder of your own"
        ) from error


def remembered() -> Setting | None:
    """A file that cannot be read is only warned of, for it must not hold back an alert."""
    path = home() / "dds.json"
    if not path.exists():
        return None
    with suppress(OSError, ValueError, LookupError, TypeError, TocsinError):
        stored = json.loads(path.read_bytes())
        if stored["version"] == _VERSION:
            return Setting(stored["centre_hz"], stored["reference_hz"])
    log.warning("%s is damaged or from a newer Tocsin: run `tocsin dds` again", path)
    return None


def _post(driver: Driver, words: list[int]) -> None:
    for word in words:
        driver.post(Address.DDS, word.to_bytes(WORD_BITS // 8, "little"))


def _send(driver: Driver, words: list[int]) -> None:
    if not any(mode.core in driver.cores for mode in MODES):
        raise LinkError(
            f"{driver.transport.name} has no DDS port:"
            " flash an image with the dsc or nbdp core, using `tocsin build --flash`"
        )
    _post(driver, words)
    driver.write(Address.HELLO, b"")  # this waits for all of them
