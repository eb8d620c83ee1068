"""Downloads that are made on request: songs, choruses and zip archives."""

import io
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from recorder.library import log, songs
from recorder.library.library import Library
from recorder.library.names import safe_name
from recorder.review.reader import Reader
from recorder.words import full_name

CHUNK_BYTES = 1 << 20

LEFT_OUT = "Left out.txt"

# A name in the archive, and a file that lasts until the next is asked for; None if there is none.
Member = tuple[str, Path | None]


def download_name(song: log.Entry) -> str:
    """Without an extension."""
    named = full_name(song.artist, song.title)
    dated = PurePosixPath(songs.song_name(song.station, song.started_at, "flac")).stem
    return safe_name(named, max_bytes=180) if named else dated


def encoded(reader: Reader, start: int, end: int) -> bytes:
    """A short clip as FLAC."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.flac")
        songs.write_song(path, reader.take, reader.read(start, end))
        return path.read_bytes()


def song_members(root: Path, ids: Iterable[int]) -> Iterator[Member]:
    names: set[str] = set()
    with Library(root, create=False) as library:
        for song in filter(None, (log.get(library, entry_id) for entry_id in ids)):
            name = download_name(song)
            if not (song.path and library.holds(song.path)):
                yield name, None
                continue
            while name.casefold() in names:
                name += f"_{song.id}"
            names.add(name.casefold())
            yield name + song.path.suffix, song.path


def zipped(members: Iterable[Member]) -> Iterator[bytes]:
    """A zip archive, sent while it is made. Audio doesn't shrink, so nothing is compressed.

    By then it is too late for an error, so a note in it names what could not be read.
    """
    pipe, left_out = _Pipe(), []
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, path in members:
            if (opened := _opened(name, path)) is None:
                left_out.append(name)
                continue
            info, file = opened
            with file, archive.open(info, "w") as member:
                while chunk := file.read(CHUNK_BYTES):
                    member.write(chunk)
                    yield pipe.drain()
        if left_out:
            lines = ["The sound of these is gone, or could not be read:", "", *left_out, ""]
            archive.writestr(LEFT_OUT, "\n".join(lines))
    yield pipe.drain()


def _opened(name: str, path: Path | None) -> tuple[zipfile.ZipInfo, BinaryIO] | None:
    if path is None:
        return None
    try:
        return zipfile.ZipInfo.from_file(path, name, strict_timestamps=False), path.open("rb")
    except OSError:
        return None


class _Pipe(io.RawIOBase):
    """Can't seek, which makes zipfile write each member's size after its data."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: Any) -> int:
        self._parts.append(part := bytes(data))
        return len(part)

    def drain(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)
