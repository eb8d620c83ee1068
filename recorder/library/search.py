"""Searches, filters and sorts the songs, all inside SQLite."""

import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from recorder.library import log
from recorder.library.library import Library
from recorder.library.log import DELETED

Filter = Literal["all", "unreviewed", "reviewed", "starred", "partial", "deleted"]
Order = Literal["newest", "oldest", "doubtful", "title", "artist", "longest", "plays"]

_KEPT = "status = 'kept' AND removed IS NULL"
FILTERS = {
    "all": _KEPT,
    "unreviewed": f"{_KEPT} AND NOT reviewed",
    "reviewed": f"{_KEPT} AND reviewed",
    "starred": f"{_KEPT} AND starred",
    "partial": f"{_KEPT} AND partial",
    "deleted": f"status = 'rejected' AND reason = '{DELETED}'",
}
ORDERS = {
    "newest": "started_at DESC",
    "oldest": "started_at",
    "doubtful": "reviewed, confidence NULLS LAST",
    "title": "title COLLATE NOCASE NULLS LAST",
    "artist": "artist COLLATE NOCASE NULLS LAST, title COLLATE NOCASE",
    "longest": "duration_s DESC",
    "plays": "plays DESC",
}
_TEXT = "coalesce(artist, '') || ' ' || coalesce(title, '') || ' ' || station"


@dataclass(frozen=True)
class Search:
    q: str = ""  # words of the artist, the title or the station
    station: str | None = None
    since: float | None = None
    until: float | None = None
    show: Filter = "all"
    sort: Order = "newest"
    offset: int = 0
    limit: int = 50


def find(library: Library, search: Search) -> tuple[int, list[log.Entry]]:
    """How many songs match, and one page of them."""
    given = {
        "station = ?": search.station,
        "started_at >= ?": search.since,
        "started_at < ?": search.until,
    }
    tests: list[tuple[str, Any]] = [item for item in given.items() if item[1] is not None]
    words = unicodedata.normalize("NFC", search.q).replace("\0", " ").split()
    tests += [(f"{_TEXT} GLOB ?", _pattern(word)) for word in words]
    where = " AND ".join([FILTERS[search.show], *(test for test, _ in tests)])
    values = [value for _, value in tests]
    (total,) = library.db.execute(f"SELECT count(*) FROM entries WHERE {where}", values).fetchone()
    # Sorting ids alone spares SQLite from carrying whole rows to a far page.
    page = library.db.execute(
        f"SELECT id FROM entries WHERE {where} ORDER BY {ORDERS[search.sort]}, id DESC "
        "LIMIT ? OFFSET ?",
        [*values, search.limit, search.offset],
    ).fetchall()
    return total, [entry for (id,) in page if (entry := log.get(library, id))]


def ids(library: Library, show: Filter) -> list[int]:
    return [id for (id,) in library.db.execute(f"SELECT id FROM entries WHERE {FILTERS[show]}")]


def count(library: Library) -> tuple[int, int]:
    """How many songs there are, and how many of them are unreviewed."""
    sql = f"SELECT count(*), total(NOT reviewed) FROM entries WHERE {_KEPT}"
    songs, unreviewed = library.db.execute(sql).fetchone()
    return songs, int(unreviewed)


def _pattern(word: str) -> str:
    """LIKE folds only ASCII. A GLOB of classes folds every alphabet's case, and accents too."""
    classes = []
    for letter in word:
        forms = {letter, letter.lower(), letter.upper(), *_accented().get(letter.lower(), ())}
        spelt = "".join(sorted(form for form in forms if len(form) == 1))
        classes.append(f"[{spelt}]" if len(spelt) > 1 or letter in "*?[" else letter)
    return f"*{''.join(classes)}*"


@cache
def _accented() -> dict[str, list[str]]:
    """Latin letters by their bare form."""
    forms = defaultdict(list)
    for letter in map(chr, range(0xC0, 0x180)):
        forms[unicodedata.normalize("NFD", letter)[0].lower()].append(letter)
    return dict(forms)
