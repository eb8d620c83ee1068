"""What each change did, and the files that it shelved, for as long as it can be undone."""

import json
import sqlite3
import time
from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from recorder.library import columns, log, moves
from recorder.library.library import Library
from recorder.library.log import Entry

Author = Literal["person", "recorder"]

KEEP_S = 14 * 86_400  # as long as the margins last by default
UNDO = "undo "  # put before the action that is undone
OFFER, RESTORE, TRIM = "offer", "restore", "trim"  # actions
DELETE, BLOCK = DELETIONS = "delete", "block"  # the second deletes a song whose sound it blocks
FOUND = "found"  # stands for a change that a lost log knew

# A change to the sound is undone only while these are as it left them.
PLACE = (
    *("status", "start_sample", "end_sample"),
    *("start_mend_at", "start_mend_sample", "end_mend_at", "end_mend_sample"),
)
# These come back with the sound, even if the change left them alone.
_WITH_PLACE = (
    *("status", "reason", "partial", "confidence", "hand_cut", "chorus_start_s", "chorus_end_s"),
    *columns.EDGES,
    *columns.MENDS,
)
_WITH_FILE = ("file", "bytes", "digest", "tagged", "removed")


@dataclass(frozen=True)
class Edit:
    id: int
    action: str
    at: float
    author: Author
    undone: bool


@dataclass(frozen=True)
class RowChange:
    """What one change did to one row."""

    id: int
    edit: Edit
    entry_id: int
    shelved: Path | None  # the file that the row had before
    _old: dict[str, Any] | None  # some columns as they were; None if it added the row
    _new: dict[str, Any] | None  # as they became; None if it removed the row

    @property
    def moved_an_edge(self) -> bool:
        old, new = self._old or {}, self._new or {}
        return any(old.get(name) != new.get(name) for name in ("start_sample", "end_sample"))

    @property
    def shelved_digest(self) -> str | None:
        """Of the sound that it shelved."""
        return (self._old or {}).get("digest")

    def is_in_place(self, now: Entry | None) -> bool:
        """Whether the row's sound is as this left it."""
        if now is None or self._new is None:
            return now is None and self._new is None
        values = columns.of(now)
        return all(values[name] == self._new[name] for name in PLACE if name in self._new)

    def reverted(self, now: Entry | None) -> Entry | None:
        """The row as it would be without this change."""
        if self._old is None:
            return None
        old = dict(self._old)
        if old.get("file") and not self.shelved:  # it was missing even then
            old |= dict.fromkeys(("file", "bytes", "digest", "tagged"))
        if now is None:
            return columns.to_entry(old)
        for name in self._chosen_since(now):
            old.pop(name, None)
        values = columns.of(now) | old | {"plays": now.plays or 1}
        return columns.to_entry(values, now.path, now.stamp)

    def _chosen_since(self, now: Entry) -> list[str]:
        """The columns that a person has set again. Those are not undone."""
        new = self._new or {}
        chosen: list[str] = []
        if now.name.is_users and now.name.words != (new.get("artist"), new.get("title")):
            chosen += columns.NAME
        if now.starred != new.get("starred"):
            chosen.append("starred")
        return chosen


@dataclass(frozen=True)
class ShelvedCopy:
    """A copy of a song that another replaced, or a better one that waits to be taken."""

    id: int
    entry: Entry  # its row, as it would be with this file
    path: Path
    shelved_at: float
    offer: Edit | None  # the one that offered it

    @property
    def offered(self) -> bool:
        return self.offer is not None

    @property
    def declined(self) -> bool:
        """Whether it is an offer that a person has turned down."""
        return self.offer is not None and self.offer.undone


def begin(library: Library, folder: Path, action: str, author: Author) -> int:
    sql = "INSERT INTO edits (folder, action, at, author) VALUES (?, ?, ?, ?)"
    return library.db.execute(sql, (folder.name, action, time.time(), author)).lastrowid or 0


