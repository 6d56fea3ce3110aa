"""What a live source is."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from urllib.parse import urlsplit

import numpy as np

from tocsin_rtl.errors import TocsinError
from tocsin_sim.channel import Samples

WAIT_SECONDS = 0.2
NOTHING = np.zeros(0, np.float32)
Connection = Generator[Samples, None, None]


class Outage(TocsinError):
    """The source is away, and may come back."""


class Source(ABC):
    name: str
    rate: float
    is_iq = False
    frequency_hz: float | None = None  # of the centre of I/Q
    is_clocked = True  # its samples do not wait for us, so any that are late are lost
    reconnects = True  # when it stalls; otherwise there is nothing to do but wait

    @abstractmethod
    def connect(self) -> Connection:
        """Blocks of samples, with an empty one at least every WAIT_SECONDS when there are none.

        It raises `Outage` if it is worth trying again, and returns only at the true end.
        """

    def close(self) -> None:  # noqa: B027
        """Give up whatever outlives a connection."""


def address(url: str, usual_port: int) -> tuple[str, int]:
    """The host and port in a URL such as `udp://127.0.0.1:7355`."""
    try:
        parts = urlsplit(url.partition(":")[2])  # it takes no scheme with an underscore
        host, port = parts.hostname, parts.port
        is_plain = parts.path in ("", "/") and not parts.query and port != 0
        if host and is_plain and host.encode("idna"):
            return host, port or usual_port
    except ValueError:
        pass
    scheme = url.partition(":")[0]
    raise TocsinError(f"cannot read {url!r}: write it as {scheme}://127.0.0.1:{usual_port}")


def cause(error: OSError) -> str:
    return (error.strerror or str(error) or type(error).__name__).lower()
