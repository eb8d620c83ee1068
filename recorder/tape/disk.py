"""Keeps the library within its limits: old tape goes first, then margins; songs only by quota."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from recorder.library import log, takes
from recorder.library.library import Library
from recorder.library.takes import MARGINS, TAPE
from recorder.tape.reels import REEL_S, SUFFIX

GB = 1_000_000_000
MARGIN_S = 30
DEFAULT_FLOOR_GB = 0.5  # room for the longest song and for the system's own needs
DEFAULT_FLOOR_SHARE = 0.05  # of a small disk, where that would be too much
LOG_ROOM_BYTES = 1_000_000  # for SQLite's scratch files
HEADROOM = 1.2  # making a little more room than the floor spares a sweep at every block
FORGET_SPAN_S = 60 * 86_400  # older frames were seen to long ago, so years of log cost nothing
LONGEST_SONG_S = 6 * 3600  # bounds searches of the log by place


@dataclass(frozen=True)
class Limits:
    tape_s: float
    tape_bytes: float
    margin_s: float
    floor_bytes: float


class _Reel(NamedTuple):
    written_at: float
    take_id: int
    number: int
    size: int

    def path(self, root: Path, kind: str) -> Path:
        return root / kind / str(self.take_id) / f"{self.number:07}{SUFFIX}"


def free_bytes(root: Path) -> int:
    try:
        return shutil.disk_usage(root).free
    except OSError:
        return shutil.disk_usage(_nearest_existing(root)).free


def floor_bytes(root: Path, min_free_gb: float | None) -> float:
    if min_free_gb is not None:
        return min_free_gb * GB
    total = shutil.disk_usage(_nearest_existing(root)).total
    return min(DEFAULT_FLOOR_GB * GB, DEFAULT_FLOOR_SHARE * total)


def sweep(library: Library, limits: Limits, *, now: float | None = None) -> None:
    """Delete reels beyond the limits, oldest first. What is not yet in the log is never touched."""
    root, now = library.root, time.time() if now is None else now
    # Listed before the log is read, so that a reel is never newer than what is known about it.
    tape = sorted(_reels(root / TAPE))
    unfinished = takes.unfinished(library)
    needed = {
        take.id: (decided // take.rate - MARGIN_S - 1) // REEL_S
        for take, decided in unfinished.items()
    }
    size = sum(reel.size for reel in tape)
    tape = [reel for reel in tape if reel.number < needed.get(reel.take_id, reel.number + 1)]
    wanted = limits.floor_bytes * HEADROOM if free_bytes(root) < limits.floor_bytes else 0

    for reel in tape:
        old = now - reel.written_at > limits.tape_s
        if not (old or size > limits.tape_bytes or free_bytes(root) < wanted):
            break
        size -= reel.size
        with suppress(FileNotFoundError):  # another station is sweeping too
            if _in_margin(library, reel):
                reel.path(root, MARGINS).parent.mkdir(parents=True, exist_ok=True)
                reel.path(root, TAPE).replace(reel.path(root, MARGINS))
            else:
                reel.path(root, TAPE).unlink()

    for reel in sorted(_reels(root / MARGINS)):
        if now - reel.written_at <= limits.margin_s and free_bytes(root) >= wanted:
            break
        reel.path(root, MARGINS).unlink(missing_ok=True)

    for (file,) in library.db.execute("SELECT file FROM replaced ORDER BY id").fetchall():
        if free_bytes(root) >= wanted:
            break
        (root / file).unlink(missing_ok=True)

    for kind in (TAPE, MARGINS):
        for folder in _take_folders(root / kind):
            # A take that began during this sweep has a folder that is empty for a moment.
            if library.db.execute(
                "SELECT 1 FROM takes WHERE id = ? AND finished", (int(folder.name),)
            ).fetchone():
                with suppress(OSError):  # it is not empty
                    folder.rmdir()


def make_room_for_log(root: Path) -> None:
    """On a disk too full to open the log, delete a little tape that is surely decided."""
    with suppress(OSError):  # opening the log will say what is wrong
        if free_bytes(root) < LOG_ROOM_BYTES and (tape := sorted(_reels(root / TAPE))):
            for reel in tape:
                recent = tape[-1].written_at - reel.written_at < LONGEST_SONG_S
                if recent or free_bytes(root) >= LOG_ROOM_BYTES:
                    break
                reel.path(root, TAPE).unlink(missing_ok=True)


def drop_traces(library: Library, before: float) -> None:
    """Forget the frames of what aired before `before` and is not in or beside a song.

    A split file keeps its frames, as its date says nothing of how old its tape is.
    """
    library.db.execute(
        """
        DELETE FROM traces WHERE rowid IN (
            SELECT traces.rowid FROM entries AS old
            JOIN takes ON takes.id = old.take_id
            JOIN traces ON traces.take_id = old.take_id
                AND first_frame >= old.start_sample * 2 / rate
                AND first_frame < old.end_sample * 2 / rate
            WHERE old.started_at BETWEEN :before - :recent AND :before - 1
            AND origin IS NULL AND old.file IS NULL AND NOT EXISTS (
                SELECT 1 FROM entries AS song
                WHERE song.take_id = old.take_id AND song.file IS NOT NULL
                AND song.start_sample BETWEEN (first_frame / 2 - :longest) * rate
                                          AND (end_frame / 2 + :margin) * rate
                AND song.end_sample > (first_frame / 2 - :margin) * rate))
        """,
        {"before": before, "recent": FORGET_SPAN_S, "margin": MARGIN_S, "longest": LONGEST_SONG_S},
    )


def enforce_quota(library: Library, quota_bytes: float) -> list[log.Entry]:
    """Delete the oldest songs beyond the quota, but neither a starred one nor the newest."""
    total = "SELECT total(bytes) FROM entries WHERE file IS NOT NULL"
    if library.db.execute(total).fetchone()[0] <= quota_bytes:
        return []
    there = library.db.execute(
        "SELECT id, file, bytes FROM entries WHERE file IS NOT NULL ORDER BY id"
    )
    songs = [(id, size or 0) for id, file, size in there if (library.root / file).is_file()]
    excess = sum(size for _, size in songs) - quota_bytes
    deleted = []
    for entry_id, size in songs[:-1]:
        if excess <= 0:
            break
        with library.transaction():  # so that a star given this instant is seen
            song = log.get(library, entry_id)
            if song is None or song.starred:
                continue
            excess -= size
            if song.path:
                song.path.unlink(missing_ok=True)
                log.update(library, song.id, file=None, bytes=None, removed="quota")
                deleted.append(song)
                with suppress(OSError):  # the day has other songs
                    song.path.parent.rmdir()
    return deleted


def _in_margin(library: Library, reel: _Reel) -> bool:
    """Whether a reel lies within a margin of a song's edge, or holds the fade just inside it."""
    found = library.db.execute(
        """
        SELECT 1 FROM takes JOIN entries ON take_id = takes.id
        WHERE takes.id = :take AND file IS NOT NULL
        AND start_sample BETWEEN (:start - :longest) * rate AND (:end + :margin) * rate
        AND (start_sample > (:start - 1) * rate
             OR end_sample BETWEEN (:start - :margin) * rate AND (:end + 1) * rate)
        """,
        {
            "take": reel.take_id,
            "start": reel.number * REEL_S,
            "end": (reel.number + 1) * REEL_S,
            "margin": MARGIN_S,
            "longest": LONGEST_SONG_S,
        },
    )
    return found.fetchone() is not None


def _take_folders(parent: Path) -> list[Path]:
    with suppress(FileNotFoundError):
        return [folder for folder in parent.iterdir() if folder.name.isdecimal()]
    return []


def _reels(parent: Path) -> Iterator[_Reel]:
    for folder in _take_folders(parent):
        take_id = int(folder.name)
        with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as files:
            for file in files:
                number = file.name.removesuffix(SUFFIX)
                if number != file.name and number.isdecimal():
                    with suppress(FileNotFoundError):
                        stat = file.stat()
                        yield _Reel(stat.st_mtime, take_id, int(number), stat.st_size)


def _nearest_existing(path: Path) -> Path:
    return next(folder for folder in (path, *path.absolute().parents) if folder.exists())
