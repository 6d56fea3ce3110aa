"""Which messages are alarms."""

import re
from typing import Any

from tocsin.nbdp import navtex
from tocsin.watch.entry import Entry

_BEACON_QUIET_SECONDS = 900  # a beacon repeats itself every 50 s for days


class Judge:
    """For one channel. Besides the standards' alarms, any text that matches `pattern` is one."""

    def __init__(self, pattern: re.Pattern[str] | None = None) -> None:
        self._pattern = pattern
        self._quiet_until: dict[Any, float] = {}

    def alarm(self, entry: Entry, now: float) -> str | None:
        fields = entry.fields
        if fields["alarm"]:  # the DSC controller has judged it
            return str(fields["alarm"])
        if entry.mode == "nbdp" and fields.get("subject") == navtex.ALARM:
            return "rescue"
        if entry.mode == "beacon" and _is_operational(fields):
            return self._beacon(entry, now)
        texts = (fields.get("text") or "", entry.describe())
        return "match" if self._pattern and any(map(self._pattern.search, texts)) else None

    def _beacon(self, entry: Entry, now: float) -> str | None:
        """The first burst of each beacon, and then one now and again."""
        checks = list(entry.fields["checks"].values())
        if not checks or checks[0] not in ("good", "corrected"):
            return None  # not even its identity is sure
        self._quiet_until = {key: end for key, end in self._quiet_until.items() if end > now}
        kind = "cancellation" if entry.fields["cancellation"] else "distress"
        if (key := (entry.subject, kind)) in self._quiet_until:
            return None
        self._quiet_until[key] = now + _BEACON_QUIET_SECONDS
        return kind


def _is_operational(fields: dict[str, Any]) -> bool:
    """Orbitography beacons belong to the system, and use the distress sync word all day."""
    is_test = fields["self_test"] or fields.get("test_protocol")
    return not is_test and fields["protocol"] != "orbitography"
