"""Takes a change back, whoever made it."""

from dataclasses import replace

from recorder.editing.restoring import displaced_by
from recorder.library import history, log
from recorder.library.changes import Change, ConflictError, changing, retried
from recorder.library.history import UNDO, RowChange
from recorder.library.library import Library
from recorder.naming import names


@retried
def undo(library: Library, edit_id: int) -> Change:
    """Put back the rows and the very files that a change replaced. It needs no tape.

    An undo is a change too, so it can be undone in turn.
    """
    if not (rows := history.of_edit(library, edit_id)):
        raise ConflictError("That edit can no longer be undone.")
    edit = rows[0].edit
    if edit.undone:
        raise ConflictError("That edit has already been undone.")
    action = edit.action.removeprefix(UNDO) if edit.action.startswith(UNDO) else UNDO + edit.action
    with changing(library, action, by="person") as change:
        change.undoes = edit_id
        for row in rows:
            if entry := log.get(library, row.entry_id):
                names.noticed(library, entry)
        for row in rows:
            _revert(change, row, {each.entry_id for each in rows})
    return change


def _revert(change: Change, row: RowChange, involved: set[int]) -> None:
    library = change.library
    now = log.get(library, row.entry_id)
    if not row.is_in_place(now):
        raise ConflictError("That sound has been changed since. Undo the later edit first.")
    then = row.reverted(now)
    if not (then and row.shelved):
        change.put(now, then)
        return
    if not row.shelved.is_file():
        raise ConflictError("The old file is gone, so that edit can't be undone.")
    # A row that merely gets its earlier cut back adds no copy to its song.
    others = [] if now and now.path else displaced_by(library, then, but=involved)
    if row.edit.author == "recorder":  # or it would do the same again
        then = replace(then, hand_cut=True)
    going = [
        each for n in involved if (each := log.get(library, n)) and each.song_id == then.song_id
    ]
    change.bring_back(now, then, row.shelved, tags_from=[*going, *others])
    for other in others:
        change.put(other, other.without_file("repeat"))
