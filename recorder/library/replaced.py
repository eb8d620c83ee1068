"""Copies of songs that a better copy replaced. They can be restored for two weeks."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from recorder.library import log, mend, songs, takes
from recorder.library.library import Library

REPLACED = "replaced"  # the library's folder
KEEP_S = 14 * 86_400
# What a row said of its file, and must say again when that file is restored.
COLUMNS = ("start_sample", "end_sample", "partial", "mend")


@dataclass(frozen=True)
class Replaced:
    id: int
    entry_id: int
    path: Path
    replaced_at: float
    duration_s: float
    columns: dict[str, Any]

    @property
    def format(self) -> str:
        return self.path.with_suffix("").suffix[1:]

    @property
    def mended(self) -> bool:
        return self.columns["mend"] is not None


def name(entry: log.Entry) -> str:
    """Where to put a row's file: not under its own extension, or music players would list it."""
    assert entry.path
    return f"{REPLACED}/{entry.id}{entry.path.suffix}.old"


def add(library: Library, entry: log.Entry, file: str, now: float) -> None:
    take = takes.get(library, entry.take_id)
    assert take
    first, last = mend.file_span(entry)
    columns = json.dumps({column: getattr(entry, column) for column in COLUMNS})
    library.db.execute(
        "INSERT INTO replaced VALUES (NULL, ?, ?, ?, ?, ?)",
        (entry.id, file, now, (last - first) / take.rate, columns),
    )


def copies(library: Library, song_id: int) -> list[Replaced]:
    """Those of one song, newest first."""
    return _select(library, "entry_id IN (SELECT id FROM entries WHERE song_id = ?)", song_id)


def get(library: Library, copy_id: int) -> Replaced | None:
    return next(iter(_select(library, "id = ?", copy_id)), None)


def remove(library: Library, copy_id: int) -> None:
    with library.transaction() as db:
        for (file,) in db.execute("SELECT file FROM replaced WHERE id = ?", (copy_id,)).fetchall():
            db.execute("DELETE FROM replaced WHERE id = ?", (copy_id,))
            songs.discard(library, file)


def expire(library: Library, now: float) -> None:
    old = library.db.execute("SELECT id FROM replaced WHERE at < ?", (now - KEEP_S,)).fetchall()
    for (copy_id,) in old:
        remove(library, copy_id)


def _select(library: Library, test: str, value: int) -> list[Replaced]:
    rows = library.db.execute(f"SELECT * FROM replaced WHERE {test} ORDER BY id DESC", (value,))
    found = (
        Replaced(id, entry_id, library.root / file, at, duration_s, json.loads(columns))
        for id, entry_id, file, at, duration_s, columns in rows
    )
    return [copy for copy in found if copy.path.is_file()]
