"""Indexes and searches a collection of 1,000 songs and of 10,000, and seeks false matches.

    python -m benchmarks.collection CORPUS

Every other piece of the corpus's music is owned, and all are aired 2% fast with hiss. The rest of
the collection is made up as in lookup.py. Then the halves change places.

Last, the demo broadcast is recorded in real time, with and without the indexer on the same core.
That needs Linux.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soxr

from benchmarks.corpus import MUSIC, Corpus, table
from benchmarks.live import FMREC
from benchmarks.lookup import HISS_DB, SPEED, made_up
from recorder.capture.file import FileSource
from recorder.capture.source import Block
from recorder.dsp.peaks import Peaks, find_peaks
from recorder.dsp.units import RATE
from recorder.library import collection, log
from recorder.library.collection import KEYED_AT_ONCE, Index, OwnedSong, Stamp
from recorder.library.library import Library
from recorder.library.stations import read_statuses
from recorder.pipeline import indexing
from recorder.repeats import owned
from recorder.resources import DEMO

SIZES = 1_000, 10_000
SPLITS = "train", "dev", "dev2", "hard"
SHORTEST_S = 25
TIMED = 20  # of the airings, those that are whole songs
NO_NAME = None, None
AWAY = Path(
    "/nonexistent/music"
)  # the made-up songs' folder: its songs stay owned while it is away
COPIES = 4  # of the corpus, so that the indexer outlasts the broadcast


def heard(corpus: Corpus, paths: Sequence[str]) -> Iterator[tuple[Peaks, Peaks]]:
    """Each as it is owned, and as it airs, with a tenth lost at each end."""
    rng = np.random.default_rng(0)
    for path in paths:
        samples = corpus.read(path)
        aired = soxr.resample(samples, SPEED * RATE, RATE)
        aired += aired.std() * 10 ** (-HISS_DB / 20) * rng.standard_normal(len(aired), np.float32)
        yield find_peaks([samples]), find_peaks([aired[len(aired) // 10 : -len(aired) // 10]])


def add(index: Index, name: str, peaks: Peaks) -> None:
    index.add(OwnedSong(Path(name), NO_NAME, peaks), Stamp(0, 0), None)


def listening_s(corpus: Corpus, paths: Sequence[str]) -> float:
    """The CPU time to read and index an hour of these files, in an empty collection."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        indexing.update(Path(folder), [corpus.folder / path for path in paths])
        cost_s = time.process_time() - began
    return cost_s * 3600 * RATE / sum(len(corpus.read(path)) for path in paths)


def grow(index: Index, size: int, sources: list[Peaks], rng: np.random.Generator) -> float:
    """Gives the CPU time that the last songs took to store, for an hour of them."""
    while (songs := index.state().songs) < size:
        batch = [made_up(sources, rng) for _ in range(min(size - songs, KEYED_AT_ONCE))]
        began = time.process_time()
        for number, peaks in enumerate(batch, songs):
            add(index, f"{AWAY}/{number}", peaks)
        index.add_keys()
        cost_s = (time.process_time() - began) * 3600 / sum(peaks[-1, 0] for peaks in batch)
    return cost_s


def tally(index: Index, aired: dict[str, Peaks], mine: Sequence[str]) -> tuple[int, list[str]]:
    """How many of the owned were found, and what was taken for another."""
    found = {path: owned.search(index, peaks, NO_NAME) for path, peaks in aired.items()}
    taken = {path: str(song.path) for path, song in found.items() if song}
    wrong = [f"{path} for {other}" for path, other in taken.items() if other != path]
    return sum(taken.get(path) == path for path in mine), wrong


