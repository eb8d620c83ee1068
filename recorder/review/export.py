"""Downloads that are made on request: songs, choruses and zip archives."""

import io
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from recorder.library import log, songs
from recorder.library.library import Library
from recorder.library.names import safe_name
from recorder.review.reader import Reader
from recorder.words import full_name

CHUNK_BYTES = 1 << 20

# A name in the archive, and a file that lasts until the next is asked for.
Member = tuple[str, Path]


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
            if (path := song.path) and library.holds(path):
                name = download_name(song)
                while name.casefold() in names:
                    name += f"_{song.id}"
                names.add(name.casefold())
                yield name + path.suffix, path


def zipped(members: Iterable[Member]) -> Iterator[bytes]:
    """A zip archive, sent while it is made. Audio doesn't shrink, so nothing is compressed."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, path in members:
            with suppress(FileNotFoundError), path.open("rb") as file:  # it was deleted just now
                info = zipfile.ZipInfo.from_file(path, name, strict_timestamps=False)
                with archive.open(info, "w") as member:
                    while chunk := file.read(CHUNK_BYTES):
                        member.write(chunk)
                        yield pipe.drain()
    yield pipe.drain()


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
