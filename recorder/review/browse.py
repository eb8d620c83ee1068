"""Routes that read the log: the stations now, a day's air, the songs, and one entry."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from recorder.errors import RecorderError
from recorder.library import airings, fingerprints, history, log, places, search, takes, todo, trims
from recorder.library.library import Library
from recorder.library.stations import read_statuses, watch
from recorder.review import answers
from recorder.review.common import MAX_IDS, Id, InForce, Opened, QueryIds, Seconds, Unwanted
from recorder.review.rows import aired, shown, shown_copies
from recorder.tape.sound import on_tape

router = APIRouter()

MAX_SPAN_S = 2 * 86_400  # a day with a change of the clocks fits, and the answer stays small
MAX_AIRINGS = MAX_TRIMS = 50
MAX_ARTISTS = 8

Words = Annotated[str, Field(max_length=200)]


class Selection(BaseModel):
    q: Words = ""
    station: str | None = None
    since: Seconds | None = None
    until: Seconds | None = None
    show: search.Filter = "all"
    sort: search.Order = "newest"


class SongQuery(Selection):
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
        tidying=todo.count_refreshes(library),
        undo_bytes=sum(size for _, size in history.shelved_files(library, "person")),
    )


@router.get("/air")
def air(library: Opened, since: Seconds, until: Seconds) -> answers.Air:
    """Every row that overlaps a span of time, and the nearest times outside it that have one."""
    if not 0 < until - since <= MAX_SPAN_S:
        raise RecorderError("Ask for a span of up to two days.")
    rows = aired(library, places.during(library, since, until))
    earlier, later = places.nearest_outside(library, since, until)
    return answers.Air(entries=rows, earlier_at=earlier, later_at=later)


@router.get("/songs")
def songs(library: Opened, query: Annotated[SongQuery, Query()]) -> answers.Songs:
    """One page of the songs that match."""
    total, page = search.find(library, search.Search(**dict(query)))
    return answers.Songs(total=total, songs=shown(library, page))


@router.get("/playlist")
def playlist(library: Opened, query: Annotated[Selection, Query()]) -> answers.Playlist:
    """The ids of all the songs that match, in order."""
    return answers.Playlist(ids=search.ids(library, search.Search(**dict(query))))


@router.get("/tracks")
def tracks(library: Opened, ids: QueryIds) -> answers.Tracks:
    """What to play for each of these rows: its own file, or else its song's kept copy."""
    copies = {row.id: airings.copy_of(library, row) for row in log.get_all(library, ids)}
    found = {entry_id: copy for entry_id, copy in copies.items() if copy}
    rows = shown(library, list(found.values()))
    return answers.Tracks(tracks=dict(zip(found, rows, strict=True)))


@router.get("/artists")
def artists(library: Opened, q: Words = "") -> answers.Artists:
    """The library's artists that best complete some text."""
    return answers.Artists(artists=search.artists(library, q, MAX_ARTISTS))


@router.get("/sounds")
def unwanted(library: Opened, wrong: bool = False) -> list[answers.UnwantedSound]:
    """Blocked sounds and learnt idents, which are never saved; or those marked as `wrong`."""
    found = []
    for sound in reversed((fingerprints.wrong if wrong else fingerprints.unwanted)(library)):
        row = log.get(library, sound.entry_id) if sound.kind == "blocked" else None
        found.append(
            answers.UnwantedSound(
                **vars(sound),
                duration_s=sound.length_s,
                title=row.title if row else None,
                songs=len({trim.entry_id for trim in _trims(library, sound)}),
            )
        )
    return found


@router.get("/sounds/{sound_id}/songs")
def trimmed(library: Opened, sound: Unwanted) -> list[answers.Trimmed]:
    """The latest songs that a sound was trimmed from, and which end of each."""
    latest = _trims(library, sound)[:MAX_TRIMS]
    songs = log.get_all(library, [trim.entry_id for trim in latest])
    rows = {row.id: row for row in shown(library, songs)}
    return [
        answers.Trimmed(song=rows[t.entry_id], side=t.side) for t in latest if t.entry_id in rows
    ]


@router.get("/entries/{entry_id}")
def entry(library: Opened, entry_id: Id) -> answers.FullRow:
    """A row, the songs beside it, its song's airings and other copies, and its last edits."""
    found = log.require(library, entry_id)
    take = log.take_of(library, found)
    before, after = (places.neighbour(library, found, later=later) for later in (False, True))
    played = _airings(library, found)
    rows = {row.id: row for row in shown(library, [*filter(None, [found, before, after]), *played])}
    decided = takes.unfinished(library).get(take)
    edits = [_undoable(edit) for edit in history.persons_edits(library, entry_id)]
    recorder_edit = history.recorder_edit(library, found)
    return answers.FullRow(
        **dict(rows[found.id]),
        on_tape=on_tape(library, found),
        song_has_copy=any(airing.path for airing in played),
        before=rows[before.id] if before else None,
        after=rows[after.id] if after else None,
        passed_before=_passed_over(library, found, later=False),
        passed_after=_passed_over(library, found, later=True),
        airings=[rows[airing.id] for airing in played],
        copies=shown_copies(library, history.copies(library, found.song_id)),
        decided_s=None if decided is None else decided / take.rate,
        edits=edits,
        last_edit=edits[0] if edits else None,
        recorder_edit=_undoable(recorder_edit) if recorder_edit else None,
    )


@router.get("/edits")
def edits_in_force(library: Opened, ids: QueryIds) -> list[answers.Undoable]:
    """Those of these edits that have been neither undone nor forgotten."""
    return [_undoable(edit) for edit in history.not_undone(library, ids)]


def _trims(library: Library, sound: fingerprints.Fingerprint) -> list[trims.Trim]:
    """Those that stand. Of a wrong sound, those that there were."""
    return (trims.of_sound if sound.kind == "wrong" else trims.in_force)(library, sound.id)


def _airings(library: Library, entry: log.Entry) -> list[log.Entry]:
    """Of its song: those that have a file, and then the latest."""
    others = [row for row in airings.latest(library, entry, MAX_AIRINGS) if row.file is None]
    copies = sorted(airings.copies(library, [entry.song_id]), key=lambda row: -row.started_at)
    return [*copies, *others][:MAX_AIRINGS]


def _passed_over(library: Library, row: log.Entry, *, later: bool) -> list[answers.Stretch]:
    return [
        answers.Stretch(id=each.id, reason=each.reason, duration_s=each.duration_s)
        for each in places.passed_over(library, row, later=later)
    ]


def _undoable(edit: history.Edit) -> answers.Undoable:
    return answers.Undoable(id=edit.id, action=edit.action, at=edit.at)
