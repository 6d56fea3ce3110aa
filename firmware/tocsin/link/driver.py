"""Commands and events over any transport.

The driver has no thread: all its work is done inside the calls that are made to it. It keeps one
command in flight, and each reply both acknowledges that command and says how the board is. From the
replies it learns that the queue has room, that the watchdog has dropped PTT, or that the board has
been reset, which shows as a board that has forgotten the greeting or the mode.

A core's events are never sent again. They are numbered, so that a gap can be counted and passed on
as one event of kind LOST. `docs/link.md` has the wire format.
"""

import logging
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from tocsin.link import frames
from tocsin.link.fields import from_bits
from tocsin.link.outbox import Command, Outbox
from tocsin.link.transport import LinkError, SerialPort, Transport
from tocsin_rtl.link import protocol
from tocsin_rtl.link.protocol import Address, Mode

STEP_SECONDS = 0.02
LOST = -1  # the kind of the event that stands where others went missing; its data counts them

_HEARTBEAT_SECONDS = protocol.HEARTBEAT_SECONDS / 4
_STALL_SECONDS = protocol.HEARTBEAT_SECONDS - _HEARTBEAT_SECONDS
_ROOM_POLL_SECONDS = 0.1
_KIND_BITS = protocol.Event.as_shape()["kind"].width
_NUMBERS = 1 << protocol.NUMBER_BITS
_REPLAYED = 256  # an event this far behind, or less, has come twice
_GREETING = b"\1"
_IDLE = bytes([Mode.IDLE])

log = logging.getLogger(__name__)


class BoardReset(LinkError):
    """The board has forgotten its mode and registers. Setting it up again recovers."""


class WatchdogTripped(LinkError):
    """The board dropped PTT, and will not key again until a mode is started."""


@dataclass(frozen=True)
class Event:
    """`time` is when it reached the host, on the transport's clock."""

    kind: int
    data: int
    time: float


