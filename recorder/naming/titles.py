"""Which of a station's texts names an airing, and which name a song goes by."""

import re
from collections import Counter
from itertools import pairwise

from recorder.library import log, todo
from recorder.library.library import Library
from recorder.repeats import fingerprints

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


def read_titles(library: Library, entry: log.Entry) -> None:
    """Note what the station called this airing. That may show the one before to be misnamed."""
    before = _neighbours(library, entry, "<")[:1]
    for airing in (entry, *before):
        if (text := _aired_title(library, airing)) != airing.aired_title:
            with library.transaction() as db:
                log.update(library, airing.id, aired_title=text)
                if airing.aired_title:
                    db.execute(
                        "UPDATE entries SET artist = NULL, title = NULL "
                        "WHERE song_id = ? AND artist IS ? AND title = ? AND NOT edited",
                        (airing.song_id, *parse(airing.aired_title)),
                    )
                    for copy in log.select(library, "WHERE song_id = ?", [airing.song_id]):
                        if copy.file or copy.id == airing.id:
                            todo.add(library, "refresh", copy.id)


def spread(library: Library, entry_id: int, name: Name | None = None) -> None:
    """Give a song's airings one name: a person's, else the stations' usual one, else this row's.

    `name` stands in for the row's own. An edited row that has a name keeps it.
    """
    with library.transaction():
        if (entry := log.get(library, entry_id)) is None:
            return
        airings = list(log.select(library, "WHERE song_id = ? ORDER BY id", [entry.song_id]))
        given = [(row.artist, row.title) for row in (entry, *airings) if _given(row)]
        aired = Counter(parse(row.aired_title) for row in airings if row.aired_title)
        usual = sorted(aired, key=lambda name: (name[0] is None, -aired[name]))
        artist, title = [*given, *usual, name or (entry.artist, entry.title)][0]
        for row in airings:
            if (row.artist, row.title) != (artist, title) and not _given(row):
                log.update(library, row.id, artist=artist, title=title)
                if row.file:
                    todo.add(library, "refresh", row.id)


def _given(entry: log.Entry) -> bool:
    return entry.edited and bool(entry.artist or entry.title)


def _aired_title(library: Library, entry: log.Entry) -> str | None:
    """Text that was up during other songs is a slogan, or is stuck."""
    shown = _shown(library, entry)
    if not shown:
        return None
    earlier, later = (
        [
            _shown(library, other)
            for other in {
                row.song_id: row for row in _neighbours(library, entry, way)[::-1]
            }.values()
            if other.song_id != entry.song_id
        ]
        for way in "<>"
    )
    last = _neighbours(library, entry, "<")[:1]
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
    take = fingerprints.take_of(library, entry)
    slop = take.sample(min(SLOP_S, entry.duration_s / 3))
    start, end = entry.start_sample + slop, entry.end_sample - slop
    changes = library.db.execute(
        "SELECT max(sample, :start), text FROM titles WHERE take_id = :take AND sample < :end "
        "AND sample >= (SELECT coalesce(max(sample), 0) FROM titles "
        "WHERE take_id = :take AND sample <= :start) ORDER BY sample",
        {"take": take.id, "start": start, "end": end},
    ).fetchall()
    shown: dict[str, float] = {}
    for (since, text), (until, _) in pairwise([*changes, (end, "")]):
        if text:
            shown[text] = shown.get(text, 0) + (until - since) / take.rate
    return shown


def _stale(library: Library, entry: log.Entry, text: str) -> bool:
    """Whether the text was already up well before the song."""
    take = fingerprints.take_of(library, entry)
    since, until = (entry.start_sample - take.sample(time_s) for time_s in (600, 2 * SLOP_S))
    sql = "SELECT 1 FROM titles WHERE take_id = ? AND sample BETWEEN ? AND ? AND text = ?"
    return bool(library.db.execute(sql, (take.id, since, until, text)).fetchone())


def _neighbours(library: Library, entry: log.Entry, way: str) -> list[log.Entry]:
    """The station's songs before ("<") or after (">") this one, nearest first."""
    clauses = (
        f"WHERE id {way} ? AND station = ? AND +song_id IS NOT NULL "
        f"ORDER BY id {'DESC' if way == '<' else 'ASC'} LIMIT ?"
    )
    return list(log.select(library, clauses, [entry.id, entry.station, NEIGHBOURS]))
