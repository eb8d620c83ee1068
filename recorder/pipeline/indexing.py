"""Brings the index of the user's own music up to date. The music is only read.

Beside a recorder it runs as a program of its own, at the lowest priority.
"""

import logging
import math
import os
import re
import sqlite3
import stat
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from recorder import heartbeat
from recorder.capture.file.series import find_files
from recorder.capture.file.source import read_mono
from recorder.capture.text import tidy_title
from recorder.dsp.peaks import find_peaks
from recorder.dsp.units import RATE, Floats
from recorder.errors import RecorderError
from recorder.library import collection, tags
from recorder.library.collection import Index, OwnedSong, Stamp
from recorder.library.entry import Name
from recorder.library.library import explain, is_damage
from recorder.library.locks import try_lock
from recorder.library.presence import SONGS
from recorder.programs import ProgramError, run_program
from recorder.repeats import owned
from recorder.words import printable

logger = logging.getLogger(__name__)

AGAIN_S = 3600  # between looks for files that have changed
LONGEST_S = 2 * 3600  # of one file is listened to, which bounds the memory needed
JOIN_S = 1.0
BUSY = "Another process is indexing the collection."
_NAMED_FILE = re.compile(r"(?:\d{1,3}(?: - |\. |(?<=0\d) ))?(.+?) - (?:\d\d - )?(.+)")

Progress = Callable[[float], None]  # is told the share that is done


def update(root: Path, folders: Sequence[Path], progress: Progress = lambda _: None) -> str | None:
    """Read what is new or has changed. Gives the reason if that was not finished."""
    if not folders:
        return None
    try:
        (root / collection.FOLDER).mkdir(exist_ok=True)
        if (lock := try_lock(root / collection.FOLDER)) is None:
            return BUSY
        with lock:
            try:
                _update(root, folders, progress)
            except sqlite3.DatabaseError as error:
                if not is_damage(error):
                    raise
                for path in (root / collection.FOLDER).iterdir():
                    path.unlink()
                _update(root, folders, progress)
    except (OSError, sqlite3.Error) as error:
        return f"Can't index the collection in {root}: {explain(error)}."
    return None


@contextmanager
def in_background(root: Path, folders: Sequence[Path]) -> Iterator[None]:
    """At once, and then hourly. What a stop cuts short goes on at the next start."""
    ended = threading.Event()
    command = [sys.executable, "-P", "-m", __name__, str(root), *map(str, folders)]

    def obey() -> None:
        if ended.is_set():
            raise heartbeat.Cancelled

    def keep_up() -> None:
        with suppress(heartbeat.Cancelled), heartbeat.listening(obey):
            while not ended.is_set():
                try:
                    run_program(command, math.inf, stdout=sys.__stderr__)
                except ProgramError as error:
                    logger.warning("Indexing the collection: %s.", error)
                ended.wait(AGAIN_S)

    thread = threading.Thread(target=keep_up, name="collection", daemon=True)
    if folders:
        thread.start()
    try:
        yield
    finally:
        ended.set()
        if folders:
            thread.join(JOIN_S)


def _update(root: Path, folders: Sequence[Path], progress: Progress) -> None:
    with collection.opened(root, to_write=True) as index:
        found, unreadable = _survey(root, folders)
        index.forget_unreadable()
        for path, problem in unreadable.items():
            index.note_unreadable(path, problem)
        waiting = _catch_up(index, found, unreadable)
        for done, path in enumerate(waiting):
            index.note_waiting(len(waiting) - done)
            progress(done / len(waiting))
            _read(index, path, found[path])
        index.add_keys()
        index.note_waiting(0)


def _survey(root: Path, folders: Sequence[Path]) -> tuple[dict[Path, Stamp], dict[Path, str]]:
    """The files, and why any file or folder can't be read. The library's own songs are left out."""
    songs = os.path.realpath(root / SONGS)
    ours = [folder for folder in folders if Path(os.path.realpath(folder)).is_relative_to(songs)]
    found, unreadable = {}, dict.fromkeys(ours, "It holds the library's own songs.")
    for path in find_files(
        [each for each in folders if each not in ours], leaving=[root, root / SONGS]
    ):
        heartbeat.beat()
        try:
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                found[path] = Stamp(status.st_size, status.st_mtime_ns)
            else:
                os.listdir(path)  # noqa: PTH208 (only for its error)
                unreadable[path] = "It holds no music. Is its disk mounted?"
        except OSError as error:
            unreadable[path] = f"{explain(error)}."
    return found, unreadable


def _catch_up(index: Index, found: dict[Path, Stamp], away: Iterable[Path]) -> list[Path]:
    """Follow the files that were moved, and drop those that went. Gives those to be read.

    The songs in a folder that is `away` are still the user's.
    """
    known, away = index.stamps(), set(away)
    left = [path for path, stamp in known.items() if found.get(path) != stamp]
    gone = {path for path in left if away.isdisjoint([path, *path.parents])}
    by_stamp = {(known[path], path.name): path for path in gone if path not in found}
    waiting = []
    for path, stamp in found.items():
        if path not in known and (old := by_stamp.pop((stamp, path.name), None)):
            index.move(old, path)
            gone.remove(old)
        elif known.get(path) != stamp:
            waiting.append(path)
    index.remove([*gone, *(path for path in waiting if path in known)])
    return waiting


def _read(index: Index, path: Path, stamp: Stamp) -> None:
    try:
        song = OwnedSong(path, _name_of(path), find_peaks(_sound_of(path)))
        if len(song.peaks) == 0:
            raise RecorderError("It has no sound.")
    except heartbeat.Cancelled:
        raise
    except Exception as error:  # whatever one odd file causes must not stop the rest
        index.note_unreadable(path, printable(explain(error).replace(str(path), "The file")))
    else:
        index.add(song, stamp, owned.name_key(song.name))


def _sound_of(path: Path) -> Iterator[Floats]:
    count = 0
    for block in read_mono(path):
        heartbeat.beat()
        yield block
        count += len(block)
        if count > LONGEST_S * RATE:
            return


def _name_of(path: Path) -> Name:
    """From its tags, or else from a file name such as "01 Ann Vale - One"."""
    media = tags.read_file(path)
    if media and media.title:
        artist, title = media.artist or media.albumartist or "", media.title
    elif (found := _NAMED_FILE.fullmatch(path.stem)) and not found[1].isdigit():
        artist, title = found.groups()
    else:
        return None, None
    return tidy_title(artist) or None, tidy_title(title) or None


def _main(root: str, *folders: str) -> None:
    parent = os.getppid()

    def end_with_parent() -> None:
        if os.getppid() != parent:
            raise heartbeat.Cancelled

    try:
        os.nice(19)
    except OSError as error:  # as in the sandbox of a unit that an earlier version installed
        print(f"The collection is indexed at normal priority: {explain(error)}.", file=sys.stderr)
    with suppress(heartbeat.Cancelled), heartbeat.listening(end_with_parent):
        problem = update(Path(root), list(map(Path, folders)))
        if problem not in (None, BUSY):
            sys.exit(problem)


if __name__ == "__main__":
    _main(*sys.argv[1:])
