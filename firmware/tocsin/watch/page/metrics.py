"""The watch's status in Prometheus's format."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

# For each part of the status: its key, the metric's name after `tocsin_`, and what it says.
_METRICS = {
    "channel": [
        ("good", "messages_total", "Messages whose checks hold"),
        ("damaged", "damaged_messages_total", "Damaged messages"),
        ("lost_seconds", "channel_lost_seconds_total", "Samples dropped for want of time"),
        ("level_db", "channel_level_dbfs", "The level, in dB of full scale"),
        ("last_time", "channel_last_message_timestamp_seconds", "When the last message came"),
        ("deaf", "channel_deaf", "1 while the channel is deaf"),
        ("up", "channel_up", "1 while its radio or board works"),
    ],
    "output": [
        ("sent", "output_sent_total", "Messages sent"),
        ("folded", "output_folded_total", "Repeats that were not sent"),
        ("behind", "output_behind", "Messages in the log that it has yet to look at"),
        ("up", "output_up", "1 unless its last try failed"),
    ],
    "site": [
        ("count", "site_messages_total", "Messages taken"),
        ("up", "site_up", "1 while its broker and its watch are online"),
    ],
    "log": [
        ("waiting", "log_waiting", "Messages that have yet to be stored"),
        ("dropped", "log_dropped_total", "Messages that could not be stored"),
        ("up", "log_up", "1 unless it is locked or full"),
    ],
}


@dataclass(frozen=True)
class _Collector:
    status: dict[str, Any]

    def collect(self) -> Iterator[Metric]:
        for kind, metrics in _METRICS.items():
            parts = [self.status["log"]] if kind == "log" else self.status[f"{kind}s"]
            for key, name, meaning in metrics:
                family = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
                metric = family(f"tocsin_{name}", meaning, labels=[kind] * (kind != "log"))
                for part in parts:
                    if (value := _numbers(part)[key]) is not None:
                        metric.add_metric([part.get("name", "")], float(value))
                yield metric


def _numbers(part: dict[str, Any]) -> dict[str, Any]:
    last = part.get("last") and datetime.fromisoformat(part["last"]["received"]).timestamp()
    return part | {"up": not part["trouble"], "deaf": bool(part.get("deaf")), "last_time": last}


def exposition(status: dict[str, Any]) -> bytes:
    return generate_latest(_Collector(status))
