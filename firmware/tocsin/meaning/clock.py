"""Times of day and moments, as people type them. With no zone, they are UTC."""

import re
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta

from tocsin.meaning import typed
from tocsin_rtl.errors import TocsinError

_CLOCK = re.compile(
    r"(\d\d?)[:.h ](\d\d)(?::[0-5]\d(?:\.\d+)?)?|(\d\d?)(\d\d)|(\d\d)(\d\d)[0-5]\d(?:\.\d+)?"
)
_ZONE = re.compile(r" ?(?:(?:utc|gmt)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?|utc|gmt|z)$")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# The maritime date-time group: day, hour and minute, then the zone, month and year at will.
_GROUP = re.compile(
    r"(0[1-9]|[12]\d|3[01]) ?([01]\d|2[0-3])([0-5]\d) ?(z|utc|gmt)?"
    rf"(?: ?({'|'.join(_MONTHS)}) ?((?:20)?\d\d)?)?"
)
_AGES = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}


def now_utc() -> datetime:
    return datetime.now(UTC)


def parse_time(text: str) -> time:
    """The hour and minute in UTC of anything that `parse_moment` reads."""
    moment = parse_moment(text)
    return time(moment.hour, moment.minute)


def parse_moment(text: str, now: datetime | None = None) -> datetime:
    """Read `12:00`, `1200Z`, `2:30 pm`, `09:05+02:00`, `201200Z DEC`, `now` or ISO 8601.

    A time with no date is the last such moment up to `now`.
    """
    plain, now = typed.field(text).lower(), now or now_utc()
    if plain == "now":
        return now
    clock, group = _time_of_day(plain, text, now), _GROUP.fullmatch(plain)
    if group and (dated := _date_time_group(group, now)):
        # Six bare digits are how a GPS writes the time, unless they could be of the last day.
        likely = group[4] or now - dated < timedelta(days=1)
        if clock and likely and (clock.hour, clock.minute) != (dated.hour, dated.minute):
            raise TocsinError(
                f"the time {text!r} could be {dated:%H:%M} (on day {dated.day}) or {clock:%H:%M}"
                " (with seconds): write the one that you mean"
            )
        return clock or dated
    if clock:
        return clock
    if ":" in plain:
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(re.sub(" ?(utc|gmt)$", "z", plain).upper())
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    raise TocsinError(f"cannot read the time {text!r}: give UTC from 00:00 to 23:59")


def parse_age(text: str) -> timedelta:
    """A length of time such as `90s`, `30 min`, `1,5h` or `7d`."""
    found = re.fullmatch(r"([0-9][0-9.,]*) ?([a-z]+)", typed.field(text).lower())
    unit = found and _AGES.get(found[2][0])
    if found and unit and found[2] in (unit, unit[:-1], unit[:3], unit[0]):
        with suppress(OverflowError):
            return timedelta(**{unit: float(typed.number(found[1], "the length of time"))})
    raise TocsinError(f"{text!r} is no length of time: write it as 90s, 30m, 12h or 7d")


def _time_of_day(plain: str, text: str, now: datetime) -> datetime | None:
    ahead = timedelta()
    if zone := _ZONE.search(plain):
        plain = plain[: zone.start()]
        ahead = timedelta(hours=int(zone[2] or 0), minutes=int(zone[3] or 0))
        ahead *= -1 if zone[1] == "-" else 1
    half = re.search(r" ?([ap])\.?m\.?$", plain)
    if not (found := _CLOCK.fullmatch(plain[: half.start()] if half else plain)):
        return None
    if re.fullmatch(r"([01][0-5]|2[0-3])[0-5]", plain):
        raise TocsinError(
            f"the time {text!r} could be 0{plain[0]}:{plain[1:]} or {plain[:2]}:{plain[2]}0:"
            " write the one that you mean"
        )
    hour, minute = (int(part) for part in found.groups() if part)
    if minute >= 60 or hour not in (range(1, 13) if half else range(24)):
        return None
    hour = hour % 12 + 12 * (half[1] == "p") if half else hour
    moment = now.replace(hour=hour, minute=minute, second=0, microsecond=0) - ahead
    return now - (now - moment) % timedelta(days=1)


def _date_time_group(group: re.Match[str], now: datetime) -> datetime | None:
    day, hour, minute = map(int, group.groups()[:3])
    years = [2000 + int(group[6]) % 100] if group[6] else [now.year - 1, now.year]
    months = [_MONTHS.index(group[5]) + 1] if group[5] else range(1, 13)
    moments = []
    for year in years:
        for month in months:
            with suppress(ValueError):  # that month is too short
                moments.append(datetime(year, month, day, hour, minute, tzinfo=UTC))
    return max((m for m in moments if group[6] or m <= now + timedelta(hours=1)), default=None)
