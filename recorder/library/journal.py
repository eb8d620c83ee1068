"""Changes rows and song files together: all or nothing, and open to undo.

Each edit has a folder under `edits/`. New audio is written there first. Then, in one short
transaction, the edit notes which files it is about to move, swaps them, and changes the rows. A
folder that no row of the table `edits` names belongs to an edit that failed, and its moves are
taken back. The files that an edit displaced stay in its folder until it is forgotten.
"""

import errno
import fcntl
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from recorder.errors import RecorderError
from recorder.library import log, songs
from recorder.library.audiofile import sync
from recorder.library.library import STORAGE_ERRORS, Library

EDITS = "edits"
MOVES = "moves.json"
# An edit is made, or undone, only while these still hold.
PLACE = ("start_sample", "end_sample", "status", "mend")


class ConflictError(RecorderError):
    """The log is no longer as the edit expects."""


@dataclass(frozen=True)
class Change:
    before: log.Entry | None  # None adds a row
    columns: dict[str, Any] | None  # None removes it
    audio: Path | None = None  # becomes the row's file, under a name like columns["file"]

    @property
    def displaces(self) -> bool:
        """Whether the row's present file has to go."""
        return bool(self.audio) or self.columns is None or self.columns.get("file", "") is None


@dataclass
class Edit:
    """Fill `changes`; `editing` commits them, and then sets the rest."""

    action: str
    folder: Path
    changes: list[Change] = field(default_factory=list)
    undoes: int | None = None
    id: int = 0  # stays 0 if there was nothing to change
    entry_ids: list[int] = field(default_factory=list)  # one for each change

    def new_path(self, format: str) -> Path:
        return self.folder / f"new-{uuid.uuid4().hex}.{format}"


@contextmanager
def editing(library: Library, action: str) -> Iterator[Edit]:
    """Edits take turns. The recorder waits only for the commit, never for what the body does."""
    with turn(library):
        edit = Edit(action, library.root / EDITS / uuid.uuid4().hex)
        try:
            yield edit
            if edit.changes:
                _commit(library, edit)
        except BaseException:
            with suppress(*STORAGE_ERRORS):  # then the next turn does it
                _take_back_failures(library)
            raise
        with suppress(OSError):
            (edit.folder / MOVES).unlink(missing_ok=True)
            edit.folder.rmdir()  # unless it holds a displaced file


@contextmanager
def turn(library: Library, *, wait: bool = True) -> Iterator[None]:
    """Wait for other edits, or else raise `BlockingIOError`; then mend whatever a crash left."""
    (library.root / EDITS).mkdir(exist_ok=True)
    descriptor = os.open(library.root / EDITS, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        _take_back_failures(library)
        yield
    finally:
        os.close(descriptor)


def discard(folder: Path) -> None:
    if (folder / MOVES).exists():  # first, or half a folder would be taken back once more
        (folder / MOVES).unlink()
        sync(folder)
    with suppress(FileNotFoundError):
        shutil.rmtree(folder)


def _commit(library: Library, edit: Edit) -> None:
    with library.transaction() as db:
        for change in edit.changes:
            _check(library, change)
        moves = _plan(library, edit)
        if moves:
            _note(library.root, edit.folder, moves)
        for source, target in moves:
            _move(source, target)
        cursor = db.execute(
            "INSERT INTO edits (folder, action, at) VALUES (?, ?, ?)",
            (edit.folder.name, edit.action, time.time()),
        )
        db.execute("UPDATE edits SET undone = 1 WHERE id = ?", (edit.undoes,))
        edit.id = cursor.lastrowid or 0
        edit.entry_ids = [_apply(library, edit, change) for change in edit.changes]


def _check(library: Library, change: Change) -> None:
    if before := change.before:
        if before.path and not library.holds(before.path):
            raise RecorderError("That song's file is a link out of the library.")
        now = log.get(library, before.id)
        watched = (*PLACE, "file") if change.displaces else PLACE
        if now is None or any(getattr(now, name) != getattr(before, name) for name in watched):
            raise ConflictError("The recorder has just changed that song. Try again.")


def _plan(library: Library, edit: Edit) -> list[tuple[Path, Path]]:
    """The moves, old files first. Each new file's final name and size go into its columns."""
    out, back = [], []
    taken: list[str] = []
    for change in edit.changes:
        before = change.before
        if before and before.path and change.displaces:
            out.append((before.path, _shelved(edit, before)))
        if change.audio and change.columns:
            file = change.columns["file"]
            if before and before.file and _format(before.file) == _format(file):
                file = before.file  # players and playlists know it by this name
            else:
                file = songs.free_name(library, file, taken)
            taken.append(file)
            change.columns.update(file=file, bytes=change.audio.stat().st_size)
            back.append((change.audio, library.root / file))
    return out + back


def _apply(library: Library, edit: Edit, change: Change) -> int:
    before, columns = change.before, change.columns
    if before is None:
        entry_id = log.add(library, **(columns or {}))
        old = None
    else:
        entry_id = before.id
        old = {name: getattr(before, name) for name in columns or log.COLUMNS}
        if columns is None:
            library.db.execute("DELETE FROM entries WHERE id = ?", (entry_id,))
        else:
            log.update(library, entry_id, **columns)
    library.db.execute(
        "UPDATE entries SET song_id = id WHERE id = ? AND status = 'kept' AND song_id IS NULL",
        (entry_id,),
    )
    new = columns
    if columns and columns.keys() & PLACE:
        now = log.get(library, entry_id)
        new = columns | {name: getattr(now, name) for name in PLACE}
    shelved = _shelved(edit, before).name if before and before.path and change.displaces else None
    library.db.execute(
        "INSERT INTO changes VALUES (?, ?, ?, ?, ?)",
        (edit.id, entry_id, json.dumps(old), json.dumps(new), shelved),
    )
    return entry_id


def _shelved(edit: Edit, entry: log.Entry) -> Path:
    # Not under its own extension, or music players would list it.
    return edit.folder / f"{entry.id}.{_format(entry.file or '')}.old"


def _format(file: str) -> str:
    return PurePosixPath(file).suffix[1:]


def _note(root: Path, folder: Path, moves: Sequence[tuple[Path, Path]]) -> None:
    folder.mkdir(exist_ok=True)
    part = folder / "moves.part"
    part.write_text(json.dumps([[str(path.relative_to(root)) for path in move] for move in moves]))
    sync(part)
    part.replace(folder / MOVES)
    sync(folder)
    sync(folder.parent)


def _take_back_failures(library: Library) -> None:
    known = {folder for (folder,) in library.db.execute("SELECT folder FROM edits")}
    for folder in (library.root / EDITS).iterdir():
        if folder.name in known or not folder.is_dir():
            continue
        if (folder / MOVES).exists():
            for names in reversed(json.loads((folder / MOVES).read_text())):
                source, target = (library.root / name for name in names)
                if os.path.lexists(target) and not os.path.lexists(source):
                    _move(target, source)
        discard(folder)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        raise RecorderError("Songs can be edited only on the library's own disk.") from None
    sync(target.parent)
    sync(source.parent)
