"""Routes that edit. Each answers with its edits' ids, for undo, and the rows as they now are."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from recorder.editing import edits, undo
from recorder.errors import RecorderError
from recorder.idents import sounds
from recorder.library import log, replaced
from recorder.library.journal import ConflictError, Edit
from recorder.library.library import STORAGE_ERRORS, Library, explain
from recorder.pipeline import restoring
from recorder.review.common import Id, Ids, InForce, Json, Opened, Seconds, shown
from recorder.review.follow_up import follow_up
from recorder.settings.schema import Settings
from recorder.words import printable

router = APIRouter()


def _tidy(text: str) -> str | None:
    return unicodedata.normalize("NFC", printable(text)).strip() or None


Name = Annotated[str, Field(max_length=500), AfterValidator(_tidy)]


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
    artist: Name | None = None
    title: Name | None = None


class Chosen(Body):
    ids: Ids


@router.post("/entries/{entry_id}/cut")
def cut(library: Opened, settings: InForce, entry_id: Id, edges: Edges) -> Json:
    """Move a song's edges, and cut its file again."""
    span = _samples(library, entry_id, edges.start_s, edges.end_s)
    return _done(library, settings, [edits.recut(library, entry_id, *span)])


@router.post("/entries/{entry_id}/rescue")
def rescue(library: Opened, settings: InForce, entry_id: Id, edges: Edges | None = None) -> Json:
    """Save a stretch from the tape as a song."""
    edges = edges or Edges()
    start, end = _samples(library, entry_id, edges.start_s, edges.end_s)
    return _done(library, settings, [edits.rescue(library, entry_id, start, end, settings.format)])


@router.post("/entries/{entry_id}/split")
def split(library: Opened, settings: InForce, entry_id: Id, point: Point) -> Json:
    """Make two songs of one."""
    _, take = edits.locate(library, entry_id)
    return _done(library, settings, [edits.split(library, entry_id, take.sample(point.at_s))])


@router.post("/entries/{entry_id}/join")
def join(library: Opened, settings: InForce, entry_id: Id, other: Other) -> Json:
    """Make one song of two neighbours."""
    edits.locate(library, entry_id)
    return _done(library, settings, [edits.join(library, entry_id, other.other_id)])


@router.post("/entries/{entry_id}/rename")
def rename(library: Opened, settings: InForce, entry_id: Id, names: Names) -> Json:
    """Set the artist, the title or both. An empty one is cleared."""
    edits.locate(library, entry_id)
    given = {key: getattr(names, key) for key in names.model_fields_set}
    return _done(library, settings, [edits.rename(library, entry_id, **given)])


@router.post("/songs/block")
def block(library: Opened, settings: InForce, chosen: Chosen) -> Json:
    """Never save these rows' sounds again, and delete those that are songs."""
    blocked = []

    def step(entry_id: int) -> Edit | None:
        entry, _ = edits.locate(library, entry_id)
        blocked.append(sounds.block(library, entry_id))
        return edits.delete(library, entry_id) if entry.status == "kept" else None

    return _each(library, settings, step, chosen.ids) | {"sounds": blocked}


@router.delete("/sounds/{sound_id}")
def unblock(library: Opened, sound_id: Id) -> Json:
    """Let a blocked or learnt sound be saved again."""
    sounds.unblock(library, sound_id)
    return {}


@router.post("/copies/{copy_id}/restore")
def restore_copy(library: Opened, settings: InForce, copy_id: Id) -> Json:
    """Make a replaced copy the song's own. The present one becomes a replaced copy."""
    if replaced.get(library, copy_id) is None:
        raise HTTPException(404, "That copy is no longer kept.")
    return {"entry_id": restoring.restore(library, settings, copy_id)}


@router.post("/songs/{action}")
def act(
    library: Opened,
    settings: InForce,
    action: Literal["star", "unstar", "accept", "unaccept", "delete", "restore"],
    chosen: Chosen,
) -> Json:
    """Do the same to several songs."""
    steps: dict[str, Callable[[Library, int], Edit]] = {
        "star": partial(edits.star, starred=True),
        "unstar": partial(edits.star, starred=False),
        "accept": edits.accept,
        "unaccept": partial(edits.accept, reviewed=False),
        "delete": edits.delete,
        "restore": partial(_restore, format=settings.format),
    }

    def checked(entry_id: int) -> Edit:
        edits.locate(library, entry_id)
        return steps[action](library, entry_id)

    return _each(library, settings, checked, chosen.ids)


@router.post("/undo")
def take_back(library: Opened, settings: InForce, chosen: Chosen) -> Json:
    """Undo these edits, the latest first."""
    return _each(library, settings, partial(undo.undo, library), sorted(chosen.ids, reverse=True))


@router.delete("/edits")
def forget(library: Opened) -> Json:
    """Free the space that deleted songs and old cuts take. Nothing done so far can be undone."""
    freed = undo.shelved_bytes(library)
    undo.forget(library, math.inf)
    return {"freed_bytes": freed}


def _restore(library: Library, entry_id: int, *, format: str) -> Edit:
    """The very file if it is still kept, or else a new cut from the tape."""
    entry, _ = edits.locate(library, entry_id)
    if entry.reason != edits.DELETED:
        raise RecorderError("That song has not been deleted.")
    if deletion := undo.last_edit(library, entry_id, "delete"):
        try:
            return undo.undo(library, deletion.id)
        except ConflictError:
            if not edits.on_tape(library, entry):
                raise
    return edits.rescue(library, entry_id, None, None, format)


def _samples(library: Library, entry_id: int, *times_s: float | None) -> list[int | None]:
    _, take = edits.locate(library, entry_id)
    return [None if time_s is None else take.sample(time_s) for time_s in times_s]


def _each(
    library: Library, settings: Settings, step: Callable[[int], Edit | None], ids: Sequence[int]
) -> Json:
    """One that fails doesn't stop the rest. If they all fail, so does the request."""
    made, failures = [], {}
    for each in dict.fromkeys(ids):
        try:
            made.append(step(each))
        except (RecorderError, *STORAGE_ERRORS) as error:
            failures[each] = error
    if not made:
        raise next(iter(failures.values()))
    errors = [{"id": each, "error": explain(error)} for each, error in failures.items()]
    return _done(library, settings, list(filter(None, made))) | {"errors": errors}


def _done(library: Library, settings: Settings, made: Sequence[Edit]) -> Json:
    follow_up(library, settings, made)
    ids = dict.fromkeys(entry_id for edit in made for entry_id in edit.entry_ids)
    rows = filter(None, (log.get(library, entry_id) for entry_id in ids))
    return {
        "edits": [edit.id for edit in made if edit.id],
        "entries": [shown(library, row) for row in rows],
        "errors": [],
    }
