"""Of two copies of a song, keeps the better, mended with any end that the other has better."""

from recorder.dsp.fingerprint import Alignment
from recorder.library import log, mend
from recorder.library.library import Library
from recorder.library.todo import KeepAlive
from recorder.repeats import files, matching, mending
from recorder.repeats.ends import better_end
from recorder.repeats.mending import Copy

SIDES = ("start", "end")
CLEARER_DB = 2.0  # less is not worth changing a file for


def choose(
    library: Library, new: Copy, old: Copy, alignment: Alignment, keep_alive: KeepAlive
) -> log.Entry | None:
    """Leave one of the two with a file. `alignment` is from new to old.

    Returns the row whose file is now better than what the library had, if any is.
    """
    wins = {side: better_end(library, new, old, alignment, side) for side in SIDES}
    improves = _improves(new, old, wins)
    if files.protected(new.entry):
        return new.entry
    if files.protected(old.entry):
        # A better copy is shelved rather than dropped, in case its owner wants it after all.
        with files.shelved(library, [new.entry] * improves, new.entry, old.entry):
            files.give_up(library, new.entry, "repeat", new.entry.reason)
        return None

    best, other = (new, old) if improves else (old, new)
    lent = [side for side in SIDES if wins[side] == (-1 if improves else 1)]
    towards = alignment if improves else alignment.inverse()
    if not (mended := mending.mend_with(library, best, other, towards, lent, keep_alive)):
        with files.shelved(library, [old.entry] * improves, new.entry, old.entry):
            files.give_up(library, other.entry, "repeat", other.entry.reason)
        return new.entry if improves else None

    blocks, joins = mended
    edges = [joins[s].edge if s in joins else matching.edge(best.entry, s) for s in SIDES]
    partial = "cut" in edges or mending.has_gap(library, best.entry)
    with (
        files.rewritten(library, best.entry, blocks) as columns,
        files.shelved(library, [old.entry], new.entry),
    ):
        files.switch(library, best.entry, **columns, mend=mend.column(joins), partial=partial)
        files.give_up(library, other.entry, "repeat", other.entry.reason)
    return best.entry


def _improves(new: Copy, old: Copy, wins: dict[str, int]) -> bool:
    """Whole before partial, untouched edges before trimmed, the clearer, then the longer."""

    def untouched(copy: Copy, losing: int) -> int:
        return sum(matching.edge(copy.entry, s) == "clean" and wins[s] != losing for s in SIDES)

    clearer_db = new.fingerprint.clarity_db - old.fingerprint.clarity_db
    merits = (
        old.entry.partial - new.entry.partial,
        untouched(new, -1) - untouched(old, 1),
        clearer_db if abs(clearer_db) >= CLEARER_DB else 0,
        sum(wins.values()),
    )
    return merits > (0, 0, 0, 0)