def note(
    library: Library, edit_id: int, before: Entry | None, after: Entry | None, shelved: Path | None
) -> None:
    old, new = (row and columns.of(row) for row in (before, after))
    if old and new:
        names = _to_note({name for name in old if old[name] != new[name]}, shelved)
        old, new = ({name: values[name] for name in names} for values in (old, new))
    library.db.execute(
        "INSERT INTO changes VALUES (NULL, ?, ?, ?, ?, ?)",
        (
            edit_id,
            next(row.id for row in (before, after) if row),
            json.dumps(old, sort_keys=True),
            json.dumps(new, sort_keys=True),
            shelved and str(shelved.relative_to(library.root)),
        ),
    )


def adopt(library: Library, folder: Path) -> None:
    """Keep a shelf that the log doesn't know for as long as a new one. It can't be undone."""
    edit_id = begin(library, folder, FOUND, "person")
    mark_undone(library, edit_id)
    library.db.executemany(
        "INSERT INTO changes VALUES (NULL, ?, 0, 'null', 'null', ?)",
        [(edit_id, str(path.relative_to(library.root))) for path in moves.shelved_in(folder)],
    )


def mark_undone(library: Library, edit_id: int) -> None:
    library.db.execute("UPDATE edits SET undone = 1 WHERE id = ?", (edit_id,))


def of_edit(library: Library, edit_id: int) -> list[RowChange]:
    return _select(library, "edit_id = ? ORDER BY changes.id", [edit_id])


def of_row(library: Library, entry_id: int) -> list[RowChange]:
    """Latest first."""
    return _select(library, "entry_id = ? ORDER BY changes.id DESC", [entry_id])


def persons_edits(library: Library, entry_id: int) -> list[Edit]:
    """Their changes to a row that are neither undone nor undos themselves, latest first."""
    return [each.edit for each in of_row(library, entry_id) if _stands(each.edit)]


def last_edit(library: Library, entry_id: int, action: str | None = None) -> Edit | None:
    edits = persons_edits(library, entry_id)
    return next((edit for edit in edits if action in (None, edit.action)), None)


def deletion(library: Library, entry_id: int) -> RowChange | None:
    """What deleted a row, while that can be undone."""
    standing = (each for each in of_row(library, entry_id) if _stands(each.edit))
    return next((each for each in standing if each.edit.action in DELETIONS), None)


def not_undone(library: Library, edit_ids: Sequence[int]) -> list[Edit]:
    """Those of these edits that are still known, and in force."""
    clauses = "edit_id IN (SELECT value FROM json_each(?)) AND NOT undone GROUP BY edit_id"
    return [each.edit for each in _select(library, clauses, [json.dumps(edit_ids)])]


def has_deletion(library: Library, song_id: int | None) -> bool:
    """Whether a deleted airing of a song still has changes that can be undone."""
    row = library.db.execute(
        "SELECT 1 FROM entries INDEXED BY deleted_by_song JOIN changes ON entry_id = entries.id "
        f"WHERE song_id = ? AND reason = '{log.DELETED}'",
        (song_id,),
    )
    return row.fetchone() is not None


def recorder_edit(library: Library, entry: Entry) -> Edit | None:
    """The recorder's latest change to a row's file, if that can be undone as things stand."""
    for each in of_row(library, entry.id):
        if each.edit.author == "recorder" and each.edit.action != OFFER and not each.edit.undone:
            possible = each.shelved and each.shelved.is_file() and each.is_in_place(entry)
            return each.edit if possible else None
    return None


def copies(library: Library, song_id: int | None) -> list[ShelvedCopy]:
    """Those of one song that can be restored, newest first."""
    clauses = "entry_id IN (SELECT id FROM entries WHERE song_id = ?) ORDER BY changes.id DESC"
    found = (_copy(library, each) for each in _select(library, clauses, [song_id]))
    return list(filter(None, found))


def offers(library: Library, song_id: int | None) -> list[ShelvedCopy]:
    return [each for each in copies(library, song_id) if each.offered]


def songs_on_offer(library: Library, among: Container[int | None] | None = None) -> set[int]:
    """The ids of the songs that have an offer waiting for an answer."""
    rows = library.db.execute(
        "SELECT DISTINCT song_id FROM edits CROSS JOIN changes ON edit_id = edits.id "
        "CROSS JOIN entries ON entries.id = entry_id WHERE action = ? AND NOT undone",
        (OFFER,),
    )
    songs = [song_id for (song_id,) in rows if among is None or song_id in among]
    return {n for n in songs if any(not each.declined for each in offers(library, n))}


