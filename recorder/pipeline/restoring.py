"""Brings back a copy of a song that a better one replaced."""

from recorder.errors import RecorderError
from recorder.library import log, replaced, songs, todo
from recorder.library.library import Library
from recorder.pipeline import curator
from recorder.repeats import files
from recorder.settings.schema import Settings


def restore(library: Library, settings: Settings, copy_id: int) -> int:
    """Make a replaced copy the song's own for good, and shelve the present one. Returns its row."""
    with todo.turn(library, curator.LOCK, lambda: None, curator.PATIENCE_S) as mine:
        try:
            if not mine:
                raise files.Overtaken
            entry_id = _restore(library, copy_id)
        except files.Overtaken:
            raise RecorderError("The recorder is busy with that song. Try again.") from None
    curator.settle(library, settings)
    return entry_id


def _restore(library: Library, copy_id: int) -> int:
    copy = replaced.get(library, copy_id)
    if copy is None or (entry := log.get(library, copy.entry_id)) is None:
        raise RecorderError("That copy is no longer kept.")
    if any(getattr(entry, name) != copy.columns[name] for name in ("start_sample", "end_sample")):
        raise RecorderError("That airing has been cut again since. Undo that edit first.")
    present = [row for row in log.airings(library, entry) if row.path]
    # What a person starred or cut is not shelved to expire, unless this takes its very place.
    going = [
        row
        for row in present
        if row.id == entry.id or not (row.starred or row.reviewed or files.touched(row))
    ]
    wanted = songs.song_name(entry.station, entry.started_at, copy.format)
    with files.linked(library, copy.path, wanted) as file, files.shelved(library, going, entry):
        for row in going:
            if row.id != entry.id:
                files.give_up(library, row, "repeat", row.reason)
        columns = copy.columns | {"file": file, "bytes": copy.path.stat().st_size, "removed": None}
        files.switch(library, entry, **columns, status="kept", reason="song", edited=True)
        replaced.remove(library, copy.id)
    return entry.id
