"""The recording log: a row for every stretch of air and every gap."""

import heapq
import json
import sqlite3
import stat
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath
from typing import Any, Literal, Self

from recorder.errors import RecorderError
from recorder.library import takes
from recorder.library.library import Library
from recorder.library.takes import Take

EntryStatus = Literal["kept", "repeat", "rejected"]
NameAuthor = Literal["person", "tags"]  # in the review page, or with another program
NameSource = NameAuthor | Literal["station", "titles_from", "identify_command", "acoustid"]
Name = tuple[str | None, str | None]  # artist and title

# Reasons that the cutter never gives.
GAP = "gap"  # lost sound; the row holds no samples
DELETED = "deleted"  # by a person
BLOCKED = "blocked"  # a person never wants this sound saved


class NoSuchEntryError(RecorderError):
    pass


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """One row. Every field but the last two is a column of the table `entries`."""

    id: int = 0  # until it is added
    take_id: int
    station: str
    start_sample: int
    end_sample: int
    started_at: float  # seconds since the epoch
    duration_s: float
    status: EntryStatus
    reason: str
    detail: str | None = None  # what caused a gap, or what befell a song
    partial: bool = False
    profile: str | None = None
    start_edge: str | None = None
    end_edge: str | None = None
    confidence: float | None = None  # from 0 to 1, that neither edge needs moving
    start_confidence: float | None = None  # the same for one edge; none if a person placed it
    end_confidence: float | None = None
    recut: bool = False  # an edge is no longer where the cutter first put it
    song_id: int | None = None  # shared by the airings of one song
    plays: int | None = None  # how many airings that song has had
    mend: str | None = None  # JSON: the ends of the file that other airings gave; see mend.py
    aired_title: str | None = None  # what the station called this airing
    artist: str | None = None
    title: str | None = None
    named_by: NameAuthor | None = None  # see naming/names.py
    name_source: NameSource | None = None  # where its song's name came from
    file: str | None = None  # where the song was put, relative to the library
    bytes: int | None = None
    digest: str | None = None  # of the sound that was written there; see judged.py
    tagged: str | None = None  # JSON: the tags that were written there; see tags.py
    removed: str | None = None  # why the recorder itself took the file away, such as "quota"
    starred: bool = False
    reviewed: bool = False  # a person accepted or placed its edges
    hand_cut: bool = False  # a person cut its file, or chose that copy
    chorus_start_s: float | None = None  # from the start of the song
    chorus_end_s: float | None = None
    voiced_share: float | None = None
    f0_hz: float | None = None  # the median of what is voiced
    wavelet_min: float | None = None  # medians over the 2 s blocks
    wavelet_max: float | None = None
    wavelet_label: str | None = None  # what the wavelet rule calls most of it
    wavelet_disagreement: float | None = None  # the share of frames where it and the GMM differ
    path: Path | None = None  # the song file, if it is there now
    # When that file was last written and last changed in any way, in nanoseconds.
    stamp: tuple[int, int] | None = field(default=None, compare=False)

    @property
    def missing(self) -> bool:
        """Whether someone moved or deleted the file behind the recorder's back."""
        return self.file is not None and self.path is None

    @property
    def edited(self) -> bool:
        """Whether it was cut or named in the review page."""
        return self.hand_cut or self.named_by == "person"

    @property
    def format(self) -> str | None:
        return self.file and PurePosixPath(self.file).suffix[1:]

    def without_file(self, status: EntryStatus, reason: str | None = None) -> Self:
        """The row of the same airing, as it aired."""
        partial = self.partial or "cut" in (self.start_edge, self.end_edge)
        bare = replace(self, file=None, bytes=None, digest=None, tagged=None, mend=None, path=None)
        return replace(bare, status=status, reason=reason or self.reason, partial=partial)

    def as_json(self) -> dict[str, Any]:
        """What `fmrec log --json` prints."""
        values = {name: getattr(self, name) for name in PUBLIC_FIELDS}
        started = datetime.fromtimestamp(self.started_at, UTC)
        return values | {
            "started_at": started.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "duration_s": round(self.duration_s, 3),
            "mend": self.mend and json.loads(self.mend),
            "path": self.path and str(self.path),
        }


