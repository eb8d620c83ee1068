"""When a recording began, by its file's name and its modification time."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

SLACK_S = 3.0  # some file systems keep times to 2 s, and a logger takes a moment to close a file

_YEAR = r"(?P<year>19[7-9]\d|20\d\d)"
_TIME = (
    r"(?:(?:[-_. T/]{0,3}|[ _]at[ _])(?P<hour>[01]\d|2[0-3])"
    r"(?:[-_.:h]?(?P<minute>[0-5]\d)(?:[-_.:m]?(?P<second>[0-5]\d))?)?)?"
    r"(?!\d)(?P<utc>Z\b|[-_ ]?UTC)?"
)
# With the year last, only dots tell that the day comes first.
_DATES = (
    re.compile(rf"(?<!\d){_YEAR}[-_. /]?(?P<month>\d\d)[-_. /]?(?P<day>\d\d){_TIME}"),
    re.compile(rf"(?<!\d)(?P<day>\d\d)\.(?P<month>\d\d)\.{_YEAR}{_TIME}"),
)


@dataclass(frozen=True)
class Named:
    """A time that a name gives."""

    at: float
    unit_s: float  # a second, a minute, an hour or a day: the last that it spells
    span_s: float  # that it may stand for: "1400" can be any start within that hour


def named_time(path: Path) -> Named | None:
    """In local time, unless it says UTC. Loggers that keep a folder a day put the date there."""
    parts = path.absolute().with_suffix("").parts
    for text, whole in (parts[-1], False), ("/".join(parts[-4:]), True):
        for match in (found for pattern in _DATES for found in pattern.finditer(text)):
            if whole and (match.end() <= text.rindex("/") + 1 or not match["hour"]):
                continue  # a folder's date alone may be that of a copy
            names = "year", "month", "day", "hour", "minute", "second"
            year, month, day, hour, minute, second = (int(match[name] or 0) for name in names)
            zone = UTC if match["utc"] else None
            with suppress(ValueError):
                at = datetime(year, month, day, hour, minute, second, tzinfo=zone).timestamp()
                unit_s = 1 if match["second"] else 60 if match["minute"] else 3600
                unit_s = unit_s if match["hour"] else 86_400
                return Named(at, unit_s, unit_s if minute or second else max(unit_s, 3600))
    return None


def written_from(path: Path, length_s: float) -> float | None:
    """A recording is last written at its end."""
    try:
        return max(path.stat().st_mtime - length_s, 0.0)
    except OSError:
        return None


def started_at(named: Named | None, written: float | None) -> float | None:
    """The name is believed where the two disagree, since copying a file changes its time."""
    if named and (written is None or not -SLACK_S <= written - named.at <= named.span_s + SLACK_S):
        return named.at
    return written
