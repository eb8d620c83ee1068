"""What a person can do to a song. Each function is one change, which `undo.undo` takes back."""

from dataclasses import replace
from typing import TypedDict, Unpack

from recorder.edges.edge import Edge
from recorder.editing import recut, restoring
from recorder.editing.recut import Cutting, Piece, by_hand
from recorder.errors import RecorderError
from recorder.library import history, log, places
from recorder.library.changes import Change, ConflictError, changing, retried
from recorder.library.entry import Name
from recorder.library.library import Library
from recorder.library.log import Entry
from recorder.library.takes import Take
from recorder.naming import names
from recorder.tape.sound import available


class NewName(TypedDict, total=False):
    artist: str | None
    title: str | None


@retried
def cut(library: Library, entry_id: int, start: int | None, end: int | None) -> Change:
    """Move a song's edges to these samples of its take. None leaves an edge where it is."""
    with changing(library, "recut", by="person") as change:
        edges = (None if sample is None else by_hand(sample) for sample in (start, end))
        recut.move_edges(change, _song(library, entry_id), *edges)
    return change


@retried
def rescue(
    library: Library, entry_id: int, start: int | None, end: int | None, format: str
) -> Change:
    """Save a stretch that has no file, or part of it, as a song."""
    with changing(library, "rescue", by="person") as change:
        entry = log.require(library, entry_id)
        if entry.reason == log.GAP:
            raise RecorderError("A gap holds no sound.")
        if entry.status == "kept" and entry.path:
            raise RecorderError("That is a song already.")
        start = entry.start_sample if start is None else start
        end = entry.end_sample if end is None else end
        take = log.take_of(library, entry)
        length_s = (end - start) / take.rate
        rescued = replace(entry, duration_s=length_s, hand_cut=True, mends={})
        others = restoring.displaced_by(library, rescued)
        piece = Piece(
            entry,
            _cut_off(start) if start == 0 else by_hand(start),
            _cut_off(end) if _ends_at(library, take, end) else by_hand(end),
        )
        Cutting(change, [entry], format=format).cut([piece], tags_from=others)
        for other in others:
            change.put(other, other.without_file("repeat"))
    if entry.song is None and entry.reason != "talk":  # during talk, the text is a neighbour's
        retried(names.read_titles)(library, log.require(library, entry_id))
    return change


def _cut_off(sample: int) -> Edge:
    return places.plain_edge(sample, "cut", 0)


def _ends_at(library: Library, take: Take, sample: int) -> bool:
    """Whether the recording stopped there."""
    logged = places.overlapping(library, take, sample, sample + 1)
    return not logged and not available(library, take, sample, sample + 1)


@retried
def split(library: Library, entry_id: int, at: int) -> Change:
    """Make two songs of one. The first keeps its row and its name."""
    with changing(library, "split", by="person") as change:
        recut.part(change, _song(library, entry_id), by_hand(at), by_hand(at))
    return change


@retried
def join(library: Library, entry_id: int, other_id: int) -> Change:
    """Make one song of two neighbours and all that lies between. The earlier keeps its row."""
    with changing(library, "join", by="person") as change:
        both = _song(library, entry_id), _song(library, other_id)
        first, second = sorted(both, key=lambda song: song.start_sample)
        following = places.neighbour(library, first, later=True)
        if following is None or following.id != second.id:
            raise RecorderError("Only neighbours in one unbroken recording can be joined.")
        whole = Piece(first, first.start, second.end)
        Cutting(change, [first, second]).cut([whole])
    return change


@retried
def rename(
    library: Library, entry_id: int, *, was: Name | None = None, **name: Unpack[NewName]
) -> Change:
    """`was` is the name that the person saw. One that they have not seen is not overwritten."""
    with changing(library, "rename", by="person") as change:
        song = _song(library, entry_id)
        words = name.get("artist", song.artist), name.get("title", song.title)
        if was and song.name.words not in (was, words):
            raise ConflictError("That song has been given another name meanwhile.")
        if words != song.name.words:
            change.put(song, names.given(song, words, "person"))
    return change


@retried
def star(library: Library, entry_id: int, starred: bool) -> Change:
    with changing(library, "star", by="person") as change:
        change.put(song := _song(library, entry_id), replace(song, starred=starred))
    return change


@retried
def accept(library: Library, entry_id: int, reviewed: bool = True) -> Change:
    """Say that both edges are right."""
    with changing(library, "accept", by="person") as change:
        change.put(song := _song(library, entry_id), replace(song, reviewed=reviewed))
    return change


@retried
def delete(library: Library, entry_id: int, *, action: str = history.DELETE) -> Change:
    """The row stays, as a rejected stretch. The file leaves the songs, and waits for an undo."""
    with changing(library, action, by="person") as change:
        song = _song(library, entry_id)
        change.put(song, song.without_file("rejected", log.DELETED))
    return change


def _song(library: Library, entry_id: int) -> Entry:
    entry = log.require(library, entry_id)
    if entry.status != "kept":
        raise RecorderError("That is not a saved song.")
    return names.noticed(library, entry)
