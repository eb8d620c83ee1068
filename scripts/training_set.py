"""The mixes and programmes that the `radio` models learn from, kept in a folder between runs.

The edge scorers must see the classifier err as it will on the air, and a classifier hardly errs on
what it was trained on. So the clips are halved, and each half's programmes are classified by a
model trained on the other half.
"""

import pickle
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from recorder.classify.classifier import radio_frames
from recorder.classify.extractor import extract
from recorder.classify.model import Model
from recorder.dsp.features import Measures
from recorder.dsp.units import Floats
from recorder.frames import Frames
from recorder.lab.desks import TrueEdge
from recorder.lab.material import Clip, find_recordings, read_clips
from recorder.lab.programmes import make_programme
from recorder.lab.stock import Stock
from recorder.lab.train import Examples, fit_radio, make_examples

PROGRAMME_S = 1_200
HALF_HOURS = 16  # of mixes from each half

T = TypeVar("T")
Songs = list[tuple[TrueEdge, TrueEdge]]


class TrainingSet:
    def __init__(self, audio: list[Path], folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._audio, self._folder = audio, folder
        self._clips, self._half_model = cache(self._read_clips), cache(self._fit_half)

    def kept(self, name: str, make: Callable[[], T]) -> T:
        """What `make` returns, saved so that an interrupted run goes on from where it was."""
        path = self._folder / f"{name}.pkl"
        if not path.exists():
            path.with_suffix(".part").write_bytes(pickle.dumps(make()))
            path.with_suffix(".part").replace(path)
        return pickle.loads(path.read_bytes())

    def examples(self, half: int) -> Examples:
        def mix() -> Examples:
            stock = Stock(self._clips(half), np.random.default_rng(half))
            return make_examples(stock, "radio", HALF_HOURS)

        return self.kept(f"examples-{half}", mix)

    def programme(self, seed: int) -> tuple[Frames, Songs]:
        (features, *measures), songs = self.measured(seed)
        model = self._half_model(1 - seed % 2)
        return radio_frames(model, features, Measures(*(m.astype("f4") for m in measures))), songs

    def measured(self, seed: int) -> tuple[list[Floats], Songs]:
        def mix() -> tuple[list[Floats], Songs]:
            stock = Stock(self._clips(seed % 2), np.random.default_rng([seed, PROGRAMME_S]))
            samples, songs = make_programme(stock, PROGRAMME_S)
            features, measures = extract(samples)
            return [features, *(each.astype(np.float16) for each in measures)], songs

        return self.kept(f"programme-{seed}", mix)

    def _read_clips(self, half: int) -> list[Clip]:
        recordings = find_recordings(self._audio)[0]
        chosen = [each for each in recordings if zlib.crc32(each.path.name.encode()) % 2 == half]
        return self.kept(f"clips-{half}", lambda: [c for r in chosen for c in read_clips(r)])

    def _fit_half(self, half: int) -> Model:
        return self.kept(f"model-{half}", lambda: fit_radio(self.examples(half), seed=half))
