"""Where mode A's acknowledgements stop being proof that a block arrived exactly once."""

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
        """A block with `text`. A station that began afresh also reads `unshifted` as letters."""
        self._repeated_text = text if self._repeating and not self._rephased else ""
        if self._rephased:
            yield self._add(Doubt(True, _REPHASED, text + unshifted, self._sent))
        self._repeating = self._rephased = False
        self._sent = (self._sent + text)[-_CONTEXT_CHARACTERS:]

    def broken_into(self) -> Iterator[Doubt]:
        """CS3 stands for an acknowledgement, but some stations send it when they heard only RQ."""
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
