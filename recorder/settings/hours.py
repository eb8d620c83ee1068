"""Recording hours, such as `Mon-Fri 06:00-09:00`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_MINUTES = 24 * 60

_TIME = r"(\d{1,2})(?:[:.](\d\d))?"
_SPELL = re.compile(rf"([a-z, -]*){_TIME} ?- ?{_TIME}")


@dataclass(frozen=True)
class Spell:
    """A span of local time. One that passes midnight belongs to the day on which it starts."""

    days: frozenset[int]  # Monday is 0
    start_minute: int
    minutes: int

    def __contains__(self, moment: datetime) -> bool:
        days_ago, minute = divmod(moment.hour * 60 + moment.minute - self.start_minute, DAY_MINUTES)
        return minute < self.minutes and (moment.weekday() + days_ago) % 7 in self.days


def parse_spell(text: str) -> Spell:
    """Raises `ValueError` with a message for the user."""
    plain = " ".join(re.sub("[\u2010-\u2015\u2212]", "-", text).lower().split())
    if not (match := _SPELL.fullmatch(plain)):
        raise ValueError(f"write hours as 06:00-09:00 or Mon-Fri 22:00-02:00, not {text[:60]!r}")
    start, end = _minute(match[2], match[3]), _minute(match[4], match[5])
    if start in (end, DAY_MINUTES):
        raise ValueError(f"{text!r} is no time at all; a whole day is 00:00-24:00")
    return Spell(_days(match[1]), start, (end - start) % DAY_MINUTES or DAY_MINUTES)


def within(spells: Sequence[Spell], moment: datetime) -> bool:
    """Whether to record at the local time `moment`. No spells at all means always."""
    return not spells or any(moment in spell for spell in spells)


def _minute(hour: str, minute: str | None) -> int:
    total = int(hour) * 60 + int(minute or 0)
    if int(minute or 0) >= 60 or total > DAY_MINUTES:
        raise ValueError(f"{hour}:{minute or '00'} is not a time of day")
    return total


def _days(text: str) -> frozenset[int]:
    days: set[int] = set()
    for span in re.sub(" ?- ?", "-", text).replace(",", " ").split():
        first, dash, last = span.partition("-")
        start = _day(first)
        days.update((start + n) % 7 for n in range((_day(last) - start) % 7 + 1 if dash else 1))
    return frozenset(days or range(7))


def _day(word: str) -> int:
    for number, name in enumerate(DAYS):
        if len(word) >= 3 and name.startswith(word):
            return number
    raise ValueError(f"{word[:20]!r} is not a day; write Mon, Tue, Wed, Thu, Fri, Sat or Sun")
