"""What is still to be done for each row."""

import json
from collections.abc import Sequence
from typing import Literal, NamedTuple

from recorder.library.library import Library
from recorder.library.log import WITH_SONGS

# "new": just saved. "refresh": changed since. "tag": only its file's tags are out of date.
# "admit" goes with a refresh: whether the row is kept has yet to be decided.
# The others wait on the outside world.
Step = Literal["new", "refresh", "tag", "admit", "identify", "look up", "announce"]
NAMING: tuple[Step, ...] = ("identify", "look up")


class Item(NamedTuple):
    id: int
    step: Step
    entry_id: int
    failures: int


def add(library: Library, step: Step, entry_id: int) -> None:
    """Asking again renews the item's id, so work already under way doesn't tick it off."""
    library.db.execute("REPLACE INTO todo (step, entry_id) VALUES (?, ?)", (step, entry_id))


def add_for_copies(library: Library, step: Step, song_id: int) -> None:
    """For each row of a song that names a file."""
    library.db.execute(
        "REPLACE INTO todo (step, entry_id) "
        "SELECT ?, id FROM entries WHERE song_id = ? AND file IS NOT NULL",
        (step, song_id),
    )


def ask_for_name(library: Library, entry_id: int) -> None:
    """Even with nobody to ask, so that a key or a command given later names the older songs."""
    for step in NAMING:
        add(library, step, entry_id)


def following(library: Library, item_id: int, *, new: bool) -> Item | None:
    """The curator's next item: a row that has changed, or if `new`, also one just saved."""
    row = library.db.execute(
        "SELECT * FROM todo WHERE id > ? AND (step IN ('refresh', 'tag') OR step = 'new' AND ?) "
        "ORDER BY id LIMIT 1",
        (item_id, new),
    ).fetchone()
    return row and Item(*row)


def find(library: Library, step: Step, entry_id: int) -> Item | None:
    sql = "SELECT * FROM todo WHERE step = ? AND entry_id = ?"
    row = library.db.execute(sql, (step, entry_id)).fetchone()
    return row and Item(*row)


def is_waiting(library: Library, station: str, steps: Sequence[Step]) -> bool:
    """Whether one of these has yet to be tried on a row of a station."""
    row = library.db.execute(
        "SELECT 1 FROM todo CROSS JOIN entries ON entries.id = entry_id WHERE station = ? "
        "AND failures = 0 AND step IN (SELECT value FROM json_each(?))",
        (station, json.dumps(steps)),
    )
    return row.fetchone() is not None


def count_refreshes(library: Library) -> int:
    """Of changed rows that the curator has yet to try."""
    sql = "SELECT count(*) FROM todo WHERE step = 'refresh' AND failures = 0"
    return library.db.execute(sql).fetchone()[0]


def waiting_for_refresh(library: Library, entry_ids: Sequence[int]) -> list[int]:
    """And a lone row that waits for its tags. Rewriting many files is left to the curator."""
    rows = library.db.execute(
        "SELECT DISTINCT entry_id FROM todo WHERE (step = 'refresh' OR step = 'tag' AND ?) "
        "AND entry_id IN (SELECT value FROM json_each(?))",
        (len(entry_ids) == 1, json.dumps(entry_ids)),
    )
    return [entry_id for (entry_id,) in rows]


def ready(library: Library, step: Step) -> list[Item]:
    """Those of rows that have been through the curator's stages, oldest first."""
    rows = library.db.execute(
        "SELECT * FROM todo WHERE step = ? AND entry_id NOT IN "
        "(SELECT entry_id FROM todo WHERE step IN ('new', 'refresh') AND failures = 0) "
        "ORDER BY id",
        (step,),
    )
    return [Item(*row) for row in rows]


def done(library: Library, item: Item) -> None:
    library.verify_songs()  # a song whose folder has gone away only seems to need nothing
    library.db.execute("DELETE FROM todo WHERE id = ?", (item.id,))


def failed(library: Library, item: Item) -> None:
    library.verify_songs()
    library.db.execute("UPDATE todo SET failures = failures + 1 WHERE id = ?", (item.id,))


def drop_needless(library: Library) -> None:
    """A song that has no file is neither looked up nor announced, and a named one not looked up."""
    library.db.execute(
        "DELETE FROM todo WHERE step IN ('identify', 'look up', 'announce', 'admit') "
        f"AND NOT EXISTS (SELECT 1 FROM {WITH_SONGS} WHERE id = entry_id AND file IS NOT NULL "
        "AND (step IN ('announce', 'admit') OR artist IS NULL OR title IS NULL))"
    )
