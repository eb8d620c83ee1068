"""The sound around each station's latest joins between songs, in which idents are sought."""

from collections.abc import Iterator
from dataclasses import dataclass

from recorder.dsp import recurrence
from recorder.dsp.units import Floats
from recorder.library.library import Library

KEPT = 24  # for each station: about an hour and a half, and 2 MB


@dataclass(frozen=True)
class JoinSound:
    take_id: int
    first: int  # the samples of the take that it was made from
    last: int
    pattern: Floats  # thinned; see dsp/recurrence.py


def recent(library: Library, station: str) -> Iterator[JoinSound]:
    """Unpacked one at a time, since together they would take 10 MB."""
    sql = "SELECT take_id, first, last, pattern FROM join_sounds WHERE station = ? ORDER BY id DESC"
    rows = library.db.execute(sql, (station,)).fetchall()
    return (JoinSound(take_id, a, b, recurrence.unpacked(data)) for take_id, a, b, data in rows)


def add(library: Library, station: str, new: JoinSound) -> None:
    values = station, new.take_id, new.first, new.last, recurrence.packed(new.pattern)
    with library.transaction() as db:
        db.execute("REPLACE INTO join_sounds VALUES (NULL, ?, ?, ?, ?, ?)", values)
        db.execute(
            "DELETE FROM join_sounds WHERE id IN (SELECT id FROM join_sounds WHERE station = ? "
            "ORDER BY id DESC LIMIT -1 OFFSET ?)",
            (station, KEPT),
        )
