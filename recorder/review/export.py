"""Downloads that are made on request: songs, choruses, and reviewed cuts with their labels."""

import io
import math
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from recorder.dsp.units import FRAME_S
from recorder.frames import CLASSES, MUSIC
from recorder.library import edits, log, mend, songs, traces
from recorder.library.disk import MARGIN_S
from recorder.library.library import Library
from recorder.library.names import safe_name
from recorder.library.takes import Take
from recorder.library.tape import SoundGoneError
from recorder.review.curves import runs
from recorder.review.reader import Reader

SURE = 0.9  # the classifier's word is passed on only where it is this sure,
SURE_FRAMES = 4  # and for this long
CHUNK_BYTES = 1 << 20

Member = tuple[
    str, Path
]  # a name in the archive, and a file that lasts until the next is asked for
Label = tuple[int, int, str]  # samples of the take


def download_name(song: log.Entry) -> str:
    """Without an extension."""
    named = " - ".join(filter(None, (song.artist, song.title)))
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


def labelled_members(root: Path, ids: Iterable[int]) -> Iterator[Member]:
    """Each song with the air around it, and an Audacity label track of the same name."""
    with Library(root, create=False) as library, tempfile.TemporaryDirectory() as folder:
        audio, track = Path(folder, "audio.flac"), Path(folder, "labels.txt")
        for entry_id in ids:
            with suppress(SoundGoneError, edits.NoSuchEntryError):  # the others still serve
                song, take = edits.locate(library, entry_id)
                reader = Reader(library, take, song)
                span = mend.file_span(song) if song.path else (song.start_sample, song.end_sample)
                start, end = _with_margins(reader, *span)
                songs.write_song(audio, take, reader.read(start, end))
                before = _around(library, take, start, span[0])
                labels = [*before, (*span, "song"), *_around(library, take, span[1], end)]
                lines = (
                    f"{(first - start) / take.rate:.6f}\t{(last - start) / take.rate:.6f}\t{text}\n"
                    for first, last, text in sorted(labels)
                )
                track.write_text("".join(lines), "utf-8")
                name = f"{download_name(song)}_{song.id}"
                yield from ((f"{name}.flac", audio), (f"{name}.txt", track))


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


def _with_margins(reader: Reader, first: int, last: int) -> tuple[int, int]:
    margin = reader.take.sample(MARGIN_S)
    for start, end in reader.available(first - margin, last + margin):
        if start <= first and last <= end:
            return start, end
    raise SoundGoneError


def _around(library: Library, take: Take, start: int, end: int) -> Iterator[Label]:
    """What is known of the air beside a song. The rest goes unlabelled."""
    clauses = "WHERE take_id = ? AND start_sample < ? AND end_sample > ?"
    for row in log.select(library, clauses, [take.id, end, start]) if start < end else ():
        first, last = max(row.start_sample, start), min(row.end_sample, end)
        if row.status == "rejected":
            yield from _classified(library, take, first, last)
        elif row.reviewed:  # not "song", or evaluate would expect this scrap to be saved
            yield first, last, "music: part of another reviewed song"


def _classified(library: Library, take: Take, start: int, end: int) -> Iterator[Label]:
    """Never music: what a person left out of a song may be just what the classifier got wrong."""
    size = take.rate * FRAME_S
    first = math.ceil(start / size)
    probabilities = np.nan_to_num(traces.load(library, take, first, int(end // size)).probabilities)
    for index, name in enumerate(CLASSES):
        for low, high in runs(probabilities[:, index] >= SURE) if index != MUSIC else ():
            if high - low >= SURE_FRAMES:
                span = round((first + low) * size), round((first + high) * size)
                yield *span, f"{name}: classified, not reviewed"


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
