"""What a person can do to the log. Each function is one edit, which `undo.undo` takes back.

Rows go on tiling their take: what a song gains, its neighbour gives up, and what it sheds becomes
a rejected stretch. Shed sound is stored as an offcut, so that an edge can always move out again.
"""

from typing import Any

from recorder.editing.recut import Cutting
from recorder.errors import RecorderError
from recorder.library import log, mend, takes
from recorder.library.journal import Change, Edit, editing
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.tape.reels import REEL_S, has_reel

DELETED = "deleted"  # the reason of a deleted song's row


class NoSuchEntryError(RecorderError):
    pass


def locate(library: Library, entry_id: int) -> tuple[log.Entry, Take]:
    entry = log.get(library, entry_id)
    if entry is None or (take := takes.get(library, entry.take_id)) is None:
        raise NoSuchEntryError(f"The log has no entry {entry_id}.")
    return entry, take


def recut(library: Library, entry_id: int, start: int | None, end: int | None) -> Edit:
    """Move a song's edges to these samples of its take. None leaves an edge where it is."""
    with editing(library, "recut") as edit:
        song, take = _song(library, entry_id)
        reach = _within_mends(song, start=start, end=end)
        start, end = _span(song, start, end)
        start = max(start, song.start_sample) if "start" in reach else start
        end = min(end, song.end_sample) if "end" in reach else end
        if reach or (start, end) != (song.start_sample, song.end_sample) or song.path is None:
            Cutting(library, edit, take, [song], reach=reach).cut([(song, start, end)])
    return edit


def rescue(
    library: Library, entry_id: int, start: int | None, end: int | None, format: str
) -> Edit:
    """Save a stretch that has no file, or part of it, as a song."""
    with editing(library, "rescue") as edit:
        entry, take = locate(library, entry_id)
        if entry.reason == log.GAP:
            raise RecorderError("A gap holds no sound.")
        if entry.status == "kept" and entry.path:
            raise RecorderError("That is a song already.")
        Cutting(library, edit, take, [entry], format).cut([(entry, *_span(entry, start, end))])
    return edit


def split(library: Library, entry_id: int, at: int) -> Edit:
    """Make two songs of one. The first keeps its row and its name."""
    with editing(library, "split") as edit:
        song, take = _song(library, entry_id)
        if not song.start_sample < at < song.end_sample:
            raise RecorderError("Choose a point inside the song to split it at.")
        halves = [(song, song.start_sample, at), (None, at, song.end_sample)]
        Cutting(library, edit, take, [song]).cut(halves)
    return edit


def join(library: Library, entry_id: int, other_id: int) -> Edit:
    """Make one song of two neighbours and all that lies between. The earlier keeps its row."""
    with editing(library, "join") as edit:
        (one, take), (other, _) = _song(library, entry_id), _song(library, other_id)
        first, second = sorted((one, other), key=lambda song: song.start_sample)
        following = neighbour(library, first, later=True)
        if following is None or following.id != second.id:
            raise RecorderError("Only neighbours in one unbroken recording can be joined.")
        cutting = Cutting(library, edit, take, [first, second])
        cutting.cut([(first, first.start_sample, second.end_sample)])
    return edit


def rename(library: Library, entry_id: int, **names: str | None) -> Edit:
    """Set `artist`, `title` or both."""
    with editing(library, "rename") as edit:
        _set(edit, _song(library, entry_id)[0], names, edited=True)
    return edit


def star(library: Library, entry_id: int, starred: bool) -> Edit:
    with editing(library, "star") as edit:
        _set(edit, _song(library, entry_id)[0], {"starred": starred})
    return edit


def accept(library: Library, entry_id: int, reviewed: bool = True) -> Edit:
    """Say that both edges are right."""
    with editing(library, "accept") as edit:
        _set(edit, _song(library, entry_id)[0], {"reviewed": reviewed})
    return edit


def delete(library: Library, entry_id: int) -> Edit:
    """The row stays, as a rejected stretch. The file leaves the songs, and waits for an undo."""
    with editing(library, "delete") as edit:
        song, _ = _song(library, entry_id)
        columns = {"status": "rejected", "reason": DELETED, "file": None, "bytes": None}
        edit.changes.append(Change(song, columns))
    return edit


def neighbour(library: Library, entry: log.Entry, *, later: bool) -> log.Entry | None:
    """The nearest song or repeat in the same take."""
    test, way = (">", "ASC") if later else ("<", "DESC")
    clauses = (
        f"WHERE take_id = ? AND start_sample {test} ? AND status != 'rejected' "
        f"ORDER BY start_sample {way} LIMIT 1"
    )
    return next(log.select(library, clauses, [entry.take_id, entry.start_sample]), None)


def on_tape(library: Library, entry: log.Entry) -> bool:
    """Tape goes oldest first, and margins are at the ends, so three reels speak for all."""
    take = takes.get(library, entry.take_id)
    first, last = entry.start_sample, entry.end_sample - 1
    if take is None or last < first:
        return False
    samples = (first, (first + last) // 2, last)
    return all(has_reel(library.root, take, at // (REEL_S * take.rate)) for at in samples)


def _song(library: Library, entry_id: int) -> tuple[log.Entry, Take]:
    entry, take = locate(library, entry_id)
    if entry.status != "kept":
        raise RecorderError("That is not a saved song.")
    return entry, take


def _span(entry: log.Entry, start: int | None, end: int | None) -> tuple[int, int]:
    return entry.start_sample if start is None else start, entry.end_sample if end is None else end


def _within_mends(song: log.Entry, **edges: int | None) -> dict[str, int]:
    """The edges that fall in sound from another airing. Those shorten the mend."""
    found = {}
    for side, join in mend.present(song).items():
        inwards = 1 if side == "start" else -1
        if (edge := edges[side]) is not None and inwards * edge < inwards * join.at:
            if inwards * edge < inwards * join.reach:
                raise RecorderError(f"The {side} came from another airing, so it can't move out.")
            found[side] = edge
    return found


def _set(edit: Edit, song: log.Entry, columns: dict[str, Any], **also: Any) -> None:
    if any(getattr(song, name) != value for name, value in columns.items()):
        edit.changes.append(Change(song, columns | also))
