"""Routes that read the log: the stations now, a day's air, the songs, and one entry."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from recorder.errors import RecorderError
from recorder.library import airings, fingerprints, history, log, places, search, takes
from recorder.library.library import Library
from recorder.library.stations import read_statuses, watch
from recorder.review import answers
from recorder.review.answers import shown
from recorder.review.common import MAX_IDS, Id, InForce, Opened, Seconds
from recorder.tape.sound import on_tape

router = APIRouter()

MAX_SPAN_S = 2 * 86_400  # a day with a change of the clocks fits, and the answer stays small
MAX_AIRINGS = 50


class SongQuery(BaseModel):
    q: Annotated[str, Field(max_length=200)] = ""
    station: str | None = None
    since: Seconds | None = None
    until: Seconds | None = None
    show: search.Filter = "all"
    sort: search.Order = "newest"
    offset: Annotated[int, Field(ge=0, lt=2**63)] = 0
    limit: Annotated[int, Field(ge=0, le=MAX_IDS)] = 50


@router.get("/live")
def live(settings: InForce) -> list[answers.LiveStation]:
    """What each station's recorder is doing now."""
    watch(settings.library)
    statuses = read_statuses(settings.library)
    return [answers.LiveStation(**asdict(s), audio_age_s=s.audio_age_s) for s in statuses]


@router.get("/library")
def overview(library: Opened) -> answers.Overview:
    """The stations in the log, and how much there is to review."""
    songs, unreviewed = search.count(library)
    return answers.Overview(
        path=str(library.root),
        stations=log.stations(library),
        songs=songs,
        unreviewed=unreviewed,
        latest_at=places.latest_at(library),
        undo_bytes=sum(size for _, size in history.shelved_files(library, "person")),
    )


@router.get("/air")
def air(library: Opened, since: Seconds, until: Seconds) -> answers.Air:
    """Every row that overlaps a span of time, and the nearest times outside it that have one."""
    if not 0 < until - since <= MAX_SPAN_S:
        raise RecorderError("Ask for a span of up to two days.")
    rows = [_aired(library, row) for row in places.during(library, since, until)]
    earlier, later = places.nearest_outside(library, since, until)
    return answers.Air(entries=rows, earlier_at=earlier, later_at=later)


@router.get("/songs")
def songs(library: Opened, query: Annotated[SongQuery, Query()]) -> answers.Songs:
    """One page of the songs that match."""
    total, page = search.find(library, search.Search(**dict(query)))
    return answers.Songs(total=total, songs=[shown(library, song) for song in page])


@router.get("/sounds")
def unwanted(library: Opened) -> list[answers.UnwantedSound]:
    """The sounds that are never saved: those that were blocked, and idents that were learnt."""
    found = []
    for sound in reversed(fingerprints.unwanted(library)):
        row = log.get(library, sound.entry_id) if sound.kind == "blocked" else None
        title = row.title if row else None
        found.append(answers.UnwantedSound(**vars(sound), duration_s=sound.length_s, title=title))
    return found


@router.get("/entries/{entry_id}")
def entry(library: Opened, entry_id: Id) -> answers.FullRow:
    """A row, the songs beside it, its song's airings and other copies, and its last edits."""
    found = log.require(library, entry_id)
    take = log.take_of(library, found)
    before, after = (places.neighbour(library, found, later=later) for later in (False, True))
    played = airings.of_song(library, found) if found.song_id else []
    played.sort(key=lambda row: (row.file is None, -row.started_at))
    decided = takes.unfinished(library).get(take)
    return answers.FullRow(
        **dict(_aired(library, found)),
        before=shown(library, before) if before else None,
        after=shown(library, after) if after else None,
        airings=[shown(library, airing) for airing in played[:MAX_AIRINGS]],
        copies=[answers.shown_copy(copy) for copy in history.copies(library, found.song_id)],
        decided_s=None if decided is None else decided / take.rate,
        last_edit=_undoable(history.last_edit(library, entry_id)),
        recorder_edit=_undoable(history.recorder_edit(library, found)),
    )


def _aired(library: Library, row: log.Entry) -> answers.AiredRow:
    return answers.AiredRow(**dict(shown(library, row)), on_tape=on_tape(library, row))


def _undoable(edit: history.Edit | None) -> answers.Undoable | None:
    return answers.Undoable(id=edit.id, action=edit.action, at=edit.at) if edit else None
