"""Changes which file a row names, so that a crash or an edit at any moment loses nothing.

A new file is written under a reserved name, one commit switches the row to it, and only then is
the old one removed. The commit is refused if a person has touched the row meanwhile.
"""

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from recorder.dsp.units import Pcm
from recorder.library import log, replaced, songs, todo
from recorder.library.audiofile import sync
from recorder.library.library import Library
from recorder.repeats import fingerprints

WATCHED = ("file", "start_sample", "end_sample", "status", "mend", "starred", "edited", "reviewed")


class Overtaken(Exception):
    """The row changed while it was being worked on. Start again."""


def touched(entry: log.Entry) -> bool:
    """Whether another program, such as a tagger or an editor, has changed the file."""
    return bool(entry.path and entry.bytes and entry.path.stat().st_size != entry.bytes)


def protected(entry: log.Entry) -> bool:
    return entry.starred or entry.edited or touched(entry)


@contextmanager
def still(library: Library, *entries: log.Entry) -> Iterator[None]:
    """A transaction in which the rows are as they were when read."""
    with library.transaction():
        for entry in entries:
            now = log.get(library, entry.id)
            if now is None or any(getattr(now, name) != getattr(entry, name) for name in WATCHED):
                raise Overtaken
        yield


@contextmanager
def rewritten(
    library: Library, entry: log.Entry, blocks: Iterable[Pcm]
) -> Iterator[dict[str, Any]]:
    """A new file for a row, and the columns that name it. Unless it is logged inside, it goes."""
    assert entry.file
    with songs.new_file(library, None, entry.file) as file:
        size = songs.write_song(library.root / file, fingerprints.take_of(library, entry), blocks)
        yield {"file": file, "bytes": size}


@contextmanager
def linked(library: Library, source: Path, wanted: str) -> Iterator[str]:
    """The same file under a second name. Unless that is logged inside, it goes."""
    with songs.new_file(library, None, wanted) as file:
        target = library.root / file
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(source, target)
        except OSError:  # FAT has no links
            shutil.copyfile(source, target)
            sync(target)
        sync(target.parent)
        yield file


@contextmanager
def shelved(library: Library, entries: list[log.Entry], *watched: log.Entry) -> Iterator[None]:
    """A transaction that also keeps the present files of `entries` as replaced copies."""
    if not entries:
        with still(library, *watched):
            yield
        return
    entry, *others = entries
    assert entry.path
    with (
        linked(library, entry.path, replaced.name(entry)) as file,
        shelved(library, others, entry, *watched),
    ):
        replaced.add(library, entry, file, time.time())
        yield


def switch(library: Library, entry: log.Entry, **columns: Any) -> None:
    """In a transaction: give a row another file or none, and have the rest brought up to date."""
    log.update(library, entry.id, **columns)
    if entry.file:
        songs.discard(library, entry.file)
    todo.add(library, "refresh", entry.id)


def give_up(library: Library, entry: log.Entry, status: log.EntryStatus, reason: str) -> None:
    """In a transaction: the row keeps no file."""
    partial = entry.partial or "cut" in (entry.start_edge, entry.end_edge)
    columns = {"file": None, "bytes": None, "mend": None, "partial": partial}
    switch(library, entry, status=status, reason=reason, **columns)
    fingerprints.retire(library, entry.id)


def sweep(library: Library) -> None:
    """Remove the files that no row names any more, and the folders that they leave empty."""
    rows = library.db.execute("SELECT file FROM pending WHERE take_id IS NULL").fetchall()
    songs.drop_pending(library, None)
    for (file,) in rows:
        with suppress(OSError):  # it is not empty
            for folder in Path(file).parents[:-2]:
                (library.root / folder).rmdir()