def behind_s(root: Path, folders: Sequence[Path]) -> list[float]:
    """How far the tape is behind the air, at each status of a recorder that is kept to one core."""
    blocks = [
        each for each in FileSource(DEMO / "broadcast.opus").events() if isinstance(each, Block)
    ]
    settings: dict[str, object] = {
        "library": str(root),
        "collection": list(map(str, folders)),
        "source": "-",
    }
    settings |= {"rate": blocks[0].rate, "channels": blocks[0].channels}
    (config := root / "config.yaml").write_text(json.dumps(settings))
    core = min(os.sched_getaffinity(0))
    command = ["taskset", "-c", str(core), str(FMREC), "run", "--config", str(config)]
    found = {}
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as recorder:
        assert recorder.stdin
        while not read_statuses(root) and recorder.poll() is None:
            time.sleep(0.1)
        began = due = time.time()
        for block in blocks:
            due += block.duration_s
            time.sleep(max(due - time.time(), 0))
            recorder.stdin.write(block.samples.tobytes())
            [status] = read_statuses(root)
            found[status.updated_at] = status.updated_at - began - status.take_s
    return list(found.values())


def keeping_up(corpus: Corpus, root: Path) -> None:
    """`root` is a library that has only its collection's index."""
    rows = []
    with tempfile.TemporaryDirectory() as music, tempfile.TemporaryDirectory() as plain:
        for number in range(COPIES):
            for path in corpus.folder.rglob("*.opus"):
                shutil.copyfile(path, Path(music, f"{number} {path.parent.name} {path.name}"))
        for folder, folders in (Path(plain), []), (root, [AWAY, Path(music)]):
            lags_s = behind_s(folder, folders)
            with Library(folder) as library, collection.opened(folder) as index:
                reasons = [row.reason for row in log.entries(library)]
                done = sum(path.is_relative_to(music) for path in index.stamps())
                found = reasons.count("song") + reasons.count(
                    log.OWNED
                )  # the corpus has one of the two
                counts = found, reasons.count(log.GAP), done, index.state().waiting
            lags = f"{np.median(lags_s):.2f}", f"{max(lags_s):.2f}"
            rows.append(["yes" if folders else "no", *lags, *counts])
    header = ["indexing", "behind, median", "most", "songs cut", "gaps", "files read", "files left"]
    table("Recording meanwhile, in seconds", header, rows)


def main(corpus: Corpus) -> None:
    paths = [path for split in SPLITS for path in corpus.clips(split, *MUSIC, least_s=SHORTEST_S)]
    pairs = dict(zip(paths, heard(corpus, paths), strict=True))
    aired = {path: peaks for path, (_, peaks) in pairs.items()}
    whole = corpus.clips("dev", "song", "instrumental", least_s=120)[:TIMED]
    sources = [pairs[path][0] for path in corpus.clips("train", *MUSIC, least_s=120)]
    reading_s, rng, rows = listening_s(corpus, whole[:8]), np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / collection.FOLDER).mkdir()
        with collection.opened(Path(folder), to_write=True) as index:
            for path in paths[::2]:
                add(index, path, pairs[path][0])
            for size in SIZES:
                storing_s, costs_s = grow(index, size, sources, rng), []
                for path in whole:
                    began = time.process_time()
                    owned.search(index, aired[path], NO_NAME)
                    costs_s.append(time.process_time() - began)
                size_mb = (Path(folder) / collection.FOLDER / collection.FILE).stat().st_size / 1e6
                figures = reading_s + storing_s, storing_s, np.median(costs_s), max(costs_s)
                rows.append([size, f"{size_mb:.0f}", *(f"{each:.2f}" for each in figures)])
            header = ["index an hour", "of which storing", "look up, median", "most"]
            table("In CPU-seconds", ["songs", "MB", *header], rows)

            right, wrong = tally(index, aired, paths[::2])
            index.remove([Path(path) for path in paths[::2]])
            for path in paths[1::2]:
                add(index, path, pairs[path][0])
            index.add_keys()
            more_right, more_wrong = tally(index, aired, paths[1::2])
        keeping_up(corpus, Path(folder))
    print(f"\nOwned and found: {right + more_right} of {len(paths)}.")
    print(f"Taken for another: {len(wrong + more_wrong)} of {2 * len(paths)}.")
    print(*wrong, *more_wrong, sep="\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Corpus(Path(sys.argv[1])))