class Driver:
    """One board. Opening it says hello; closing it stops any mode that it started.

    `post` and `enqueue` return at once, and `poll` does the work: it sends what is waiting, repeats
    what was not acknowledged, and keeps up the heartbeat without which the board stops
    transmitting. So call it at least once a second.

    When the board resets or falls silent, all that was waiting is dropped and never sent again.

    `status` is the latest `protocol.Reply`. Since it was opened, `lost` events have gone missing
    and the distress button has been held `presses` times.
    """

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self.status: Any = None
        self.mode: Mode | None = None
        self.lost = 0
        self.presses = 0
        self.dds: Any = None  # a `dds.Setting`, once it is known that the board has a DDS tuned
        self._decoder = frames.Decoder()
        self._outbox = Outbox()
        self._unqueued = bytearray()
        self._events: deque[Event] = deque()
        self._number = 0
        self._heard_at = transport.now()  # the board has had a command since then
        self._fault: LinkError | None = None
        self._must_stop = self._trip_told = False
        try:
            self._greet()
        except BaseException:
            transport.close()
            raise

    @classmethod
    def open(cls, port: str) -> Self:
        return cls(SerialPort(port))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        # If the board cannot be told, its watchdog stops the transmitter.
        with suppress(LinkError):
            if self._must_stop:
                self.start(Mode.IDLE)
        self.transport.close()

    @property
    def cores(self) -> list[str]:
        return [name for name, mode in protocol.CORES.items() if self.status.cores & mode.bit]

    @property
    def repeats(self) -> int:
        """How often a command has been sent again for want of a reply."""
        return self._outbox.repeats

    def now(self) -> float:
        return self.transport.now()

    def start(self, mode: Mode) -> None:
        """Start `mode` afresh, dropping the queue and the events of the mode before."""
        if mode is not Mode.IDLE and mode.core not in self.cores:
            raise LinkError(
                f"{self._name} has no {mode.core} core:"
                f" flash one with `tocsin build --cores {mode.core} --flash`"
            )
        self._unqueued.clear()
        self.mode = None
        self._must_stop |= mode is not Mode.IDLE
        self.write(Address.MODE, bytes([mode]))

    def set_loopback(self, on: bool) -> None:
        """Stop the mode, then turn the outputs off and feed them to the inputs, or undo that."""
        self.start(Mode.IDLE)
        self.write(Address.LOOPBACK, bytes([on]))
        if self.status.loopback != on:
            raise LinkError(f"{self._name} has no loopback: flash an image that can transmit")

    def write(self, address: int, data: bytes) -> None:
        """Write to registers, and wait for the acknowledgement."""
        self._raise_fault()
        self.post(address, data)
        while self._outbox.commands:
            self._work(STEP_SECONDS)
            self._raise_fault()

    def post(self, address: int, data: bytes) -> None:
        """Write to registers, as soon as the commands before have been acknowledged."""
        starts = Mode(data[0]) if address == Address.MODE else None
        for start in range(0, len(data) or 1, protocol.MAX_DATA_BYTES):
            piece = data[start : start + protocol.MAX_DATA_BYTES]
            self._outbox.commands.append(Command(address + start, piece, starts))

    def enqueue(self, data: bytes) -> None:
        """Hand any amount of data to the core's queue, as fast as it has room."""
        self._raise_if_tripped()
        self._unqueued += data

    def poll(self, seconds: float = STEP_SECONDS) -> list[Event]:
        """The events so far, after waiting up to `seconds` if there are none.

        A trip is raised once, ahead of the events that it puts in doubt. Other faults follow the
        events that came before them.
        """
        self._work(0 if self._events else seconds)
        if self._events:
            self._catch_up()
        else:
            self._raise_fault()
        if not self._trip_told:
            self._raise_if_tripped()
        events = list(self._events)
        self._events.clear()
        return events

    def wait_for(self, kind: int, seconds: float) -> Event:
        """The next event of `kind`. The others are kept for `poll`."""
        deadline = self.now() + seconds
        while True:
            self._catch_up()
            self._raise_if_tripped()
            event = next((event for event in self._events if event.kind == kind), None)
            if event and not (self._fault and self._has_stalled()):
                self._events.remove(event)
                return event
            self._raise_fault()
            if self.now() > deadline:
                raise LinkError(
                    f"{self._name} did not confirm within {seconds:.0f} s: check the cable,"
                    " and whether the message went out before you send it again"
                )
            self._work(STEP_SECONDS)

    @property
    def _name(self) -> str:
        return self.transport.name

    def _greet(self) -> None:
        self.write(Address.HELLO, _GREETING)
        if self.status.loopback:
            log.warning("%s was left in loopback by a self-test: that is now off", self._name)
            self.set_loopback(False)

    def _has_stalled(self) -> bool:
        """Whether the board has had no command for so long that its watchdog may have tripped."""
        return self.now() - self._heard_at > _STALL_SECONDS

    def _catch_up(self) -> None:
        """A core reports a message as sent even if PTT was cut, so after a stall ask about PTT."""
        while self._has_stalled() and not self._fault:
            self._work(STEP_SECONDS)

    def _raise_fault(self) -> None:
        fault, self._fault = self._fault, None
        if fault:
            raise fault

    def _raise_if_tripped(self) -> None:
        if self.mode is not None and self.status.tripped:
            self._trip_told = True
            self._unqueued.clear()
            raise WatchdogTripped(
                f"the watchdog on {self._name} stopped the transmission: it ran too long"
                " or the host fell silent; send less at a time"
            )

    def _work(self, seconds: float) -> None:
        try:
            self._send()
            received = self.transport.read(seconds)
        except LinkError as error:
            self._fault = error
            return
        for body in self._decoder.feed(received):
            self._receive(body)

    def _send(self) -> None:
        now, outbox = self.now(), self._outbox
        if outbox.has_given_up(now):
            # It may still hear. Of two sequence numbers, at most one can pass for a repeat.
            self._abandon(self._silence(), *(Command(Address.MODE, _IDLE) for _ in range(2)))
        elif not outbox.commands:
            patience = _ROOM_POLL_SECONDS if self._unqueued else _HEARTBEAT_SECONDS
            if self._unqueued and self.status.room:
                self.post(Address.QUEUE, bytes(self._unqueued[: protocol.MAX_DATA_BYTES]))
                del self._unqueued[: protocol.MAX_DATA_BYTES]
            elif now - self._heard_at >= patience:
                self.post(Address.HELLO, b"")
        if frame := outbox.frame_due(now):
            self.transport.write(frame)

    def _abandon(self, fault: LinkError | None, *instead: Command) -> None:
        self._fault, self.mode, self._must_stop = fault, None, False
        self._unqueued.clear()
        self._outbox.commands = deque(instead)

    def _silence(self) -> LinkError:
        if self.status is None:
            return LinkError(
                f"nothing on {self._name} answers as a Tocsin board:"
                " check the port, and flash the board with `tocsin build --flash`"
            )
        return LinkError(f"{self._name} stopped answering: check its cable and power")

    def _receive(self, body: bytes) -> None:
        data, kind = divmod(int.from_bytes(body[: protocol.EVENT_BYTES], "little"), 1 << _KIND_BITS)
        number = int.from_bytes(body[protocol.EVENT_BYTES :], "little")
        is_whole = len(body) == protocol.NUMBERED_BYTES
        if kind != protocol.REPLY:
            is_new = (self._number - 1 - number) % _NUMBERS >= _REPLAYED
            if is_whole and is_new and self.mode is not None:
                self._count_lost(number)
                self._events.append(Event(kind, data, self.now()))
                self._number += 1
            return

        reply = from_bits(protocol.Reply, data)
        if reply.version == protocol.VERSION:
            if is_whole and (command := self._outbox.answered_by(reply.sequence)):
                self._acknowledge(command, reply, number)
        # Another version's reply may have another length. A device that echoes gives the hello.
        elif is_whole or (self.status is None and body[1:] != bytes([Address.HELLO, *_GREETING])):
            self._fault = LinkError(
                f"{self._name} speaks link version {reply.version} and this host"
                f" {protocol.VERSION}: flash it with `tocsin build --flash`"
            )

    def _acknowledge(self, command: Command, reply: Any, number: int) -> None:
        before, self._heard_at = self.status, command.first_sent
        if before is not None or reply.greeted:
            self.status = reply
        if not reply.greeted or (command.starts is None and self.mode not in (None, reply.mode)):
            fault = BoardReset(f"{self._name} was reset: check its power and cable")
            greeting = Command(Address.HELLO, _GREETING + _IDLE)
            self._abandon(None if before is None else fault, greeting)
            return

        if command.starts is not None:
            self.mode, self._number, self._trip_told = command.starts, 0, False
            self._must_stop = self.mode is not Mode.IDLE
            self._events.clear()
        if self.mode is not None:
            self._count_lost(number)
        if before is not None and reply.presses != before.presses:
            self.presses += (reply.presses - before.presses) % (1 << protocol.PRESS_BITS)
            log.warning("the distress button on %s was held", self._name)

    def _count_lost(self, number: int) -> None:
        if missing := (number - self._number) % _NUMBERS:
            self.lost += missing
            self._events.append(Event(LOST, missing, self.now()))
        self._number = number
