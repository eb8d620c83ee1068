"""Looks songs up in a library of 10,000, and compares different songs with one another.

    python -m benchmarks.lookup CORPUS

The songs sought are the corpus's `dev` songs. The rest of the library is made of the `train` songs'
peaks, in pieces that are transposed, stretched and shuffled, so its keys are spread as music's are.
"""

import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path

import numpy as np
import soxr

from benchmarks.corpus import Corpus, table
from recorder.dsp.fingerprint import keys
from recorder.dsp.peaks import Peaks, between, find_peaks
from recorder.dsp.units import RATE, Floats
from recorder.library import fingerprints
from recorder.library.library import Library
from recorder.repeats import matching

SONGS = 10_000
PIECES, PIECE_S = 11, 20
SPEED, HISS_DB = 1.02, 20


def as_print(peaks: Peaks, entry_id: int) -> fingerprints.Fingerprint:
    return fingerprints.Fingerprint("airing", entry_id, "", 0, 0, 0, peaks[-1, 0], peaks)


def made_up(sources: list[Peaks], rng: np.random.Generator) -> Peaks:
    pieces = []
    for number in range(PIECES):
        peaks, stretch = sources[rng.integers(len(sources))], rng.uniform(0.7, 1.4)
        start_s = rng.uniform(0, peaks[-1, 0] - PIECE_S / stretch)
        piece = between(peaks, start_s, start_s + PIECE_S / stretch) - [start_s, 0, 0]
        pieces.append(piece * [stretch, 1, 1] + [number * PIECE_S, rng.integers(-5, 6), 0])
    return np.concatenate(pieces)


def fill(library: Library, songs: list[Peaks], sources: list[Peaks]) -> int:
    """Keys go in in order, which is far quicker than song by song. Returns how many there are."""
    rng, rows = np.random.default_rng(0), []
    with library.transaction() as db:
        for number in range(SONGS):
            peaks = songs[number] if number < len(songs) else made_up(sources, rng)
            stored = fingerprints.add(library, as_print(peaks, number))
            own = np.unique(keys(stored.body, anchors_per_s=fingerprints.INDEXED_PER_S).key)
            rows.append(own << 16 | stored.id)
        for part in np.array_split(np.sort(np.concatenate(rows)), 100):
            sql = "INSERT INTO print_keys SELECT value >> 16, value & 65535 FROM json_each(?)"
            db.execute(sql, (str(part.tolist()),))
    return sum(map(len, rows))


def main(corpus: Corpus) -> None:
    rng, songs = np.random.default_rng(0), []
    asked: dict[str, list[tuple[int, Floats]]] = {"whole song": [], "15 s": []}
    for number, path in enumerate(corpus.clips("dev", "song", "instrumental")):
        samples = corpus.read(path)
        songs.append(find_peaks([samples]))
        aired = soxr.resample(samples, SPEED * RATE, RATE)
        aired += aired.std() * 10 ** (-HISS_DB / 20) * rng.standard_normal(len(aired), np.float32)
        asked["whole song"].append((number, aired))
        starts = rng.integers(len(aired) - 15 * RATE, size=3)
        asked["15 s"] += [(number, aired[start : start + 15 * RATE]) for start in starts]
    long = corpus.clips("train", "song", "instrumental", least_s=120)
    sources = [find_peaks([corpus.read(path)]) for path in long]
    real = [(peaks, keys(peaks, asking=True)) for peaks in songs + sources]
    pairs = [matching.compare(a, as_print(b, 0), k) for (a, k), (b, _) in combinations(real, 2)]
    most = max((match.share for match in pairs if match), default=0)
    print(f"{len(pairs)} pairs of different songs share at most {most:.2f}.", flush=True)

    with tempfile.TemporaryDirectory() as folder, Library(Path(folder)) as library:
        count, rows = fill(library, songs, sources), []
        for name, sounds in asked.items():
            costs_s, right, wrong = [], 0, 0
            for number, samples in sounds:
                began = time.process_time()
                found = matching.search(library, find_peaks([samples]), matching.FOUND)
                costs_s.append(time.process_time() - began)
                right += bool(found) and found[0].other.entry_id == number
                wrong += sum(match.other.entry_id != number for match in found)
            costs = [f"{cost_s:.2f}" for cost_s in (np.median(costs_s), max(costs_s))]
            rows.append([name, f"{right} of {len(sounds)}", wrong, *costs])
        size_mb = (library.root / "log.sqlite3").stat().st_size / 1e6
    header = ["sought", "found first", "others listed", "median CPU-s", "most CPU-s"]
    table(f"{SONGS} songs, {count} keys, {size_mb:.0f} MB", header, rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Corpus(Path(sys.argv[1])))
