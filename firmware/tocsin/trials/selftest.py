"""Loops each core's transmitter into its receiver, inside the chip and with the outputs off."""

from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

from tocsin.link.driver import BoardReset, Driver
from tocsin.link.transport import LinkError
from tocsin.trials.trial import Trial
from tocsin_rtl.errors import TocsinError
from tocsin_rtl.link.protocol import CORES, MAX_DATA_BYTES, Address, Mode
from tocsin_rtl.watchdog import LIMIT_SECONDS


def transmitters(driver: Driver) -> list[str]:
    """The board's cores that can be looped back. The pager only receives."""
    return [core for core in driver.cores if CORES[core] in LIMIT_SECONDS]


def run(driver: Driver) -> Iterator[Trial]:
    """A trial of the link, then one for each of `transmitters`. It leaves the board idle.

    A core that fails does not stop the others. A board that resets or is lost ends the test.
    """
    if not (cores := transmitters(driver)):
        yield _link(driver)
        return
    try:
        # First of all, since even starting a mode can wake a homer that the last host left on.
        driver.set_loopback(True)
        yield _link(driver)
        yield from (_looped(driver, core) for core in cores)
    finally:
        # If the board cannot be told now, the next driver to open it clears the loopback.
        with suppress(LinkError):
            if driver.mode is not None:
                driver.set_loopback(False)


def _link(driver: Driver) -> Trial:
    """Every byte value in the longest commands, then each mode started and reported back."""
    driver.start(Mode.IDLE)  # in which the queue leads nowhere
    for first in range(0, 256, MAX_DATA_BYTES):
        driver.write(Address.QUEUE, bytes(range(256))[first : first + MAX_DATA_BYTES])
    passed = True
    for mode in (*(CORES[core] for core in driver.cores), Mode.IDLE):
        driver.start(mode)
        passed &= driver.status.mode == mode
    repeats = f", with {driver.repeats} command(s) repeated" if driver.repeats else ""
    return Trial(f"link{repeats}", [], passed)


def _looped(driver: Driver, core: str) -> Trial:
    try:
        trial: Trial = import_module(f"tocsin.{core}.demo").selftest(driver)
    except BoardReset:
        raise
    except TocsinError as error:
        if driver.mode is None:
            raise
        return Trial(f"{core} ({error})", [], False)
    return trial
