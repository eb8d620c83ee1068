"""Reviewed cuts with Audacity label tracks, for `fmrec evaluate` and `fmrec train`."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from recorder.dsp.units import FRAME_S
from recorder.dsp.windows import runs
from recorder.frames import CLASSES, MUSIC
from recorder.library import log, places, songs, traces
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.review.export import Member, download_name
from recorder.review.reader import Reader
from recorder.tape.expiry import MARGIN_S
from recorder.tape.reels import SoundGoneError

SURE = 0.9  # the classifier's word is passed on only where it is this sure,
SURE_FRAMES = 4  # and for this long

Label = tuple[int, int, str]  # samples of the take


def labelled_members(root: Path, ids: Iterable[int]) -> Iterator[Member]:
    """Each song with the air around it, and an Audacity label track of the same name."""
    with Library(root, create=False) as library, tempfile.TemporaryDirectory() as folder:
        audio, track = Path(folder, "audio.flac"), Path(folder, "labels.txt")
        for song in filter(None, (log.get(library, entry_id) for entry_id in ids)):
            name = f"{download_name(song)}_{song.id}"
            try:
                _write(library, song, audio, track)
            except SoundGoneError:  # the others still serve
                yield name, None
            else:
                yield from ((f"{name}.flac", audio), (f"{name}.txt", track))


def _write(library: Library, song: log.Entry, audio: Path, track: Path) -> None:
    take = log.take_of(library, song)
    reader = Reader(library, take, song)
    span = song.file_span if song.path else (song.start_sample, song.end_sample)
    start, end = _with_margins(reader, *span)
    songs.write_song(audio, take, reader.read(start, end))
    before = _around(library, take, start, span[0])
    labels = [*before, (*span, "song"), *_around(library, take, span[1], end)]
    lines = (
        f"{(first - start) / take.rate:.6f}\t{(last - start) / take.rate:.6f}\t{text}\n"
        for first, last, text in sorted(labels)
    )
    track.write_text("".join(lines), "utf-8")


def _with_margins(reader: Reader, first: int, last: int) -> tuple[int, int]:
    margin = reader.take.sample(MARGIN_S)
    for start, end in reader.available(first - margin, last + margin):
        if start <= first and last <= end:
            return start, end
    raise SoundGoneError


def _around(library: Library, take: Take, start: int, end: int) -> Iterator[Label]:
    """What is known of the air beside a song. The rest goes unlabelled."""
    for row in places.overlapping(library, take, start, end) if start < end else ():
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
        for low, high in runs(probabilities[:, index] >= SURE).tolist() if index != MUSIC else ():
            if high - low >= SURE_FRAMES:
                span = round((first + low) * size), round((first + high) * size)
                yield *span, f"{name}: classified, not reviewed"
