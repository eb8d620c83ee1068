"""Sound that an edit cut off a song or faded. It stays for as long as the song does.

As with reels, a file's name says where it lies, so there is no index to fall out of step.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from recorder.dsp.units import Pcm
from recorder.library.audiofile import AudioWriter, sync
from recorder.library.takes import OFFCUTS, Take
from recorder.tape.reels import SUFFIX

_NAME = re.compile(rf"(\d+)-(\d+)_of_(\d+)-(\d+){re.escape(SUFFIX)}")


class Offcut(NamedTuple):
    path: Path
    start: int
    end: int
    song_start: int  # what it was cut from
    song_end: int


def offcuts(root: Path, take: Take) -> list[Offcut]:
    with suppress(FileNotFoundError, NotADirectoryError):
        names = [
            (path, _NAME.fullmatch(path.name)) for path in take.folder(root, OFFCUTS).iterdir()
        ]
        return [Offcut(path, *map(int, name.groups())) for path, name in names if name]
    return []


def write_offcut(
    root: Path, take: Take, span: tuple[int, int], song: tuple[int, int], blocks: Iterable[Pcm]
) -> Path:
    """Store the samples of `span` as they are, whole or not at all."""
    folder = take.folder(root, OFFCUTS)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{span[0]}-{span[1]}_of_{song[0]}-{song[1]}{SUFFIX}"
    part = folder / "part"  # edits take turns, so the next overwrites what a crash left
    writer = AudioWriter(part, "flac", take.rate, take.channels)
    try:
        for block in blocks:
            writer.write(block)
        writer.close()
        sync(part)
        part.replace(path)
    finally:
        writer.abandon()
        part.unlink(missing_ok=True)
    sync(folder)
    sync(folder.parent)
    return path
