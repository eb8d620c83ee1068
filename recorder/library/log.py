"""The recording log: a row for every stretch of air and every gap."""

import heapq
import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from recorder.library.library import Library

EntryStatus = Literal["kept", "repeat", "rejected"]
GAP = "gap"  # the reason of a row that stands for lost sound; it holds no samples


@dataclass(frozen=True, slots=True)
class Entry:
    """One row. Every field but `path` is a column of the table `entries`."""

    id: int
    take_id: int
    station: str
    start_sample: int
    end_sample: int
    started_at: float  # seconds since the epoch
    duration_s: float
    status: EntryStatus
    reason: str
    detail: str | None  # what caused a gap, or what befell a song
    partial: bool
    profile: str | None
    start_edge: str | None
    end_edge: str | None
    confidence: float | None
    song_id: int | None  # shared by the airings of one song
    plays: int | None  # how many airings that song has had
    mend: str | None  # JSON: the ends of the file that other airings gave; see mend.py
    aired_title: str | None  # what the station called this airing
    artist: str | None
    title: str | None
    file: str | None  # where the song was put, relative to the library
    bytes: int | None
    removed: str | None  # why the recorder itself took the file away, such as "quota"
    starred: bool
    edited: bool
    reviewed: bool  # a person accepted or placed its edges
    chorus_start_s: float | None  # from the start of the song
    chorus_end_s: float | None
    voiced_share: float | None
    f0_hz: float | None  # the median of what is voiced
    wavelet_min: float | None  # medians over the 2 s blocks
    wavelet_max: float | None
    wavelet_label: str | None  # what the wavelet rule calls most of it
    wavelet_disagreement: float | None  # the share of frames where that rule and the GMM differ
    path: Path | None  # the song file, if it is there now

    @property
    def missing(self) -> bool:
        """Whether someone moved or deleted the file behind the recorder's back."""
        return self.file is not None and self.path is None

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


COLUMNS = tuple(field.name for field in fields(Entry) if field.name != "path")
_INTERNAL = ("take_id", "start_sample", "end_sample", "file", "bytes")
PUBLIC_FIELDS = (*(name for name in COLUMNS if name not in _INTERNAL), "path", "missing")
_FLAGS = tuple(field.name for field in fields(Entry) if field.type is bool)


def add(library: Library, **columns: Any) -> int:
    """Insert a row and return its id."""
    marks = ", ".join("?" * len(columns))
    sql = f"INSERT INTO entries ({', '.join(_checked(columns))}) VALUES ({marks})"
    return library.db.execute(sql, tuple(columns.values())).lastrowid or 0


def update(library: Library, entry_id: int, **columns: Any) -> None:
    changes = ", ".join(f"{name} = ?" for name in _checked(columns))
    library.db.execute(f"UPDATE entries SET {changes} WHERE id = ?", (*columns.values(), entry_id))


def get(library: Library, entry_id: int) -> Entry | None:
    return next(select(library, "WHERE id = ?", [entry_id]), None)


def select(library: Library, clauses: str = "", values: Sequence[Any] = ()) -> Iterator[Entry]:
    """The rows of `SELECT * FROM entries <clauses>`. Pass every value through `values`."""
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


def airings(library: Library, entry: Entry) -> list[Entry]:
    """A row, and the others of its song."""
    return list(select(library, "WHERE song_id = ? OR id = ?", [entry.song_id, entry.id]))


def stations(library: Library) -> list[str]:
    return [name for (name,) in library.db.execute("SELECT DISTINCT station FROM takes ORDER BY 1")]


def _entry(library: Library, row: sqlite3.Row) -> Entry:
    path = library.root / row["file"] if row["file"] else None
    there = path is not None and os.path.isfile(path)  # noqa: PTH113 (never raises)
    values: dict[str, Any] = dict(row) | {name: bool(row[name]) for name in _FLAGS}
    return Entry(**values, path=path if there else None)


def _checked(columns: dict[str, Any]) -> list[str]:
    if unknown := columns.keys() - COLUMNS:
        raise ValueError(f"not columns of the log: {sorted(unknown)}")
    return list(columns)
