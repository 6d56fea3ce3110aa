"""Where mode A's acknowledgements stop being proof that a block arrived exactly once.

Blocks are not numbered on the air, so the proof needs both stations to keep count. It fails in two
cases. A link that was called with 4 signals rephases with the same call as a new link, and some
stations then begin their count afresh. And CS3, which asks for a change-over, stands for an
acknowledgement, but some stations send it even when they did not get the block.

Neither can be detected from our end. So the text that was under way is reported as in doubt.
"""

from collections.abc import Iterator

from tocsin.nbdp.updates import Doubt

_BROKEN_INTO = "the other station broke in while it was being repeated"
_REPHASED = "a 4-signal link was set up again"
_CONTEXT_CHARACTERS = 12


class Doubts:
    """Is told what happens on one link. `all` holds each doubt that it has given."""

    def __init__(self) -> None:
        self.all: list[Doubt] = []
        self._sent = ""  # the end of what has been acknowledged
        self._repeating = self._rephased = self._turn_in_doubt = False
        self._repeated_text = ""  # of the last block acknowledged, if that followed a repeat

    def repeated(self) -> None:
        self._repeating = True

    def acknowledged(self, text: str, unshifted: str) -> Iterator[Doubt]:
        """A block that held `text` was acknowledged.

        `unshifted` follows it with no shift, so a station that began afresh reads that as letters.
        """
        self._repeated_text = text if self._repeating and not self._rephased else ""
        if self._rephased:
            yield self._add(Doubt(True, _REPHASED, text + unshifted, self._sent))
        self._repeating = self._rephased = False
        self._sent = (self._sent + text)[-_CONTEXT_CHARACTERS:]

    def broken_into(self) -> Iterator[Doubt]:
        """The last block is in doubt if the break-in came while it was being repeated."""
        if self._repeated_text:
            yield self._add(Doubt(True, _BROKEN_INTO, self._repeated_text))
        self._repeated_text = self._sent = ""

    def rephased(self, sending: bool, heard: str) -> Iterator[Doubt]:
        """`heard` is the other's turn so far. Our own block is known once it is acknowledged."""
        if sending:
            self._rephased = True
        else:
            self._turn_in_doubt = True
            yield self._add(Doubt(False, _REPHASED, "", heard[-_CONTEXT_CHARACTERS:]))

    def end_turn(self) -> bool:
        """Whether the other's turn, which is now over, is in doubt."""
        in_doubt, self._turn_in_doubt, self._repeating = self._turn_in_doubt, False, False
        return in_doubt

    def _add(self, doubt: Doubt) -> Doubt:
        self.all.append(doubt)
        return doubt
