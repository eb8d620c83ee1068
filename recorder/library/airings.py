"""The airings of one song, and the copies of it that the library keeps."""

import json
import time
from collections.abc import Iterable
from typing import NamedTuple

from recorder.library import log
from recorder.library.library import Library
from recorder.library.log import Entry

WEEK_S = 7 * 86_400


class Rotation(NamedTuple):
    first_at: float  # when a song first aired
    week_plays: int


def week_ago() -> float:
    return time.time() - WEEK_S


def rotations(library: Library, song_ids: Iterable[int | None]) -> dict[int, Rotation]:
    rows = library.db.execute(
        "SELECT value, (SELECT min(started_at) FROM entries WHERE song_id = value), "
        "(SELECT count(*) FROM entries WHERE song_id = value AND started_at >= ?) "
        "FROM json_each(?) WHERE value IS NOT NULL",
        (week_ago(), json.dumps(list(set(song_ids)))),
    )
    return {song_id: Rotation(*rest) for song_id, *rest in rows}


def of_song(library: Library, entry: Entry) -> list[Entry]:
    """A row and the others of its song, in the order that they were logged."""
    clauses = "WHERE song_id = ? OR id = ? ORDER BY id"
    return list(log.select(library, clauses, [entry.song_id, entry.id]))


def other_copies(library: Library, entry: Entry) -> list[Entry]:
    """The other rows of its song whose files are there, newest first."""
    clauses = "WHERE song_id = ? AND +file IS NOT NULL AND id != ? ORDER BY id DESC"
    return [row for row in log.select(library, clauses, [entry.song_id, entry.id]) if row.path]


def copy_of(library: Library, airing: Entry) -> Entry | None:
    """The row whose file stands for an airing."""
    if airing.path or airing.status == "rejected":
        return airing if airing.path else None
    return next(iter(other_copies(library, airing)), None)


def all_copies(library: Library) -> list[Entry]:
    """Every row that names a file, oldest first."""
    return list(log.select(library, "WHERE file IS NOT NULL ORDER BY id"))


def total_bytes(library: Library) -> float:
    """Of all the copies as they were written, even those that have been moved away."""
    sql = "SELECT total(bytes) FROM entries WHERE file IS NOT NULL"
    return library.db.execute(sql).fetchone()[0]


def unite(library: Library, one_id: int, other_id: int) -> None:
    """Say that two rows' songs are one. It keeps the lower id."""
    songs = "SELECT song_id FROM entries WHERE id IN (:one, :other)"
    with library.transaction() as db:
        ids = [song_id for (song_id,) in db.execute(songs, {"one": one_id, "other": other_id})]
        if len(ids) == 2 and all(ids) and ids[0] != ids[1]:
            db.execute("UPDATE entries SET song_id = ? WHERE song_id = ?", sorted(ids))


def count_plays(library: Library, song_id: int) -> None:
    library.db.execute(
        "UPDATE entries SET plays = (SELECT count(*) FROM entries WHERE song_id = :song) "
        "WHERE song_id = :song",
        {"song": song_id},
    )
