"""Song files: their names, their fades, and writing them so that a crash leaves no trace."""

import itertools
import os
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path, PurePosixPath

import numpy as np

from recorder.dsp.units import Pcm
from recorder.library.audiofile import AudioWriter, sync
from recorder.library.library import STORAGE_ERRORS, Library
from recorder.library.names import safe_name
from recorder.library.takes import Take

SONGS = "songs"
FADE_S = 0.005  # long enough to remove a click, too short to blunt a drum


def song_name(station: str, started_at: float, format: str) -> str:
    """A song's place in the library, by its station and the local time."""
    name, start = safe_name(station, max_bytes=150), datetime.fromtimestamp(started_at)
    return f"{SONGS}/{name}/{start:%Y-%m-%d}/{name}_{start:%Y-%m-%d_%H-%M-%S}.{format}"


@contextmanager
def new_file(library: Library, take: Take | None, wanted: str) -> Iterator[str]:
    """Reserve a free name like `wanted`. Write the file and log it inside the `with`.

    Unless a row of the log names the file by then, it is removed on the way out, or after a
    crash by `drop_pending`. With no take, the caller must hold the curator's lock.
    """
    with library.transaction() as db:
        file = free_name(library, wanted)
        db.execute("INSERT INTO pending VALUES (?, ?)", (file, take and take.id))
    try:
        yield file
    finally:
        with suppress(*STORAGE_ERRORS):  # then it is left for drop_pending
            _release(library, file)


def free_name(library: Library, wanted: str, taken: Container[str] = ()) -> str:
    """`wanted`, numbered if need be. It stays free until the caller's transaction ends."""
    path = PurePosixPath(wanted)
    numbered = (str(path.with_stem(f"{path.stem}_{n}")) for n in itertools.count(2))
    names = itertools.chain([wanted], numbered)
    return next(name for name in names if name not in taken and _free(library, name))


def discard(library: Library, file: str) -> None:
    """Call in the transaction that stops naming `file`. `drop_pending(None)` then removes it."""
    library.db.execute("REPLACE INTO pending VALUES (?, NULL)", (file,))


def drop_pending(library: Library, take: Take | None) -> None:
    """Remove what an interrupted writer of this take left behind."""
    for row in library.db.execute(
        "SELECT file FROM pending WHERE take_id IS ?", (take and take.id,)
    ).fetchall():
        _release(library, row["file"])


def write_song(path: Path, take: Take, blocks: Iterable[Pcm]) -> int:
    """Write or replace a file, whole or not at all, with faded edges. Returns its size.

    The extension gives the format.
    """
    part = part_of(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    writer = AudioWriter(part, path.suffix[1:], take.rate, take.channels)
    try:
        for block in faded(blocks, take.sample(FADE_S)):
            writer.write(block)
        writer.close()
        sync(part)
        size = part.stat().st_size
        part.replace(path)
    finally:
        writer.abandon()
        part.unlink(missing_ok=True)
    sync(path.parent)
    return size


def faded(blocks: Iterable[Pcm], length: int) -> Iterator[Pcm]:
    """The same samples, but with the first and last `length` on a raised cosine."""
    ramp = np.sin(np.linspace(0, np.pi / 2, length, endpoint=False))[:, None] ** 2
    held: Pcm | None = None
    count = 0
    for block in blocks:
        if count < length:
            block = block.copy()
            gain = ramp[count : count + len(block)]
            block[: len(gain)] = np.rint(block[: len(gain)] * gain)
        count += len(block)
        held = block if held is None else np.concatenate([held, block])
        yield held[:-length]
        held = held[-length:]
    if held is not None:
        yield np.rint(held * ramp[: len(held)][::-1]).astype(np.int16)


def part_of(path: Path) -> Path:
    """Where a file is written until it is whole."""
    return path.with_name(f".{path.name}.part")


def _logged(library: Library, file: str) -> bool:
    sql = "SELECT 1 FROM entries WHERE file = :file UNION SELECT 1 FROM replaced WHERE file = :file"
    return bool(library.db.execute(sql, {"file": file}).fetchone())


def _free(library: Library, file: str) -> bool:
    pending = library.db.execute("SELECT 1 FROM pending WHERE file = ?", (file,)).fetchone()
    return not (pending or _logged(library, file) or os.path.lexists(library.root / file))


def _release(library: Library, file: str) -> None:
    path = library.root / file
    for stray in [part_of(path)] if _logged(library, file) else [part_of(path), path]:
        with suppress(FileNotFoundError, NotADirectoryError):
            stray.unlink()
    library.db.execute("DELETE FROM pending WHERE file = ?", (file,))
