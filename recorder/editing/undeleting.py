"""Brings a deleted song back, and says if it is less than it was."""

from typing import NamedTuple

from recorder.editing import edits, undo
from recorder.errors import RecorderError
from recorder.library import history, log, places
from recorder.library.changes import Change, ConflictError
from recorder.library.library import Library
from recorder.library.log import Entry
from recorder.tape.sound import on_tape


class Undeleted(NamedTuple):
    change: Change
    warning: str | None = None


def undelete(library: Library, entry_id: int, format: str) -> Undeleted:
    """The very file if it is still kept and still fits, or else a new cut from the tape."""
    entry = log.require(library, entry_id)
    if entry.reason != log.DELETED:
        raise RecorderError("That song has not been deleted.")
    deletion = history.deletion(library, entry_id)
    if deletion:
        try:
            return Undeleted(undo.undo(library, deletion.edit.id))
        except ConflictError:
            if not on_tape(library, entry):
                raise
    was = deletion.reverted(entry) if deletion else None
    change = edits.rescue(library, entry_id, *_free_span(library, was or entry), format)
    if was:
        return Undeleted(change, _shortfall(library, was))
    doubt = "It was cut again from the tape, and may be shorter than it was."
    return Undeleted(change, doubt if entry.recut else None)


def _free_span(library: Library, song: Entry) -> tuple[int, int]:
    """Its samples, but for those that a person has since given to another song."""
    now = log.require(library, song.id)
    before, after = (places.neighbour(library, now, later=later) for later in (False, True))
    start = max(song.start_sample, before.end_sample) if before else song.start_sample
    end = min(song.end_sample, after.start_sample) if after else song.end_sample
    return start, end


def _shortfall(library: Library, was: Entry) -> str | None:
    now = log.require(library, was.id)
    (was_start, was_end), (start, end) = was.file_span, now.file_span
    lost_s = round(((start - was_start) + (was_end - end)) / log.take_of(library, now).rate, 1)
    if lost_s <= 0:
        return None
    taken = start > was.start_sample or end < was.end_sample
    why = "the song beside it now has that part" if taken else "its mended end is gone"
    return f"It is {lost_s:g} s shorter than it was: {why}."