COLUMNS = tuple(each.name for each in fields(Entry) if each.name not in ("path", "stamp"))
# In the order of the CSV's columns, so new ones go last.
PUBLIC_FIELDS = (
    *("id", "station", "started_at", "duration_s", "status", "reason", "detail", "partial"),
    *("profile", "start_edge", "end_edge", "confidence", "song_id", "plays", "mend"),
    *("aired_title", "artist", "title", "removed", "starred", "edited", "reviewed"),
    *("chorus_start_s", "chorus_end_s", "voiced_share", "f0_hz", "wavelet_min", "wavelet_max"),
    *("wavelet_label", "wavelet_disagreement", "path", "missing"),
    *("start_confidence", "end_confidence", "name_source"),
)
_FLAGS = tuple(each.name for each in fields(Entry) if each.type is bool)


def add(library: Library, entry: Entry) -> int:
    """Insert a row and return its id. A song's row comes only through `changes.changing`."""
    values = [entry.id or None, *(getattr(entry, name) for name in COLUMNS[1:])]
    sql = f"INSERT INTO entries ({', '.join(COLUMNS)}) VALUES ({', '.join('?' * len(COLUMNS))})"
    return library.db.execute(sql, values).lastrowid or 0


def update(library: Library, before: Entry, after: Entry) -> None:
    """Write what differs. A song's row changes only through `changes.changing`."""
    if names := differences(before, after):
        sql = f"UPDATE entries SET {', '.join(f'{name} = ?' for name in names)} WHERE id = ?"
        library.db.execute(sql, [*(getattr(after, name) for name in names), before.id])


def remove(library: Library, entry: Entry) -> None:
    library.db.execute("DELETE FROM entries WHERE id = ?", (entry.id,))


def differences(one: Entry, other: Entry) -> list[str]:
    return [name for name in COLUMNS if getattr(one, name) != getattr(other, name)]


def get(library: Library, entry_id: int) -> Entry | None:
    return next(select(library, "WHERE id = ?", [entry_id]), None)


def get_all(library: Library, entry_ids: Sequence[int]) -> list[Entry]:
    """Those that are there, in the order given."""
    rows = select(library, "WHERE id IN (SELECT value FROM json_each(?))", [json.dumps(entry_ids)])
    found = {row.id: row for row in rows}
    return [found[entry_id] for entry_id in entry_ids if entry_id in found]


def require(library: Library, entry_id: int) -> Entry:
    if (entry := get(library, entry_id)) is None:
        raise NoSuchEntryError(f"The log has no entry {entry_id}.")
    return entry


def take_of(library: Library, entry: Entry) -> Take:
    take = takes.get(library, entry.take_id)
    assert take  # a foreign key
    return take


def select(library: Library, clauses: str = "", values: Sequence[Any] = ()) -> Iterator[Entry]:
    """For this package's queries: `SELECT * FROM entries <clauses>`."""
    for row in library.db.execute(f"SELECT * FROM entries {clauses}", values):
        yield _entry(library, row)


def entries(
    library: Library,
    *,
    station: str | None = None,
    status: str | None = None,
    since: float | None = None,
    until: float | None = None,
    newest_first: bool = False,
) -> Iterator[Entry]:
    """Rows that start from `since` and before `until`.

    Each station's are in the order of the air even if the clock was stepped, and the stations
    are interleaved by time.
    """
    tests = {"status = ?": status, "started_at >= ?": since, "started_at < ?": until}
    given = {test: value for test, value in tests.items() if value is not None}
    way = "DESC" if newest_first else "ASC"
    clauses = (
        f"WHERE {' AND '.join(['station = ?', *given])} "
        f"ORDER BY take_id {way}, start_sample {way}, end_sample {way}, id {way}"
    )
    names = stations(library) if station is None else [station]
    each = [select(library, clauses, [name, *given.values()]) for name in names]
    return heapq.merge(*each, key=lambda entry: entry.started_at, reverse=newest_first)


def stations(library: Library) -> list[str]:
    return [name for (name,) in library.db.execute("SELECT DISTINCT station FROM takes ORDER BY 1")]


def _entry(library: Library, row: sqlite3.Row) -> Entry:
    values: dict[str, Any] = dict(row) | {name: bool(row[name]) for name in _FLAGS}
    if row["file"]:
        with suppress(OSError, ValueError):
            found = (path := library.root / row["file"]).stat()
            if stat.S_ISREG(found.st_mode):
                values |= {"path": path, "stamp": (found.st_mtime_ns, found.st_ctime_ns)}
    return Entry(**values)
