"""Brings what derives from a song up to date after an edit. The edit stands even if this fails."""

import logging
from collections.abc import Sequence

from recorder.editing import edits, undo
from recorder.errors import RecorderError
from recorder.library import log
from recorder.library.journal import Edit
from recorder.library.library import STORAGE_ERRORS, Library, explain
from recorder.pipeline import curator
from recorder.repeats.passages import CHORUS_SEARCH_S, measure_blocks
from recorder.settings.schema import Settings
from recorder.tape.sound import read_sound

logger = logging.getLogger(__name__)

OPINIONS = ("star", "accept")  # nothing derives from these


def follow_up(library: Library, settings: Settings, made: Sequence[Edit]) -> None:
    """Renew fingerprints, tags, file names and playlists, and find a chorus that a cut lost."""
    touched = [
        (edit, entry_id, change)
        for edit in made
        if edit.action.removeprefix(undo.UNDO) not in OPINIONS
        for entry_id, change in zip(edit.entry_ids, edit.changes, strict=True)
    ]
    try:
        if touched:
            undo.tidy(library)
            curator.refresh(library, settings, [entry_id for _, entry_id, _ in touched])
        for edit, entry_id, change in touched:
            if change.audio and edit.undoes is None:
                _find_chorus(library, entry_id)
    except (RecorderError, *STORAGE_ERRORS) as error:
        logger.warning("Can't finish tidying after an edit: %s", explain(error))


def _find_chorus(library: Library, entry_id: int) -> None:
    song, take = edits.locate(library, entry_id)
    if song.chorus_start_s is not None:
        return
    end = min(song.end_sample, song.start_sample + take.sample(CHORUS_SEARCH_S))
    blocks = read_sound(library, take, song.start_sample, end)
    if columns := measure_blocks(take, blocks).passage.chorus_columns():
        log.update(library, entry_id, **columns)
