"""NAVTEX messages as NMEA 0183 `NRX` sentences."""

from datetime import datetime

from tocsin.meaning import nmea
from tocsin.nbdp.navtex import END, START
from tocsin.nbdp.telex import Telex

FREQUENCY_INDEX = {490: 1, 518: 2, 4209.5: 3}  # by kHz
_LONGEST = 80  # characters of a sentence, without its line ending
_MOST_SENTENCES = 999


def sentences(telex: Telex, sequence: int, khz: float, when: datetime | None) -> list[str]:
    """Nothing for a text that is not NAVTEX. Only the first sentence has the message's details."""
    if telex.header is None:
        return []
    text = telex.text.strip().removeprefix(f"{START} {telex.header}").removesuffix(END).strip()
    date = [f"{when:%{field}}" if when else None for field in ("H%M%S", "d", "m", "Y")]
    details = [telex.header, FREQUENCY_INDEX[khz], *date, len(text), telex.lost, "A"]

    def sentence(count: int, number: int, part: str) -> str:
        fields = details if number == 1 else [None] * len(details)
        return nmea.sentence(
            "CRNRX", f"{count:03}", f"{number:03}", f"{sequence % 100:02}", *fields, part
        )

    parts = [""]
    for character in text:
        if len(sentence(_MOST_SENTENCES, len(parts), parts[-1] + character)) > _LONGEST:
            parts.append("")
        parts[-1] += character
    return [sentence(len(parts), number, part) for number, part in enumerate(parts, 1)]
