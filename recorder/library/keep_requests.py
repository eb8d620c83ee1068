"""Places in the air where a listener asked to keep what was playing, until that has been done.

Their table is called `wishes` in every released library. It has nothing to do with the wish list.
"""

from recorder.library.library import Library
from recorder.library.takes import Take


def add(library: Library, take: Take, sample: int) -> None:
    library.db.execute("REPLACE INTO wishes VALUES (?, ?)", (take.id, sample))


def remove(library: Library, take_id: int, sample: int) -> None:
    library.db.execute("DELETE FROM wishes WHERE take_id = ? AND sample = ?", (take_id, sample))


def pass_on(library: Library, old: Take, new: Take, start: int) -> None:
    sql = "UPDATE wishes SET take_id = ? WHERE take_id = ? AND sample >= ?"
    library.db.execute(sql, (new.id, old.id, start))


def stations(library: Library) -> set[str]:
    """Those that have one."""
    rows = library.db.execute("SELECT station FROM wishes JOIN takes ON id = take_id")
    return {station for (station,) in rows}


def waiting(library: Library, station: str) -> list[tuple[int, int]]:
    """Each one's take and sample, in order."""
    sql = (
        "SELECT take_id, sample FROM wishes JOIN takes ON id = take_id WHERE station = ? "
        "ORDER BY 1, 2"
    )
    return [(take_id, sample) for take_id, sample in library.db.execute(sql, (station,))]
