"""Copies songs out of the library, in any format, with their tags."""

import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from recorder.errors import RecorderError
from recorder.library import airings, log, tags
from recorder.library.audiofile import part_of, read_blocks, write_audio
from recorder.library.library import Library
from recorder.naming import pattern, publishing
from recorder.words import full_name


def plan(
    library: Library,
    played: Iterable[log.Entry],
    name_pattern: str,
    format: str | None,
    *,
    starred: bool = False,
    search: Sequence[str] = (),
) -> Iterator[tuple[log.Entry, str]]:
    """The copies of the songs that had these airings, each with a name of its own.

    With `search`, only those that have one of its texts in their names.
    """

    def is_sought(copy: log.Entry) -> bool:
        name = full_name(copy.artist, copy.title).casefold()
        return not search or any(text.casefold() in name for text in search)

    chosen = {
        copy.id
        for airing in played
        if (copy := airings.copy_of(library, airing))
        and (copy.starred or not starred)
        and is_sought(copy)
    }
    # All are numbered, so that a song gets the same name whatever is chosen with it.
    seen: Counter[str] = Counter()
    for song in sorted(airings.all_copies(library), key=lambda song: song.song_id or 0):
        kind = format or song.format or ""
        stem = pattern.file_name(name_pattern, song, kind).removesuffix(f".{kind}")
        seen[key := stem.casefold()] += 1
        if song.id in chosen:
            yield song, f"{stem}{f' ({seen[key]})' if seen[key] > 1 else ''}.{kind}"


def export_song(library: Library, entry: log.Entry, target: Path) -> None:
    """Whole or not at all. The extension gives the format; the song's own is copied as it is."""
    assert entry.path
    part, format = part_of(target), target.suffix[1:]
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        if target.suffix == entry.path.suffix:
            shutil.copyfile(entry.path, part)
            if (media := tags.read(entry)) and tags.hidden(media):
                tags.save(tags.open_to_write(part))
        else:
            _convert(library, entry, part, format)
            media = tags.open_to_write(part)
            tags.revise(media, {}, publishing.wanted_tags(library, entry, format))
            tags.save(media)
            tags.pass_on(tags.others_work([entry]), part)
        part.replace(target)
    finally:
        part.unlink(missing_ok=True)


def _convert(library: Library, entry: log.Entry, path: Path, format: str) -> None:
    assert entry.path
    take = log.take_of(library, entry)
    blocks = read_blocks(entry.path, rate=take.rate, channels=take.channels)
    count = write_audio(path, format, take.rate, take.channels, blocks)
    first, last = entry.file_span
    # If its size is another, it may have been shortened on purpose.
    short = count < last - first - take.rate and entry.path.stat().st_size == entry.bytes
    if short or not count:
        raise RecorderError(f"{entry.path} is damaged.")
