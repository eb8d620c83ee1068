"""Train the edge scorer on programmes mixed from labelled audio. Needs PyTorch.

The scorer must see the classifier err as it will on the air, and a classifier hardly errs on what
it was trained on. So the clips are halved, and each half's programmes are classified by a model
trained on the other half.
"""

import argparse
import pickle
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from edge_network import SHORT, Lesson, fit

from recorder.classify.classifier import Classifier
from recorder.classify.model import Model
from recorder.cli.labelled import track
from recorder.dsp.units import FRAME_S
from recorder.frames import Frames
from recorder.lab.material import Clip, find_recordings, read_clips
from recorder.lab.programmes import TrueEdge, make_programme
from recorder.lab.stock import Stock
from recorder.lab.train import train
from recorder.segment.clues import clues
from recorder.segment.cutter import STEP
from recorder.segment.memory import Ear, join

PROGRAMME_S = 1_200
HALF_MODEL_HOURS = 12

T = TypeVar("T")
Songs = list[tuple[TrueEdge, TrueEdge]]


def kept(path: Path, make: Callable[[], T]) -> T:
    """What `make` returns, saved so that an interrupted run goes on from where it was."""
    if not path.exists():
        path.with_suffix(".part").write_bytes(pickle.dumps(make()))
        path.with_suffix(".part").replace(path)
    return pickle.loads(path.read_bytes())


def programmes(audio: list[Path], work: Path, count: int) -> Iterator[tuple[Frames, Songs]]:
    @cache
    def half(side: int) -> list[Clip]:
        recordings = find_recordings(audio)[0]
        chosen = [each for each in recordings if zlib.crc32(each.path.name.encode()) % 2 == side]
        return kept(work / f"clips-{side}.pkl", lambda: [c for r in chosen for c in read_clips(r)])

    @cache
    def model(side: int) -> Model:
        path = work / f"model-{side}.pkl"
        return kept(path, lambda: train(half(side), hours=HALF_MODEL_HOURS, seed=side))

    def classified(seed: int) -> tuple[Frames, Songs]:
        stock = Stock(half(seed % 2), np.random.default_rng([seed, PROGRAMME_S]))
        samples, songs = make_programme(stock, PROGRAMME_S)
        return Classifier(model(1 - seed % 2)).push(samples, last=True), songs

    for seed in track(range(count), "Mixing"):
        yield kept(work / f"programme-{seed}.pkl", partial(classified, seed))


def lesson(frames: Frames, songs: Songs, first: int, count: int) -> Lesson:
    """As if the input were only these frames."""
    frames, ear = frames.part(first, first + count), Ear()
    heard = join([ear.hear(frames.part(at, at + STEP)) for at in range(0, count, STEP)])
    by_s = first * FRAME_S
    return Lesson(clues(heard), [(start.earlier(by_s), end.earlier(by_s)) for start, end in songs])


def lessons(audio: list[Path], work: Path, count: int) -> Iterator[Lesson]:
    rng = np.random.default_rng(0)
    for frames, songs in programmes(audio, work, count):
        yield lesson(frames, songs, 0, len(frames))
        for length in SHORT * 2:
            yield lesson(frames, songs, int(rng.integers(len(frames) - length)), length)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, nargs="+", help="as for fmrec train")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--work", type=Path, required=True, help="keeps the mixes between runs")
    parser.add_argument("--programmes", type=int, default=300)
    parser.add_argument("--steps", type=int, default=6_000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    weights = fit(list(lessons(args.audio, args.work, args.programmes)), args.steps, args.seed)
    np.savez_compressed(args.out, allow_pickle=False, **weights)


if __name__ == "__main__":
    main()
