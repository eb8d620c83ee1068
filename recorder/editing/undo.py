"""Takes edits back, and forgets them when they are old."""

import json
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from recorder.library import log, takes
from recorder.library.journal import (
    EDITS,
    PLACE,
    Change,
    ConflictError,
    Edit,
    discard,
    editing,
    turn,
)
from recorder.library.library import Library
from recorder.tape.offcuts import offcuts

KEEP_S = 14 * 86_400  # as long as the margins last by default
UNDO = "undo "  # put before the action that is undone
CHOICES = ("artist", "title", "starred")

Columns = dict[str, Any]


@dataclass(frozen=True)
class Done:
    id: int
    action: str
    at: float


def undo(library: Library, edit_id: int) -> Edit:
    """Put back the rows and the very files that an edit replaced. It needs no tape.

    An undo is an edit too, so it can be undone in turn.
    """
    if not (library.root / EDITS).is_dir():
        raise ConflictError("There is no edit to undo.")
    with editing(library, UNDO) as edit:
        done = library.db.execute("SELECT * FROM edits WHERE id = ?", (edit_id,)).fetchone()
        if done is None:
            raise ConflictError("That edit can no longer be undone.")
        if done["undone"]:
            raise ConflictError("That edit has already been undone.")
        action = done["action"]
        edit.action = action.removeprefix(UNDO) if action.startswith(UNDO) else UNDO + action
        edit.undoes = edit_id
        for row in library.db.execute(
            "SELECT * FROM changes WHERE edit_id = ? ORDER BY rowid", (edit_id,)
        ).fetchall():
            now = log.get(library, row["entry_id"])
            old, new = json.loads(row["old"]), json.loads(row["new"])
            if not _in_place(now, new):
                raise ConflictError("That sound has been edited since. Undo the later edit first.")
            if now and old and any(name in new for name in PLACE):
                old = _sparing_later_choices(now, old, new)
            audio = None
            if row["shelved"]:
                audio = library.root / EDITS / done["folder"] / row["shelved"]
                if not audio.is_file():
                    raise ConflictError("The old file is gone, so that edit can't be undone.")
            elif old and old.get("file"):  # it was missing even then
                old |= {"file": None, "bytes": None}
            edit.changes.append(Change(now, old, audio))
    return edit


def last_edit(library: Library, entry_id: int, action: str | None = None) -> Done | None:
    """The latest edit of a row that has not been undone."""
    row = library.db.execute(
        """
        SELECT id, action, at FROM changes JOIN edits ON id = edit_id
        WHERE entry_id = ? AND NOT undone AND action NOT LIKE ? AND action = coalesce(?, action)
        ORDER BY id DESC
        """,
        (entry_id, f"{UNDO}%", action),
    ).fetchone()
    return Done(*row) if row else None


def shelved_bytes(library: Library) -> int:
    """The size of the files that are kept for undo."""
    size = 0
    for path in (library.root / EDITS).glob("*/*.old"):
        with suppress(FileNotFoundError):  # an edit has just taken it back
            size += path.stat().st_size
    return size


def tidy(library: Library) -> None:
    """Take back an edit that a crash interrupted, and forget old ones. It never waits."""
    with suppress(BlockingIOError):
        forget(library, time.time() - KEEP_S, wait=False)


def forget(library: Library, before: float, *, wait: bool = True) -> None:
    """Drop the edits made before a time, and their files for good."""
    if not (library.root / EDITS).is_dir():
        return
    with turn(library, wait=wait):
        for done in library.db.execute("SELECT * FROM edits WHERE at < ?", (before,)).fetchall():
            discard(library.root / EDITS / done["folder"])  # first, as it frees a full disk
        library.db.execute("DELETE FROM edits WHERE at < ?", (before,))
        _drop_offcuts(library)


def _in_place(now: log.Entry | None, new: Columns | None) -> bool:
    if now is None or new is None:
        return now is None and new is None
    return all(getattr(now, name) == new[name] for name in PLACE if name in new)


def _sparing_later_choices(now: log.Entry, old: Columns, new: Columns) -> Columns:
    """Undoing a cut must not take away a name or a star that was given after it."""
    later = {name for name in CHOICES if name in new and getattr(now, name) != new[name]}
    later |= {"edited"} if later - {"starred"} else set()
    return {name: value for name, value in old.items() if name not in later}


def _drop_offcuts(library: Library) -> None:
    """Those of songs that are gone and can't be brought back."""
    for folder in (library.root / takes.OFFCUTS).glob("[0-9]*"):
        take = takes.get(library, int(folder.name)) if folder.name.isdecimal() else None
        for offcut in offcuts(library.root, take) if take else ():
            if not library.db.execute(
                """
                SELECT 1 FROM entries WHERE take_id = ? AND start_sample < ? AND end_sample > ?
                AND (file IS NOT NULL OR id IN (SELECT entry_id FROM changes))
                """,
                (int(folder.name), offcut.song_end, offcut.song_start),
            ).fetchone():
                offcut.path.unlink()
