"""Routes that edit. Each answers with its edits' ids, for undo, and the rows as they now are."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from recorder.editing import edits, restoring, undo
from recorder.errors import RecorderError
from recorder.idents import mistakes, sounds
from recorder.library import history, log, rules, todo
from recorder.library.changes import Change, ConflictError
from recorder.library.library import STORAGE_ERRORS, Library, explain
from recorder.pipeline import curator
from recorder.review.answers import Blocked, Edited, Freed, Nothing, Refusal, Restored
from recorder.review.common import Id, Ids, InForce, Opened, Seconds, Unwanted
from recorder.review.rows import shown
from recorder.settings.schema import Settings
from recorder.tape import offcuts
from recorder.tape.sound import on_tape
from recorder.words import printable

router = APIRouter()


def _tidy(text: str) -> str | None:
    return unicodedata.normalize("NFC", printable(text)).strip() or None


NameText = Annotated[str, Field(max_length=500), AfterValidator(_tidy)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Edges(Body):
    start_s: Seconds | None = None
    end_s: Seconds | None = None


class Point(Body):
    at_s: Seconds


class Other(Body):
    other_id: Id


class Names(Body):
    artist: NameText | None = None
    title: NameText | None = None


class Chosen(Body):
    ids: Ids


@router.post("/entries/{entry_id}/cut")
def cut(library: Opened, settings: InForce, entry_id: Id, edges: Edges) -> Edited:
    """Move a song's edges, and cut its file again."""
    span = _samples(library, entry_id, edges.start_s, edges.end_s)
    return _done(library, settings, [edits.cut(library, entry_id, *span)])


@router.post("/entries/{entry_id}/rescue")
def rescue(library: Opened, settings: InForce, entry_id: Id, edges: Edges | None = None) -> Edited:
    """Save a stretch from the tape as a song."""
    edges = edges or Edges()
    start, end = _samples(library, entry_id, edges.start_s, edges.end_s)
    return _done(
        library, settings, [edits.rescue(library, entry_id, start, end, _format(library, settings))]
    )


@router.post("/entries/{entry_id}/split")
def split(library: Opened, settings: InForce, entry_id: Id, point: Point) -> Edited:
    """Make two songs of one."""
    take = log.take_of(library, log.require(library, entry_id))
    return _done(library, settings, [edits.split(library, entry_id, take.sample(point.at_s))])


@router.post("/entries/{entry_id}/join")
def join(library: Opened, settings: InForce, entry_id: Id, other: Other) -> Edited:
    """Make one song of two neighbours."""
    return _done(library, settings, [edits.join(library, entry_id, other.other_id)])


@router.post("/entries/{entry_id}/rename")
def rename(library: Opened, settings: InForce, entry_id: Id, names: Names) -> Edited:
    """Set the artist, the title or both. An empty one is cleared."""
    given = {key: getattr(names, key) for key in names.model_fields_set}
    return _done(library, settings, [edits.rename(library, entry_id, **given)])


@router.post("/songs/block")
def block(library: Opened, settings: InForce, chosen: Chosen) -> Blocked:
    """Never save these rows' sounds again, and delete those that are songs."""
    blocked = []

    def step(entry_id: int) -> Change | None:
        entry = log.require(library, entry_id)
        blocked.append(sounds.block(library, entry_id))
        return edits.delete(library, entry_id) if entry.status == "kept" else None

    edited = _each(library, settings, step, chosen.ids)
    return Blocked(**dict(edited), sounds=list(dict.fromkeys(blocked)))


@router.post("/sounds/{sound_id}/wrong")
def mark_wrong(library: Opened, settings: InForce, sound: Unwanted) -> Edited:
    """Say that a sound is wanted after all, and put back the songs that it was taken from."""
    outcome = mistakes.mark_wrong(library, sound)
    made, failures = outcome.changes, outcome.left
    source = log.get(library, sound.entry_id)
    if sound.kind == "blocked" and source and source.reason == log.DELETED:
        try:
            made.append(_restore(library, source.id, format=_format(library, settings)))
        except RecorderError as error:
            failures[source.id] = str(error)
    errors = [Refusal(id=each, error=why) for each, why in failures.items()]
    return _done(library, settings, made, errors)


@router.post("/sounds/{sound_id}/right")
def mark_right(library: Opened, settings: InForce, sound: Unwanted) -> Edited:
    """Say that it is an ident after all. Songs that you have not judged are trimmed again."""
    if sound.kind != "wrong":
        raise RecorderError("That sound has not been marked as wrong.")
    mistakes.mark_right(library, sound)
    return _done(library, settings, [])


