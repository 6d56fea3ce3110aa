"""What every protocol's received message offers, so that one printer serves them all."""

from typing import Any, Protocol


class Message(Protocol):
    @property
    def ok(self) -> bool:
        """Whether the checks hold. A damaged message is still delivered, with this false."""

    def to_json(self) -> dict[str, Any]:
        """The keys of its `--json` line, `ok` among them."""

    def describe(self) -> str:
        """The message in words. The printer spells out every control character but newline."""
