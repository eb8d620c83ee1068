"""Never saving a song again: its sound is blocked and its copy deleted, and both go back as one."""

from recorder.editing import edits, undeleting, undo
from recorder.editing.undeleting import Undeleted
from recorder.idents import sounds
from recorder.library import airings, fingerprints, history, log
from recorder.library.changes import Change
from recorder.library.history import BLOCK, UNDO
from recorder.library.library import Library


def block(library: Library, entry_id: int) -> tuple[int, Change | None]:
    """The sound's id, and the deletion. Any airing of a song stands for its kept copy."""
    row = log.require(library, entry_id)
    if row.status != "kept":
        row = next(iter(airings.copies(library, [row.song_id])), row)
    sound_id = sounds.block(library, row.id)
    return sound_id, edits.delete(library, row.id, action=BLOCK) if row.status == "kept" else None


def restore(library: Library, entry_id: int, format: str) -> Undeleted:
    """Whoever wants a deleted song back no longer wants it blocked."""
    restored = undeleting.undelete(library, entry_id, format)
    _unblock(library, entry_id)
    return restored


def rescue(
    library: Library, entry_id: int, start: int | None, end: int | None, format: str
) -> Change:
    """A deleted song is unblocked as by `restore`. A later airing of it is only an exception."""
    was_deleted = log.require(library, entry_id).reason == log.DELETED
    change = edits.rescue(library, entry_id, start, end, format)
    if was_deleted:
        _unblock(library, entry_id)
    return change


def take_back(library: Library, edit_id: int) -> Change:
    """Undo any edit, with the block that it made or lifted."""
    rows = history.of_edit(library, edit_id)
    action = rows[0].edit.action if rows and not rows[0].edit.undone else None
    if action == UNDO + BLOCK:  # first, while the song has a file to be known by
        sounds.block(library, rows[0].entry_id)
    change = undo.undo(library, edit_id)
    if action == BLOCK:
        _unblock(library, rows[0].entry_id)
    return change


def _unblock(library: Library, entry_id: int) -> None:
    if sound := fingerprints.of_song(library, log.require(library, entry_id), "blocked"):
        sounds.unblock(library, sound.id)
