"""Numbers and text as people read them."""

import re
from datetime import UTC, datetime


def minutes(seconds: float) -> str:
    """3:07, or 1:03:07 from an hour."""
    hours, rest = divmod(round(seconds), 3600)
    return f"{hours}:{rest // 60:02}:{rest % 60:02}" if hours else f"{rest // 60}:{rest % 60:02}"


def utc_time(at: float) -> str:
    """As in JSON and CSV: 2026-01-01T00:00:00.000Z."""
    return datetime.fromtimestamp(at, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def full_name(artist: str | None, title: str | None) -> str:
    """As in "Artist - Title", or whichever of the two there is."""
    return " - ".join(filter(None, (artist, title)))


def printable(text: str) -> str:
    """One line that can't command a terminal, from text that came off the air or a file's name."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text)
