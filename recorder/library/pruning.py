"""Drops what the log holds about air that can no longer be heard. The rows themselves stay."""

from recorder.library import takes
from recorder.library.library import Library
from recorder.library.places import LONGEST_SONG_S
from recorder.library.takes import Take

# Whether a saved song, with its margins, overlaps the seconds from {0} to {1}.
_BESIDE_SONG = """EXISTS (
    SELECT 1 FROM entries WHERE take_id = :take AND file IS NOT NULL
    AND start_sample BETWEEN ({0} - :longest) * :rate AND ({1} + :margin) * :rate
    AND end_sample > ({0} - :margin) * :rate)"""


def prunable(library: Library) -> list[Take]:
    """The takes that have any frames, titles or later clock marks."""
    rows = library.db.execute(
        "SELECT take_id FROM traces UNION SELECT take_id FROM titles "
        "UNION SELECT take_id FROM clock WHERE sample > 0"
    )
    return [take for (take_id,) in rows.fetchall() if (take := takes.get(library, take_id))]


def prune_take(library: Library, take: Take, before: int, margin_s: int) -> None:
    """Before this sample, keep only the frames and clock marks of saved songs, and no titles."""
    values = {
        "take": take.id,
        "rate": take.rate,
        "before": before,
        "margin": margin_s,
        "longest": LONGEST_SONG_S,
    }
    with library.transaction() as db:
        db.execute(
            "DELETE FROM traces WHERE take_id = :take AND end_frame * :rate / 2 <= :before "
            f"AND NOT {_BESIDE_SONG.format('first_frame / 2', 'end_frame / 2')}",
            values,
        )
        # The last one before the tape still holds on it. Songs not yet named need theirs.
        db.execute(
            """
            DELETE FROM titles WHERE take_id = :take AND sample < (
                SELECT max(sample) FROM titles WHERE take_id = :take AND sample <= :before
            ) + (SELECT finished AND decided <= :before FROM takes WHERE id = :take)
            AND NOT EXISTS (SELECT 1 FROM todo JOIN entries ON entries.id = entry_id
                            WHERE step = 'new' AND take_id = :take)
            """,
            values,
        )
        # A mark dates the samples up to the next one. The first and the last always stay.
        db.execute(
            f"""
            DELETE FROM clock WHERE take_id = :take AND sample > 0 AND sample IN (
                SELECT sample FROM (SELECT sample, lead(sample) OVER (ORDER BY sample) AS next
                                    FROM clock WHERE take_id = :take)
                WHERE next <= :before
                AND NOT {_BESIDE_SONG.format("sample / :rate", "next / :rate")})
            """,
            values,
        )
