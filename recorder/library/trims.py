"""Which unwanted sound was trimmed off which song, and by which change."""

from dataclasses import astuple, dataclass

from recorder.edges.edge import Side
from recorder.library.library import Library

_OF_SONGS = "entry_id IN (SELECT id FROM entries WHERE id = entry_id AND status != 'repeat')"
# That end of the file lies inside its first cut.
_IN_FORCE = """EXISTS (
    SELECT 1 FROM first_cuts
    WHERE first_cuts.entry_id = entries.id AND first_cuts.side = trims.side AND CASE trims.side
        WHEN 'start' THEN giver_id = coalesce(start_mend_from, entries.id)
            AND sample < coalesce(start_mend_sample, start_sample)
        ELSE giver_id = coalesce(end_mend_from, entries.id)
            AND sample > coalesce(end_mend_sample, end_sample)
    END
)"""


@dataclass(frozen=True)
class Trim:
    sound_id: int  # of its fingerprint
    entry_id: int
    side: Side
    edit_id: int


def add(library: Library, trim: Trim) -> None:
    """A sound that is trimmed off one edge twice keeps the first, which lay further out."""
    db = library.db
    db.execute(f"DELETE FROM trims WHERE sound_id = ? AND NOT {_OF_SONGS}", (trim.sound_id,))
    db.execute(
        "INSERT OR IGNORE INTO trims SELECT id, ?, ?, ? FROM prints WHERE id = ?",
        (*astuple(trim)[1:], trim.sound_id),  # a person may have allowed it just now
    )


def of_sound(library: Library, sound_id: int) -> list[Trim]:
    """Those of songs that have a file, latest first."""
    return _select(library, sound_id, "true")


def in_force(library: Library, sound_id: int) -> list[Trim]:
    """Those of `of_sound` that have not been undone or put back."""
    return _select(library, sound_id, _IN_FORCE)


def _select(library: Library, sound_id: int, test: str) -> list[Trim]:
    rows = library.db.execute(
        "SELECT trims.* FROM trims JOIN entries ON id = entry_id "
        f"WHERE sound_id = ? AND file IS NOT NULL AND {test} ORDER BY entry_id DESC, side DESC",
        (sound_id,),
    )
    return [Trim(*row) for row in rows]
