"""Numbers, frequencies and text as people type them. Every command reads them through here."""

import re
import unicodedata
from collections.abc import Collection, Container, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from tocsin_rtl.errors import TocsinError

# What phones and word processors put in place of the key that was pressed.
_SUBSTITUTES = {
    **dict.fromkeys("\u2018\u2019\u201a\u201b\u2032\u02bc\u00b4", "'"),
    **dict.fromkeys("\u201c\u201d\u201e\u201f\u2033\u00ab\u00bb", '"'),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-"),
    **dict.fromkeys("\u00a0\u202f\u205f\u3000", " "),
    **dict.fromkeys(map(chr, range(0x2000, 0x200B)), " "),
    **dict.fromkeys("\u2028\u2029", "\n"),
    "\u2026": "...",
    # These cannot be seen: a soft hyphen, joiners, and marks of the writing's direction.
    **dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", ""),
    **dict.fromkeys(map(chr, [*range(0x202A, 0x202F), *range(0x2066, 0x206A)]), ""),
}
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_LONGEST_NUMBER = 40
# A number's whole part and its fraction, by each convention for grouping and for the decimal mark.
_CONVENTIONS = [
    r"([0-9]*)(?:[.,]([0-9]*))?",
    r"([0-9]{1,3}(?:[ '_][0-9]{3})+)(?:[.,]([0-9]*))?",
    r"([1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.([0-9]*))?",
    r"([1-9][0-9]{0,2}(?:\.[0-9]{3})+(?=,)|[1-9][0-9]{0,2}(?:\.[0-9]{3}){2,})(?:,([0-9]*))?",
]


def plain(text: str, keep: Container[str] = ()) -> str:
    """`text` with the keyboard's own quotes, dashes and spaces, except for those in `keep`."""
    return text.translate({ord(c): key for c, key in _SUBSTITUTES.items() if c not in keep})


def field(text: str) -> str:
    """One value made `plain`, in ASCII digits, with single spaces and no quotes round it."""
    text = " ".join(unicodedata.normalize("NFKC", plain(text)).split())
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] in "'\"" else text


def ungrouped(text: str) -> str:
    """An identity without what sets its digits in groups, as in `440 123 456` or `440-123-456`."""
    text = re.sub(r"^MMSI:? ?", "", field(text), flags=re.IGNORECASE)
    grouped = re.fullmatch(r"[0-9][0-9 -]*|[0-9]{1,3}(\.[0-9]{3}){2,}", text)
    return re.sub("[ .-]", "", text) if grouped else text


def number(text: str, what: str = "the number") -> Decimal:
    """A decimal with a point or a comma, whose thousands may be grouped."""
    found = re.fullmatch(r"([+-]?) ?([0-9.,' _]+?)(e[+-]?[0-9]{1,2})?", field(text).lower())
    readings = set()
    if found and re.search("[0-9]", found[2]) and len(found[0]) <= _LONGEST_NUMBER:
        sign, digits, exponent = found.groups("")
        for convention in _CONVENTIONS:
            if parts := re.fullmatch(convention, digits):
                whole = re.sub("[^0-9]", "", parts[1])
                readings.add(Decimal(f"{sign}0{whole}.{parts[2] or 0}{exponent}"))
    if not readings:
        raise TocsinError(f"cannot read {what} {text[:_LONGEST_NUMBER]!r}: give a number")
    if len(readings) > 1:
        both = " or ".join(f"{reading.normalize():f}" for reading in sorted(readings))
        raise TocsinError(f"{what} {text!r} could be {both}: write the one that you mean")
    return readings.pop()


def hertz(text: str, unit: int = 1, what: str = "the frequency") -> Decimal:
    """A frequency such as `2187,5`, `12 290 kHz` or `439.9875M`. A bare one is in `unit` Hz."""
    found = re.fullmatch(r"(.*?[0-9.,]) ?([kmg]?)(hz)?", field(text).lower())
    if found is None:
        raise TocsinError(
            f"cannot read {what} {text[:_LONGEST_NUMBER]!r}: give a number, with Hz, kHz or MHz"
        )
    return number(found[1], what) * (_PREFIXES[found[2]] if found[2] or found[3] else unit)


@dataclass(frozen=True)
class Numbers(Collection[int]):
    """Whole numbers, kept as the ranges in which they were typed."""

    ranges: tuple[range, ...] = ()

    @classmethod
    def parse(cls, texts: Iterable[str], what: str) -> "Numbers":
        """From lists and ranges such as `8,21,1000-1099`. `what` names one of the numbers."""
        return cls(tuple(span for text in texts for span in _spans(text, what)))

    def __contains__(self, value: object) -> bool:
        return any(value in span for span in self.ranges)

    def __iter__(self) -> Iterator[int]:
        return (value for span in self.ranges for value in span)

    def __len__(self) -> int:
        return sum(map(len, self.ranges))


def _spans(text: str, what: str) -> Iterator[range]:
    listed = re.sub(r" ?(-|\.\.+) ?", "-", field(text))
    if re.fullmatch(r"[12]([, ][0-9]{3}){2}|[1-9][0-9]{0,2}[, ]0[0-9]{2}", listed):
        parts = re.split("[, ]", listed)
        raise TocsinError(
            f"{text!r} could be the {what} {''.join(parts)} or the list"
            f" {', '.join(str(int(part)) for part in parts)}: write the one that you mean"
        )
    for item in re.split("[,; ]+", listed.strip(",; ")):
        found = re.fullmatch("([0-9]{1,10})(?:-([0-9]{1,10}))?", item)
        if found is None:
            raise TocsinError(
                f"{item[:_LONGEST_NUMBER]!r} is no {what}: give numbers, as in 8,21,1000-1099"
            )
        if not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise TocsinError(f"the range {item} runs backwards: put the lower {what} first")
        yield span
