"""Song files: their names and their fades."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path, PurePosixPath

import numpy as np

from recorder.coded.cuts import Cut
from recorder.dsp.units import Pcm
from recorder.library import facts
from recorder.library.audiofile import Sound, write_audio, write_cut
from recorder.library.library import Library
from recorder.library.log import Entry
from recorder.library.names import numbered, safe_name
from recorder.library.presence import SONGS as SONGS
from recorder.library.takes import Take

FADE_S = 0.005  # long enough to remove a click, too short to blunt a drum


def song_name(station: str, started_at: float, format: str) -> str:
    """A song's place in the library, by its station and the local time."""
    name, start = safe_name(station, max_bytes=150), datetime.fromtimestamp(started_at)
    return f"{SONGS}/{name}/{start:%Y-%m-%d}/{name}_{start:%Y-%m-%d_%H-%M-%S}.{format}"


def place_for(library: Library, entry: Entry, wanted: str) -> str:
    """Where a row's file belongs. One that the user has moved stays, until its name changes."""
    last = facts.parse(entry.written.tags.get(facts.FIELD))
    if entry.file and last and last.named == wanted:
        stem, _, format = map(re.escape, folded(wanted).rpartition("."))
        if not re.fullmatch(rf"{stem}(_\d+)?\.{format}", folded(entry.file)):
            return entry.file
    return free_name(library, wanted, own=entry)


def free_name(
    library: Library, wanted: str, taken: Collection[str] = (), *, own: Entry | None = None
) -> str:
    """`wanted`, numbered if need be. A name that the row `own` has counts as free.

    It stays free until the caller's transaction ends. Names that differ only in case are one, as
    they are on FAT and SMB, whatever the songs are on now.
    """
    owned = own.file if own else None
    if wanted == owned:
        return wanted
    path = PurePosixPath(wanted)
    folder = _as_spelt(library.root, path.parent, owned)
    others = {*(f"{folder}/{name}" for name in _listed(library.root / folder)), *taken} - {owned}
    used = {folded(file) for file in others}

    def is_free(file: str) -> bool:
        sql = "SELECT 1 FROM entries WHERE file > '' AND file = ? COLLATE NOCASE AND file IS NOT ?"
        return not (folded(file) in used or library.db.execute(sql, (file, owned)).fetchone())

    return next(filter(is_free, (f"{folder}/{each.name}" for each in numbered(path))))


def folded(name: str) -> str:
    """The same for any two names that some file system takes for one."""
    return unicodedata.normalize("NFC", name).upper().casefold()


def _as_spelt(root: Path, folder: PurePosixPath, owned: str | None) -> PurePosixPath:
    """A folder that is there keeps its spelling, unless it holds only the file that is moving."""
    spelt = PurePosixPath()
    for part in folder.parts:
        names = [] if os.path.lexists(root / spelt / part) else _listed(root / spelt)
        alike = (spelt / name for name in names if folded(name) == folded(part))
        spelt = next((each for each in alike if _holds_others(root, each, owned)), spelt / part)
    return spelt


def _holds_others(root: Path, folder: PurePosixPath, owned: str | None) -> bool:
    files = (path for path in (root / folder).rglob("*") if path.is_file())
    return any(str(path.relative_to(root)) != owned for path in files)


def _listed(folder: Path) -> list[str]:
    with suppress(FileNotFoundError, NotADirectoryError):
        return os.listdir(folder)  # noqa: PTH208 (only the names are needed)
    return []


def write_song(path: Path, take: Take, sound: Sound) -> None:
    """Samples get faded edges. The extension gives the format."""
    if isinstance(sound, Cut):
        write_cut(path, sound)
    else:
        blocks = faded(sound, take.sample(FADE_S))
        write_audio(path, path.suffix[1:], take.rate, take.channels, blocks)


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