@router.delete("/sounds/{sound_id}")
def unblock(library: Opened, sound_id: Id) -> Nothing:
    """Let a blocked or learnt sound be saved again."""
    sounds.unblock(library, sound_id)
    return Nothing()


@router.post("/copies/{copy_id}/restore")
def restore_copy(library: Opened, settings: InForce, copy_id: Id) -> Restored:
    """Make a replaced or offered copy the song's own. The present one becomes a replaced copy."""
    change = restoring.restore(library, _copy(library, copy_id).id)
    return Restored(entry_id=change.entry_ids[0], edits=_done(library, settings, [change]).edits)


@router.post("/copies/{copy_id}/decline")
def decline_copy(library: Opened, copy_id: Id) -> Nothing:
    """Keep the present copy. The offered one can still be restored, but is offered no more."""
    if not (copy := _copy(library, copy_id)).offered:
        raise RecorderError("That copy is not on offer.")
    history.decline(library, copy)
    return Nothing()


@router.post("/songs/{action}")
def act(
    library: Opened,
    settings: InForce,
    action: Literal["star", "unstar", "accept", "unaccept", "delete", "restore"],
    chosen: Chosen,
) -> Edited:
    """Do the same to several songs."""
    steps: dict[str, Callable[[Library, int], Change]] = {
        "star": partial(edits.star, starred=True),
        "unstar": partial(edits.star, starred=False),
        "accept": edits.accept,
        "unaccept": partial(edits.accept, reviewed=False),
        "delete": edits.delete,
        "restore": partial(_restore, format=_format(library, settings)),
    }
    return _each(library, settings, partial(steps[action], library), chosen.ids)


@router.post("/undo")
def take_back(library: Opened, settings: InForce, chosen: Chosen) -> Edited:
    """Undo these edits, the latest first."""
    return _each(library, settings, partial(undo.undo, library), sorted(chosen.ids, reverse=True))


@router.delete("/edits")
def forget(library: Opened) -> Freed:
    """Free the space that deleted songs and old cuts take. No edit made so far can be undone."""
    freed = sum(size for _, size in history.shelved_files(library, "person"))
    history.forget(library, math.inf, "person")
    offcuts.drop_needless(library)
    return Freed(freed_bytes=freed)


def _copy(library: Library, copy_id: int) -> history.ShelvedCopy:
    if (copy := history.copy(library, copy_id)) is None:
        raise HTTPException(404, "That copy is no longer kept.")
    return copy


def _restore(library: Library, entry_id: int, *, format: str) -> Change:
    """The very file if it is still kept, or else a new cut from the tape."""
    entry = log.require(library, entry_id)
    if entry.reason != log.DELETED:
        raise RecorderError("That song has not been deleted.")
    if deletion := history.last_edit(library, entry_id, "delete"):
        try:
            return undo.undo(library, deletion.id)
        except ConflictError:
            if not on_tape(library, entry):
                raise
    return edits.rescue(library, entry_id, None, None, format)


def _format(library: Library, settings: Settings) -> str:
    return (rules.stored(library) or settings.rules).format


def _samples(library: Library, entry_id: int, *times_s: float | None) -> list[int | None]:
    take = log.take_of(library, log.require(library, entry_id))
    return [None if time_s is None else take.sample(time_s) for time_s in times_s]


def _each(
    library: Library, settings: Settings, step: Callable[[int], Change | None], ids: Sequence[int]
) -> Edited:
    """One that fails doesn't stop the rest. If they all fail, so does the request."""
    made, failures = [], {}
    for each in dict.fromkeys(ids):
        try:
            made.append(step(each))
        except (RecorderError, *STORAGE_ERRORS) as error:
            failures[each] = error
    if not made:
        raise next(iter(failures.values()))
    errors = [Refusal(id=each, error=explain(error)) for each, error in failures.items()]
    return _done(library, settings, list(filter(None, made)), errors)


def _done(
    library: Library, settings: Settings, made: Sequence[Change], errors: Sequence[Refusal] = ()
) -> Edited:
    """Fingerprints, tags, file names and playlists follow first. The edits stand even if not."""
    if todo.following(library, 0, new=False):
        curator.settle(library, settings, new_songs=False)
    ids = dict.fromkeys(entry_id for change in made for entry_id in change.entry_ids)
    return Edited(
        edits=[change.id for change in made if change.id and change.by == "person"],
        entries=shown(library, log.get_all(library, list(ids))),
        errors=list(errors),
    )
