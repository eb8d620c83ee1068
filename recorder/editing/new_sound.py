"""Chooses the format and the sound of the file that a song gets when it is cut again."""

from collections.abc import Iterator, Sequence

from recorder.dsp.units import Pcm
from recorder.edges.edge import SIDES
from recorder.library.audiofile import LOSSY, ORIGINAL, Sound
from recorder.library.entry import Entry
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.tape import originals
from recorder.tape.sound import is_exact, read_sound, song_sound


def choose(
    library: Library, take: Take, song: Entry, old: Sequence[Entry], format: str
) -> tuple[str, Sound]:
    """The file's extension and its sound. What has lost some to an encoder is not encoded so again.

    `old` are the rows that `song` is cut from, in order. `format` is for one that has no file.
    """
    first = old[0]
    format = originals.format_of(first, format)
    if format == ORIGINAL and first.path and song.mends:  # only its own file has its packets
        (was_start, was_end), (start, end) = first.file_span, song.file_span
        shortened = was_start <= start and end <= was_end
        cut = shortened and originals.from_file(first.path, take, was_start, start, end)
        if cut:
            return cut.format, cut
    if song.mends:
        extension = "flac" if format in (*LOSSY, ORIGINAL) else format
        return extension, _mended(library, take, song, old)
    if format in LOSSY and not is_exact(library, take, *song.file_span):
        format = "flac"
    return originals.sound_for(library, take, *song.file_span, format)


def _mended(library: Library, take: Take, song: Entry, old: Sequence[Entry]) -> Iterator[Pcm]:
    head, tail = map(song.mends.get, SIDES)
    if head:
        yield from song_sound(library, take, old[0], head.edge.sample, head.at)
    own = head.at if head else song.start_sample, tail.at if tail else song.end_sample
    yield from read_sound(library, take, *own)
    if tail:
        yield from song_sound(library, take, old[-1], tail.at, tail.edge.sample)
