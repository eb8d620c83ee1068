"""Of two copies of a song, keeps the better, mended with any end that the other has better."""

import numpy as np

from recorder.dsp.fingerprint import Alignment, between, shared
from recorder.library import log, mend
from recorder.library.library import Library
from recorder.repeats import files, matching, mending
from recorder.repeats.mending import Copy
from recorder.repeats.todo import Beat

SIDES = ("start", "end")
TIE_S = 0.4  # edges this near are the same edge
CLEAN_TIE_S = 1.5  # where a fade sinks into the noise is a matter of the noise
CLEARER_DB = 2.0  # less is not worth changing a file for
AUDIBLE = 0.08  # of peaks shared: a song under a voice still has this, and chance gives 0.03
FADED_DB = 6.0
EDGE_S = 1.5


def choose(
    library: Library, new: Copy, old: Copy, alignment: Alignment, beat: Beat
) -> log.Entry | None:
    """Leave one of the two with a file. `alignment` is from new to old.

    Returns the row whose file is now better than what the library had, if any is.
    """
    wins = {side: _better_edge(new, old, alignment, side) for side in SIDES}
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
    if not (mended := mending.mend_with(library, best, other, towards, lent, beat)):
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

    clearer_db = new.print.clarity_db - old.print.clarity_db
    merits = (
        old.entry.partial - new.entry.partial,
        untouched(new, -1) - untouched(old, 1),
        clearer_db if abs(clearer_db) >= CLEARER_DB else 0,
        sum(wins.values()),
    )
    return merits > (0, 0, 0, 0)


def _better_edge(new: Copy, old: Copy, alignment: Alignment, side: str) -> int:
    """1 if the new copy has the better edge on this side, -1 if the old one has, else 0."""
    outwards = -1 if side == "start" else 1
    further_s = outwards * (alignment.there(new.edge_s(side)) - old.edge_s(side))
    new_clean, old_clean = (matching.edge(copy.entry, side) == "clean" for copy in (new, old))
    if abs(further_s) <= (CLEAN_TIE_S if new_clean and old_clean else TIE_S):
        return new_clean - old_clean
    if further_s > 0:
        return -1 if old_clean and _foreign(new, old, alignment, side) else 1
    return 1 if new_clean and _foreign(old, new, alignment.inverse(), side) else -1


def _foreign(longer: Copy, shorter: Copy, alignment: Alignment, side: str) -> bool:
    """Whether what one has beyond the other's clean edge is not the song, but a jingle or talk.

    If it were the song, the other station would have played it under a voice, or faded it.
    """
    mine, theirs = longer.print.peaks, shorter.print.peaks
    edge_s = alignment.inverse().there(shorter.edge_s(side))
    extra = between(mine, *sorted([edge_s, longer.edge_s(side)]))
    # Only as far as the other airing's surroundings are known.
    extra = between(extra, *map(alignment.inverse().there, theirs[[0, -1], 0]))
    if len(extra) and shared(extra, theirs, alignment).mean() >= AUDIBLE:
        return False
    inner_s = edge_s + (EDGE_S if side == "start" else -EDGE_S)
    start_s, end_s = sorted([edge_s, inner_s])
    ours = between(mine, start_s, end_s)
    its = between(theirs, alignment.there(start_s), alignment.there(end_s))
    if not len(ours) or not len(its):
        return True
    usual_db = np.median(longer.print.body[:, 2]) - np.median(shorter.print.body[:, 2])
    return bool(np.median(ours[:, 2]) - np.median(its[:, 2]) - usual_db < FADED_DB)
