"""Routes that read the log: the stations now, a day's air, the songs, and one entry."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query

from recorder.editing import edits, undo
from recorder.errors import RecorderError
from recorder.idents import sounds
from recorder.library import log, replaced, takes
from recorder.library.stations import read_statuses, watch
from recorder.review.common import Id, InForce, Json, Opened, Seconds, shown
from recorder.review.search import FILTERS, Search, find
from recorder.tape.disk import LONGEST_SONG_S

router = APIRouter()

MAX_SPAN_S = 2 * 86_400  # a day with a change of the clocks fits, and the answer stays small
MAX_AIRINGS = 50
COPY_FIELDS = ("id", "entry_id", "replaced_at", "duration_s", "format", "mended")


@router.get("/live")
def live(settings: InForce) -> list[Json]:
    """What each station's recorder is doing now."""
    watch(settings.library)
    statuses = read_statuses(settings.library)
    return [asdict(status) | {"audio_age_s": status.audio_age_s} for status in statuses]


@router.get("/library")
def overview(library: Opened) -> Json:
    """The stations in the log, and how much there is to review."""
    songs, unreviewed = library.db.execute(
        f"SELECT count(*), total(NOT reviewed) FROM entries WHERE {FILTERS['all']}"
    ).fetchone()
    return {
        "path": str(library.root),
        "stations": log.stations(library),
        "songs": songs,
        "unreviewed": int(unreviewed),
        "latest_at": library.db.execute("SELECT max(started_at) FROM entries").fetchone()[0],
        "undo_bytes": undo.shelved_bytes(library),
    }


@router.get("/air")
def air(library: Opened, since: Seconds, until: Seconds) -> Json:
    """Every row that overlaps a span of time, and the nearest times outside it that have one."""
    if not 0 < until - since <= MAX_SPAN_S:
        raise RecorderError("Ask for a span of up to two days.")
    rows = log.select(
        library,
        "WHERE started_at >= ? AND started_at < ? AND (started_at + duration_s > ? "
        "OR started_at >= ?) ORDER BY started_at, id",
        [since - LONGEST_SONG_S, until, since, since],
    )
    earlier, later = library.db.execute(
        "SELECT (SELECT max(started_at) FROM entries WHERE started_at < ?), "
        "(SELECT min(started_at) FROM entries WHERE started_at >= ?)",
        (since, until),
    ).fetchone()
    return {
        "entries": [shown(library, row) | {"on_tape": edits.on_tape(library, row)} for row in rows],
        "earlier_at": earlier,
        "later_at": later,
    }


@router.get("/songs")
def songs(library: Opened, search: Annotated[Search, Query()]) -> Json:
    """One page of the songs that match."""
    total, page = find(library, search)
    return {"total": total, "songs": [shown(library, song) for song in page]}


@router.get("/sounds")
def unwanted(library: Opened) -> list[Json]:
    """The sounds that are never saved: those that were blocked, and idents that were learnt."""
    found = []
    for sound in sounds.listed(library):
        row = log.get(library, sound.entry_id) if sound.kind == "blocked" else None
        found.append(asdict(sound) | {"title": row and row.title})
    return found


@router.get("/entries/{entry_id}")
def entry(library: Opened, entry_id: Id) -> Json:
    """A row, the songs beside it, its song's airings and replaced copies, and its last edit."""
    found, take = edits.locate(library, entry_id)
    before, after = (edits.neighbour(library, found, later=later) for later in (False, True))
    airings = log.select(
        library,
        "WHERE song_id = ? ORDER BY file IS NULL, started_at DESC LIMIT ?",
        [found.song_id, MAX_AIRINGS],
    )
    copies = replaced.copies(library, found.song_id) if found.song_id else []
    last = undo.last_edit(library, entry_id)
    decided = takes.unfinished(library).get(take)
    return shown(library, found) | {
        "on_tape": edits.on_tape(library, found),
        "before": before and shown(library, before),
        "after": after and shown(library, after),
        "airings": [shown(library, airing) for airing in airings],
        "copies": [{key: getattr(copy, key) for key in COPY_FIELDS} for copy in copies],
        "decided_s": None if decided is None else decided / take.rate,
        "last_edit": last and asdict(last),
    }
