"""What the routes answer, as types, so that `/api/openapi.json` describes it."""

from typing import Any, Literal, get_type_hints

from pydantic import BaseModel, create_model

from recorder.library.entry import PUBLIC_FIELDS, Entry
from recorder.library.stations import StationStatus


def _fields_of(kind: type, names: list[str] | None = None, **others: object) -> type[BaseModel]:
    """A model with a dataclass's fields, or its properties, so that those are declared once."""
    types = get_type_hints(kind) | others
    for name in set(names or ()) - set(types):
        types[name] = get_type_hints(getattr(kind, name).fget)["return"]
    fields: dict[str, Any] = {name: (types[name], ...) for name in names or types}
    return create_model(kind.__name__, **fields)


class Join(BaseModel):
    """A mended end, in samples of the row's take."""

    entry_id: int
    reach: int
    at: int
    edge: str | None
    added_s: float


_LogRow: Any = _fields_of(
    Entry, list(PUBLIC_FIELDS), started_at=str, mend=dict[str, Join] | None, path=str | None
)
_Station: Any = _fields_of(StationStatus)


class Failure(BaseModel):
    error: str


class LiveStation(_Station):  # type: ignore[misc]
    """What a station's recorder is doing now. Times are seconds since the epoch."""

    audio_age_s: float | None


class MendedEnd(BaseModel):
    """An end that another airing gave: which airing, where it is joined, and where it reaches."""

    entry_id: int
    at_s: float
    reach_s: float
    added_s: float
    because: list[str]  # what placed that end in the airing that gave it, or since


class Row(_LogRow):  # type: ignore[misc]
    """What `fmrec log --json` prints, with its place in its take."""

    take_id: int
    start_s: float
    end_s: float
    file_start_s: float
    file_end_s: float
    mended: dict[str, MendedEnd]
    offered: bool  # a better copy of this song waits
    wished: bool  # its name is on the wish list
    doubts: dict[str, float]  # the edges to check, the least sure first, and how sure they are
    first_aired_at: float | None  # of its song
    week_plays: int | None  # its song's airings in the last seven days
    gain_db: float | None  # makes it as loud as the library's quiet songs


class AiredRow(Row):
    on_tape: bool
    song_has_copy: bool  # this or another airing of its song has a file


class OtherCopy(BaseModel):
    """A copy that another replaced, or if `offered`, a better one that the recorder didn't take."""

    id: int
    entry_id: int
    replaced_at: float
    duration_s: float
    format: str
    mended: bool
    offered: bool
    declined: bool
    aired_at: float
    start_edge: str | None
    end_edge: str | None
    partial: bool
    gain_db: float | None


class Stretch(BaseModel):
    """Air that was passed over, or a gap."""

    id: int
    reason: str
    duration_s: float


class Undoable(BaseModel):
    id: int
    action: str
    at: float


class FullRow(AiredRow):
    before: Row | None
    after: Row | None
    passed_before: list[Stretch]  # between `before` and this
    passed_after: list[Stretch]
    airings: list[Row]
    copies: list[OtherCopy]
    decided_s: float | None
    edits: list[Undoable]  # a person's that are in force, latest first
    last_edit: Undoable | None
    recorder_edit: Undoable | None


class Overview(BaseModel):
    path: str
    stations: list[str]
    songs: int
    unreviewed: int
    latest_at: float | None
    undo_bytes: int
    tidying: int  # edited songs whose playlists, loudness and repeats have yet to follow


class Air(BaseModel):
    entries: list[AiredRow]
    earlier_at: float | None
    later_at: float | None


class Songs(BaseModel):
    total: int
    songs: list[Row]


class Playlist(BaseModel):
    ids: list[int]


class Tracks(BaseModel):
    """For each id that can be played, the row whose file stands for it."""

    tracks: dict[int, Row]


class Artists(BaseModel):
    artists: list[str]


class Trimmed(BaseModel):
    song: Row
    side: str


class UnwantedSound(BaseModel):
    id: int
    kind: str
    entry_id: int
    station: str
    duration_s: float
    heard_at: float
    title: str | None
    songs: int  # how many it is trimmed off, or if it is wrong, had been


class Refusal(Failure):
    id: int


class Caution(BaseModel):
    """How a row came out otherwise than was asked."""

    id: int
    warning: str


class Edited(BaseModel):
    """The ids to undo, the rows as they now are, and what failed while the rest succeeded."""

    edits: list[int]
    entries: list[Row]
    errors: list[Refusal]
    warnings: list[Caution]


class Blocked(Edited):
    sounds: list[int]


class Restored(BaseModel):
    entry_id: int
    edits: list[int]


class Freed(BaseModel):
    freed_bytes: int


class Nothing(BaseModel):
    pass


class Curves(BaseModel):
    """Level and pitch have five values a frame, the rest one. What is unknown is null."""

    start_s: float
    frame_s: float
    classes: list[str]
    probabilities: list[list[float | None]]
    level_db: list[float | None]
    f0_hz: list[float | None]
    wavelet_min: list[float | None]
    wavelet_max: list[float | None]
    wavelet_music: list[float | None]
    wavelet_thresholds: dict[Literal["min", "max"], float]
    sound: list[tuple[float, float]]


class Waveform(BaseModel):
    peaks: list[float | None]
