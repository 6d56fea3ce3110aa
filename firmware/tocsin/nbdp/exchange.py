"""A whole mode A link between two virtual boards."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from tocsin.link.driver import Driver
from tocsin.nbdp.arq import Ended, Station, Text, Update
from tocsin.nbdp.identity import Identity
from tocsin_rtl.fsk.interface import Band
from tocsin_rtl.link.protocol import Mode
from tocsin_rtl.nbdp import air
from tocsin_sim.channel import Samples
from tocsin_sim.ether import Conditions, Ether

CYCLE_SECONDS = air.CYCLE_BITS / Band.HF.baud
_STEP_SECONDS = 0.05


@dataclass(frozen=True)
class Exchange:
    """What the slave printed, what the master printed, and how the link ended for each."""

    delivered: str
    returned: str
    cycles: int
    repeats: int
    master: Ended
    slave: Ended | None
    unreturned: str
    intact: bool  # each side printed all that it acknowledged, and nothing that was not sent

    @property
    def ok(self) -> bool:
        """Both ends are seen here, so their texts settle what each station alone must doubt."""
        finished = self.master.closed and not self.master.unacknowledged
        return finished and not self.unreturned and self.intact

    @property
    def doubts(self) -> list[str]:
        ends = {"master": self.master, "slave": self.slave}
        return [f"{who}: {d.describe()}" for who, end in ends.items() if end for d in end.doubts]

    def failure(self) -> str:
        reply = f"; reply not acknowledged: {self.unreturned!r}" if self.unreturned else ""
        garbled = "" if self.intact else "; errors got past the code, and wrong text was printed"
        return self.master.describe() + reply + garbled

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "delivered": self.delivered,
            "returned": self.returned,
            "cycles": self.cycles,
            "repeats": self.repeats,
            "outcome": self.master.outcome.name.lower(),
            "unacknowledged": self.master.unacknowledged,
            "reply_unacknowledged": self.unreturned,
            "doubts": self.doubts,
        }

    def describe(self) -> str:
        texts = f"delivered {self.delivered!r}, returned {self.returned!r}"
        return f"{texts} in {self.cycles} cycles, {self.repeats} of them repeats"


def exchange(
    caller: Identity,
    called: Identity,
    text: str,
    reply: str = "",
    conditions: Conditions | None = None,
    tap: Callable[[Samples, Samples], None] | None = None,
) -> Exchange:
    """Call, send `text`, take any `reply`, and end. `tap` sees what each board sends."""
    with closing(Ether(Mode.NBDP.core, conditions or Conditions())) as ether:
        ether.taps += [tap] if tap else []
        master = Station(Driver(ether.ends[0]), [caller])
        slave = Station(Driver(ether.ends[1]), [called])
        master.write(text)
        slave.write(reply)
        written = master.unacknowledged, slave.unacknowledged
        if reply:
            master.over()
            slave.over()
        master.end()
        master.call(called)

        start = master.driver.now()
        at_master: list[Update] = []
        at_slave: list[Update] = []

        def run() -> None:
            at_master.extend(master.poll(_STEP_SECONDS))
            at_slave.extend(slave.poll(0))
            if slave.sending and slave.idle:  # only noise gives it a turn that it has no use for
                slave.over()

        while master.peer:
            run()
        cycles = round((master.driver.now() - start) / CYCLE_SECONDS)
        while slave.linked:
            run()

    ending, slave_ending = _ending(at_master), _ending(at_slave)
    assert ending
    unreturned = slave_ending.unacknowledged if slave_ending else slave.unacknowledged
    delivered, returned = _printed(at_slave), _printed(at_master)
    return Exchange(
        delivered,
        returned,
        cycles,
        master.repeats,
        ending,
        slave_ending,
        unreturned,
        _accounts_for(written[0], delivered, ending.unacknowledged)
        and _accounts_for(written[1], returned, unreturned),
    )


def _accounts_for(written: str, printed: str, unacknowledged: str) -> bool:
    return written.startswith(printed) and len(printed) + len(unacknowledged) >= len(written)


def _printed(updates: list[Update]) -> str:
    return "".join(update.text for update in updates if isinstance(update, Text))


def _ending(updates: list[Update]) -> Ended | None:
    return next((update for update in updates if isinstance(update, Ended)), None)
