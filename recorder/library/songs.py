"""Song files: their names and their fades."""

import itertools
import os
from collections.abc import Container, Iterable, Iterator
from datetime import datetime
from pathlib import Path, PurePosixPath

import numpy as np

from recorder.dsp.units import Pcm
from recorder.library.audiofile import write_audio
from recorder.library.library import Library
from recorder.library.log import Entry
from recorder.library.names import safe_name
from recorder.library.takes import Take

SONGS = "songs"
FADE_S = 0.005  # long enough to remove a click, too short to blunt a drum


def song_name(station: str, started_at: float, format: str) -> str:
    """A song's place in the library, by its station and the local time."""
    name, start = safe_name(station, max_bytes=150), datetime.fromtimestamp(started_at)
    return f"{SONGS}/{name}/{start:%Y-%m-%d}/{name}_{start:%Y-%m-%d_%H-%M-%S}.{format}"


def free_name(
    library: Library, wanted: str, taken: Container[str] = (), *, own: Entry | None = None
) -> str:
    """`wanted`, numbered if need be. A name that the row `own` has counts as free.

    It stays free until the caller's transaction ends.
    """

    def is_free(file: str) -> bool:
        if own and own.file == file:
            return True
        logged = library.db.execute("SELECT 1 FROM entries WHERE file = ?", (file,)).fetchone()
        return not (file in taken or logged or os.path.lexists(library.root / file))

    path = PurePosixPath(wanted)
    numbered = (str(path.with_stem(f"{path.stem}_{n}")) for n in itertools.count(2))
    return next(filter(is_free, itertools.chain([wanted], numbered)))


def write_song(path: Path, take: Take, blocks: Iterable[Pcm]) -> None:
    """With faded edges. The extension gives the format."""
    write_audio(path, path.suffix[1:], take.rate, take.channels, faded(blocks, take.sample(FADE_S)))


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
