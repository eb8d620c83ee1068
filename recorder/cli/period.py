"""The flags that choose a span of time."""

from datetime import date, datetime, time, timedelta
from typing import Annotated

import typer

from recorder.errors import RecorderError

DayOption = Annotated[
    str | None, typer.Option("--date", metavar="DAY", help="2026-03-01, today or yesterday.")
]
SinceOption = Annotated[
    str | None, typer.Option(metavar="WHEN", help="From this day, or 2026-03-01T18:00.")
]
UntilOption = Annotated[
    str | None, typer.Option(metavar="WHEN", help="To the end of this day, or to this time.")
]


def period(
    day: str | None, since: str | None, until: str | None
) -> tuple[float | None, float | None]:
    """The times between which all three flags hold."""
    starts = [_span(flag, text)[0] for flag, text in (("date", day), ("since", since)) if text]
    ends = [_span(flag, text)[1] for flag, text in (("date", day), ("until", until)) if text]
    return max(starts, default=None), min(ends, default=None)


def _span(flag: str, text: str) -> tuple[float, float]:
    """The start and end of a local day, or an instant twice, in seconds since the epoch."""
    days_ago = {"today": 0, "yesterday": 1}.get(text.lower())
    try:
        if days_ago is None and len(text) > len("2026-03-01"):
            return (datetime.fromisoformat(text).timestamp(),) * 2
        day = date.fromisoformat(text) if days_ago is None else date.today() - timedelta(days_ago)
        start = datetime.combine(day, time())
        return start.timestamp(), (start + timedelta(1)).timestamp()
    except (ValueError, OverflowError):
        raise RecorderError(
            f"--{flag}: write 2026-03-01, 2026-03-01T18:00, today or yesterday, not {text!r}."
        ) from None