def decline(library: Library, copy: ShelvedCopy) -> None:
    """The file stays on the shelf, so that no equal copy is offered in its place."""
    assert copy.offer
    mark_undone(library, copy.offer.id)


def copy(library: Library, copy_id: int) -> ShelvedCopy | None:
    found = _select(library, "changes.id = ?", [copy_id])
    return _copy(library, found[0]) if found else None


def shelved_files(library: Library, author: Author) -> list[tuple[Path, int]]:
    """With their sizes, oldest first."""
    rows = library.db.execute(
        "SELECT shelved FROM changes JOIN edits ON edits.id = edit_id "
        "WHERE shelved IS NOT NULL AND author = ? ORDER BY at",
        (author,),
    )
    found = []
    for (file,) in rows.fetchall():
        with suppress(FileNotFoundError):  # it has been restored, or has made room
            found.append((library.root / file, (library.root / file).stat().st_size))
    return found


def forget(library: Library, before: float, author: Author | None = None) -> None:
    """Drop the changes made before a time, and their files for good."""
    old = library.db.execute(
        "SELECT id, folder FROM edits WHERE at < ? AND author = coalesce(?, author) "
        "OR id NOT IN (SELECT edit_id FROM changes)",  # those only mark a folder as committed
        (before, author),
    ).fetchall()
    for edit_id, folder in old:  # files first, as that frees a full disk
        for each in of_edit(library, edit_id):
            if each.shelved:
                each.shelved.unlink(missing_ok=True)
        moves.discard(library.root / moves.EDITS / folder)
    if old:
        with library.transaction() as db:
            db.executemany("DELETE FROM edits WHERE id = ?", [(edit_id,) for edit_id, _ in old])


def _stands(edit: Edit) -> bool:
    return edit.author == "person" and not edit.undone and not edit.action.startswith(UNDO)


def _to_note(changed: set[str], shelved: Path | None) -> set[str]:
    """The changed columns, and those that must come back with them."""
    names = set(changed)
    if shelved or names.intersection(_WITH_FILE):
        names.update(_WITH_FILE, PLACE)
    if names.intersection(PLACE):
        names.update(_WITH_PLACE)
    if names.intersection(columns.NAME):
        names.update(columns.NAME)
    return names


def _copy(library: Library, change: RowChange) -> ShelvedCopy | None:
    """Not what a cut or a deletion shelved: undo brings those back, with their neighbours."""
    edit, now = change.edit, log.get(library, change.entry_id)
    if not (now and change.shelved and change.shelved.is_file() and (then := change.reverted(now))):
        return None
    replaced = edit.author == "recorder" or edit.action.endswith(RESTORE) or now.status == "repeat"
    in_place = (then.start_sample, then.end_sample) == (now.start_sample, now.end_sample)
    if replaced and in_place and not (edit.action == TRIM and change.moved_an_edge):
        return ShelvedCopy(change.id, then, change.shelved, edit.at, _offer(library, change))
    return None


def _offer(library: Library, change: RowChange) -> Edit | None:
    """The edit that offered a shelved sound. One that was taken is on offer again after an undo."""
    if change.edit.action != UNDO + RESTORE:
        return change.edit if change.edit.action == OFFER else None
    for each in of_row(library, change.entry_id):
        if each.edit.action == OFFER and each.shelved_digest == change.shelved_digest:
            return each.edit
    return None


def _select(library: Library, clauses: str, values: Sequence[object]) -> list[RowChange]:
    sql = (
        "SELECT changes.*, action, at, author, undone FROM changes JOIN edits ON edits.id = edit_id"
    )
    return [
        _row_change(library, row) for row in library.db.execute(f"{sql} WHERE {clauses}", values)
    ]


def _row_change(library: Library, row: sqlite3.Row) -> RowChange:
    edit = Edit(row["edit_id"], row["action"], row["at"], row["author"], bool(row["undone"]))
    shelved = library.root / row["shelved"] if row["shelved"] else None
    old, new = json.loads(row["old"]), json.loads(row["new"])
    return RowChange(row["id"], edit, row["entry_id"], shelved, old, new)
