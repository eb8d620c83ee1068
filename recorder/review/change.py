"""Routes that edit. Each answers with its edits' ids, for undo, and the rows as they now are."""

import math
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from recorder.curation import blocking, wrong_sounds
from recorder.editing import edits, restoring
from recorder.errors import RecorderError
from recorder.idents import sounds
from recorder.library import history, log, trims
from recorder.library.changes import Change
from recorder.library.judged import is_judged
from recorder.library.library import Library
from recorder.review.answers import Blocked, Edited, Freed, Nothing, Refusal, Restored
from recorder.review.common import Id, Ids, Opened, Seconds, Unwanted
from recorder.review.replies import Replier, Reply
from recorder.tape import offcuts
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


class SeenName(Body):
    artist: str | None
    title: str | None


class Names(Body):
    artist: NameText | None = None
    title: NameText | None = None
    was: SeenName | None = None


class Chosen(Body):
    ids: Ids


@router.post("/entries/{entry_id}/cut")
def cut(library: Opened, reply: Reply, entry_id: Id, edges: Edges) -> Edited:
    """Move a song's edges, and cut its file again."""
    span = _samples(library, entry_id, edges.start_s, edges.end_s)
    return reply.done([edits.cut(library, entry_id, *span)])


@router.post("/entries/{entry_id}/rescue")
def rescue(library: Opened, reply: Reply, entry_id: Id, edges: Edges | None = None) -> Edited:
    """Save a stretch from the tape as a song."""
    edges = edges or Edges()
    start, end = _samples(library, entry_id, edges.start_s, edges.end_s)
    return reply.done([blocking.rescue(library, entry_id, start, end, reply.format_for(entry_id))])


@router.post("/entries/{entry_id}/split")
def split(library: Opened, reply: Reply, entry_id: Id, point: Point) -> Edited:
    """Make two songs of one."""
    take = log.take_of(library, log.require(library, entry_id))
    return reply.done([edits.split(library, entry_id, take.sample(point.at_s))])


@router.post("/entries/{entry_id}/join")
def join(library: Opened, reply: Reply, entry_id: Id, other: Other) -> Edited:
    """Make one song of two neighbours."""
    return reply.done([edits.join(library, entry_id, other.other_id)])


@router.post("/entries/{entry_id}/rename")
def rename(library: Opened, reply: Reply, entry_id: Id, names: Names) -> Edited:
    """Set the artist, the title or both. An empty one is cleared.

    With `was`, it is refused if the song has come to have yet another name.
    """
    given = {key: getattr(names, key) for key in names.model_fields_set - {"was"}}
    was = (names.was.artist, names.was.title) if names.was else None
    return reply.done([edits.rename(library, entry_id, was=was, **given)])


@router.post("/songs/block")
def block(library: Opened, reply: Reply, chosen: Chosen) -> Blocked:
    """Never save these rows' sounds again, and delete the kept copies of those that are songs."""
    blocked = []

    def step(entry_id: int) -> Change | None:
        sound_id, deletion = blocking.block(library, entry_id)
        blocked.append(sound_id)
        return deletion

    edited = reply.each(step, chosen.ids)
    return Blocked(**dict(edited), sounds=list(dict.fromkeys(blocked)))


@router.post("/sounds/{sound_id}/wrong")
def mark_wrong(library: Opened, reply: Reply, sound: Unwanted) -> Edited:
    """Say that a sound is wanted after all, and put back the songs that it was taken from."""
    outcome = wrong_sounds.mark_wrong(library, sound)
    made, failures = outcome.changes, outcome.left
    source = log.get(library, sound.entry_id)
    if sound.kind == "blocked" and source and source.reason == log.DELETED:
        try:
            made.append(_restore(reply, library, source.id))
        except RecorderError as error:
            failures[source.id] = str(error)
    errors = [Refusal(id=each, error=why) for each, why in failures.items()]
    return reply.done(made, errors)


@router.post("/sounds/{sound_id}/right")
def mark_right(library: Opened, reply: Reply, sound: Unwanted) -> Edited:
    """Say that it is an ident after all. Songs that you have not judged are trimmed again.

    `warnings` names the others.
    """
    if sound.kind != "wrong":
        raise RecorderError("That sound has not been marked as wrong.")
    wrong_sounds.mark_right(library, sound)
    put_back = set(trims.of_sound(library, sound.id)) - set(trims.in_force(library, sound.id))
    for song in log.get_all(library, sorted({trim.entry_id for trim in put_back})):
        if is_judged(song):
            reply.warn(song.id, "You have accepted, starred or cut it, so it is not trimmed.")
    return reply.done([])


@router.delete("/sounds/{sound_id}")
def unblock(library: Opened, sound_id: Id) -> Nothing:
    """Let a blocked or learnt sound be saved again."""
    sounds.unblock(library, sound_id)
    return Nothing()


@router.post("/copies/{copy_id}/restore")
def restore_copy(library: Opened, reply: Reply, copy_id: Id) -> Restored:
    """Make a replaced or offered copy the song's own. The present one becomes a replaced copy."""
    change = restoring.restore(library, _copy(library, copy_id).id)
    return Restored(entry_id=change.entry_ids[0], edits=reply.done([change]).edits)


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
    reply: Reply,
    action: Literal["star", "unstar", "accept", "unaccept", "delete", "restore"],
    chosen: Chosen,
) -> Edited:
    """Do the same to several songs. `restore` also lifts a block, and warns of a shorter song."""
    steps: dict[str, Callable[[Library, int], Change]] = {
        "star": partial(edits.star, starred=True),
        "unstar": partial(edits.star, starred=False),
        "accept": edits.accept,
        "unaccept": partial(edits.accept, reviewed=False),
        "delete": edits.delete,
        "restore": partial(_restore, reply),
    }
    return reply.each(partial(steps[action], library), chosen.ids)


@router.post("/undo")
def take_back(library: Opened, reply: Reply, chosen: Chosen) -> Edited:
    """Undo these edits, the latest first. Undoing a block lifts it."""

    def step(edit_id: int) -> Change:
        change = blocking.take_back(library, edit_id)
        if not change.entry_ids:
            [row, *_] = history.of_edit(library, edit_id)
            reply.warn(row.entry_id, "That has been changed again since, so it stays as it is.")
        return change

    return reply.each(step, sorted(chosen.ids, reverse=True))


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


def _restore(reply: Replier, library: Library, entry_id: int) -> Change:
    change, warning = blocking.restore(library, entry_id, reply.format_for(entry_id))
    if warning:
        reply.warn(entry_id, warning)
    return change


def _samples(library: Library, entry_id: int, *times_s: float | None) -> list[int | None]:
    take = log.take_of(library, log.require(library, entry_id))
    return [None if time_s is None else take.sample(time_s) for time_s in times_s]
