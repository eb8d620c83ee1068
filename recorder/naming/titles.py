"""Which of a station's texts names an airing."""

import re
from itertools import pairwise

from recorder.library import log, places, takes
from recorder.library.library import Library

Name = tuple[str | None, str | None]  # artist and title

SLOP_S = 20  # stations change their text up to 15 s early or late
NEIGHBOURS = 12  # songs on each side, whose texts show what is only a slogan
_LEAD_IN = re.compile(r"^(now playing|now on air|playing now|on air)\s*[:>-]\s*", re.IGNORECASE)
_DASH = re.compile(r"\s+[-\u2013\u2014]\s+")


def parse(text: str) -> Name:
    """From "Artist - Title", the usual form. Any other text is a title."""
    parts = [part.strip(" -") for part in _DASH.split(_LEAD_IN.sub("", text), maxsplit=1)]
    *artist, title = [part for part in parts if part] or [""]
    return (artist[0] if artist else None), title or None


def to_read(library: Library, entry: log.Entry) -> list[log.Entry]:
    """A new airing, and the one before, which it may show to be misnamed."""
    return [entry, *places.songs_beside(library, entry, 1, later=False)]


def aired_title(library: Library, entry: log.Entry) -> str | None:
    """Text that was up during other songs is a slogan, or is stuck."""
    shown = _shown(library, entry)
    if not shown:
        return None
    earlier, later = (_shown_beside(library, entry, later=way) for way in (False, True))
    last = places.songs_beside(library, entry, 1, later=False)
    stuck = _shown(library, last[0]) if last and last[0].song_id != entry.song_id else {}
    merits = {}
    for text, seconds in shown.items():
        artist, title = parse(text)
        again = any(text in texts for texts in later)
        own_name = entry.station.casefold() in ((artist or "").casefold(), (title or "").casefold())
        slogan = text in stuck or sum(text in texts for texts in earlier) > 1 or own_name
        stale = _stale(library, entry, text)
        # Text in the form of a name may have one of these two against it.
        if title and not slogan and again + stale <= (artist is not None):
            merits[text] = (not again, artist is not None, not stale, seconds)
    return max(merits, key=lambda text: merits[text], default=None)


def _shown(library: Library, entry: log.Entry) -> dict[str, float]:
    """How long each text was up, well inside the song."""
    take = log.take_of(library, entry)
    slop = take.sample(min(SLOP_S, entry.duration_s / 3))
    start, end = entry.start_sample + slop, entry.end_sample - slop
    changes = takes.titles(library, take, start, end)
    shown: dict[str, float] = {}
    for (since, text), (until, _) in pairwise([*changes, (end, "")]):
        if text:
            shown[text] = shown.get(text, 0) + (until - max(since, start)) / take.rate
    return shown


def _stale(library: Library, entry: log.Entry, text: str) -> bool:
    """Whether the text was already up well before the song."""
    take = log.take_of(library, entry)
    since, until = (entry.start_sample - take.sample(time_s) for time_s in (600, 2 * SLOP_S))
    changes = takes.titles(library, take, since, until + 1)
    return any(sample >= since and each == text for sample, each in changes)


def _shown_beside(library: Library, entry: log.Entry, *, later: bool) -> list[dict[str, float]]:
    """`_shown`, for the nearest airing of each other song on one side."""
    rows = places.songs_beside(library, entry, NEIGHBOURS, later=later)
    nearest = {row.song_id: row for row in reversed(rows) if row.song_id != entry.song_id}
    return [_shown(library, row) for row in nearest.values()]
