"""Searches, filters and sorts the songs, all inside SQLite."""

import unicodedata
from collections import defaultdict
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from recorder.editing.edits import DELETED
from recorder.library import log
from recorder.library.library import Library
from recorder.review.common import MAX_IDS, Seconds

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


class Search(BaseModel):
    q: Annotated[str, Field(max_length=200)] = ""
    station: str | None = None
    since: Seconds | None = None
    until: Seconds | None = None
    show: Literal["all", "unreviewed", "reviewed", "starred", "partial", "deleted"] = "all"
    sort: Literal["newest", "oldest", "doubtful", "title", "artist", "longest", "plays"] = "newest"
    offset: Annotated[int, Field(ge=0, lt=2**63)] = 0
    limit: Annotated[int, Field(ge=0, le=MAX_IDS)] = 50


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
    ids = library.db.execute(
        f"SELECT id FROM entries WHERE {where} ORDER BY {ORDERS[search.sort]}, id DESC "
        "LIMIT ? OFFSET ?",
        [*values, search.limit, search.offset],
    ).fetchall()
    return total, [entry for (id,) in ids if (entry := log.get(library, id))]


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
