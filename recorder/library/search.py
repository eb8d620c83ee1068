"""Searches, filters and sorts the songs, all inside SQLite."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from recorder.library import airings, doubts, history, log
from recorder.library.folding import folded, folded_sql
from recorder.library.library import Library
from recorder.library.log import DELETED, WITH_SONGS

Filter = Literal[
    "all",
    "unreviewed",
    "doubtful",
    "confident",
    "reviewed",
    "untitled",
    "starred",
    "partial",
    "offered",
    "deleted",
]
Order = Literal["newest", "oldest", "doubtful", "title", "artist", "longest", "plays", "week"]

ALL = -1  # as a limit
PARTING = ',:;"\u201c\u201d\u201e\u00ab\u00bb'
_KEPT = "status = 'kept' AND removed IS NULL"
FILTERS = {
    "all": _KEPT,
    "unreviewed": f"{_KEPT} AND NOT reviewed",
    "doubtful": f"{_KEPT} AND NOT reviewed AND NOT {doubts.CONFIDENT}",
    "confident": f"{_KEPT} AND NOT reviewed AND {doubts.CONFIDENT}",
    "reviewed": f"{_KEPT} AND reviewed",
    "untitled": f"{_KEPT} AND title IS NULL",
    "starred": f"{_KEPT} AND starred",
    "partial": f"{_KEPT} AND partial",
    "offered": f"{_KEPT} AND song_id IN (SELECT value FROM json_each(:offered))",
    "deleted": f"status = 'rejected' AND reason = '{DELETED}'",
}
ORDERS = {
    "newest": "started_at DESC",
    "oldest": "started_at",
    "doubtful": f"reviewed, {doubts.LEAST}",
    "title": f"{folded_sql('title')} NULLS LAST",
    "artist": f"{folded_sql('artist')} NULLS LAST, {folded_sql('title')}",
    "longest": "duration_s DESC",
    "plays": "plays DESC",
    "week": "week_plays DESC, plays DESC",
}
_ARTIST_AT = f"instr({folded_sql('artist')}, :text)"
_WEEK = (
    "LEFT JOIN (SELECT song_id AS song, count(*) AS week_plays FROM entries "
    "WHERE started_at >= :week AND +song_id IS NOT NULL GROUP BY +song_id) ON song = song_id"
)


@dataclass(frozen=True)
class Search:
    q: str = ""  # words of the artist, the title or the station
    station: str | None = None
    since: float | None = None
    until: float | None = None
    show: Filter = "all"
    sort: Order = "newest"
    offset: int = 0
    limit: int = ALL


def find(library: Library, search: Search) -> tuple[int, list[log.Entry]]:
    """How many songs match, and one page of them."""
    where, values = _matching(library, search)
    by_name = search.q or search.show == "untitled"  # the rest are counted from an index alone
    sql = f"SELECT count(*) FROM {WITH_SONGS if by_name else 'entries'} WHERE {where}"
    (total,) = library.db.execute(sql, values).fetchone()
    return total, log.get_all(library, ids(library, search) if total else [])


def ids(library: Library, search: Search) -> list[int]:
    """Sorting ids alone spares SQLite from carrying whole rows to a far page."""
    where, values = _matching(library, search)
    rows = library.db.execute(
        f"SELECT id FROM {WITH_SONGS} {_WEEK if search.sort == 'week' else ''} WHERE {where} "
        f"ORDER BY {ORDERS[search.sort]}, id DESC LIMIT :limit OFFSET :offset",
        values | {"week": airings.week_ago()},
    )
    return [id for (id,) in rows]


def artists(library: Library, text: str, limit: int) -> list[str]:
    """Those whose names hold `text`: first those that begin with it, then by their songs."""
    rows = library.db.execute(
        f"SELECT artist FROM {WITH_SONGS} WHERE {_KEPT} GROUP BY artist HAVING {_ARTIST_AT} "
        f"ORDER BY {_ARTIST_AT} = 1 DESC, count(*) DESC, {folded_sql('artist')} LIMIT :limit",
        {"text": _plain(text), "limit": limit},
    )
    return [artist for (artist,) in rows]


def count(library: Library) -> tuple[int, int]:
    """How many songs there are, and how many of them are unreviewed."""
    sql = f"SELECT count(*), total(NOT reviewed) FROM entries WHERE {_KEPT}"
    songs, unreviewed = library.db.execute(sql).fetchone()
    return songs, int(unreviewed)


def _matching(library: Library, search: Search) -> tuple[str, dict[str, Any]]:
    """A condition, and the values that it names."""
    values = dict(vars(search))
    given = {
        "station = :station": search.station,
        "started_at >= :since": search.since,
        "started_at < :until": search.until,
    }
    tests = [FILTERS[search.show], *(test for test, value in given.items() if value is not None)]
    if search.q:
        test, named = words_test(search.q, "title", "artist", "station")
        tests.append(test)
        values |= named
    if search.show == "offered":
        values["offered"] = json.dumps(list(history.songs_on_offer(library)))
    return " AND ".join(tests), values


def words_test(query: str, *columns: str) -> tuple[str, dict[str, str]]:
    """A condition that each word is somewhere in these columns, and the values that it names."""
    values = {f"word{number}": word for number, word in enumerate(_words(query))}
    tests = [
        " OR ".join(f"instr({folded_sql(column)}, :{name})" for column in columns)
        for name in values
    ]
    return " AND ".join(f"({test})" for test in tests) or "1", values


def _words(query: str) -> list[str]:
    """Without what only parts them, as in `Artist - Title` or `Artist: "Title"`."""
    every = _plain(query).split()
    named = [word.strip(PARTING) for word in every if any(map(str.isalnum, word))]
    return named or every


def _plain(text: str) -> str:
    return folded(text).replace("\0", " ")
