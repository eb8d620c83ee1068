"""The start-point paper's test: finding the originals of 64 kb/s copies by their openings."""

import io
from collections.abc import Callable
from functools import partial

import av
import numpy as np

from benchmarks.corpus import MUSIC, Corpus, table
from benchmarks.lead_ins import KINDS, behind_lead_in
from benchmarks.start import opening, paper_start
from recorder.dsp.retrieval import distances, signature
from recorder.dsp.start import start_point
from recorder.dsp.units import RATE, Floats
from recorder.dsp.windows import at_rate

CLIPS = 500  # as many as the paper's
CD_RATE = 44_100

STARTS: dict[str, Callable[[Floats, int], float | None]] = {
    "none": lambda samples, rate: 0.0,
    "minimum waves only": partial(paper_start, skip_noise=False),
    "noise skipping, the paper's thresholds": paper_start,
    "ours": start_point,
}


def report(corpus: Corpus) -> None:
    rng = np.random.default_rng(0)
    paths = [p for split in ("train", "dev", "radio") for p in corpus.clips(split, "music", *MUSIC)]
    originals, copies = [], []
    for path in rng.choice(paths, CLIPS, replace=False):
        music = at_rate(opening(corpus, path), RATE, CD_RATE)
        original, other = (behind_lead_in(music, CD_RATE, rng.choice(KINDS), rng)[0] for _ in "ab")
        originals.append(_signatures(original))
        copies.append(_signatures(_through_mp3(other)))
    rows = []
    for name in STARTS:
        library = np.stack([original[name] for original in originals])
        nearest = [distances(copy[name], library).argmin() for copy in copies]
        rows.append([name, np.mean(nearest == np.arange(CLIPS))])
    table(f"Retrieval among {CLIPS} clips", ["start point", "found"], rows)


def _signatures(sound: Floats) -> dict[str, Floats]:
    samples = at_rate(sound, CD_RATE, RATE)
    starts_s = {name: find(sound, CD_RATE) or 0 for name, find in STARTS.items()}
    return {name: signature(samples[round(at_s * RATE) :]) for name, at_s in starts_s.items()}


def _through_mp3(sound: Floats) -> Floats:
    file = io.BytesIO()
    with av.open(file, "w", format="mp3") as container:
        stream = container.add_stream("libmp3lame", CD_RATE, layout="stereo", bit_rate=64_000)
        frame = av.AudioFrame.from_ndarray(np.stack([sound, sound]), "fltp", "stereo")
        frame.sample_rate = CD_RATE
        container.mux([*stream.encode(frame), *stream.encode(None)])
    file.seek(0)
    with av.open(file, "r") as container:
        return np.concatenate([frame.to_ndarray()[0] for frame in container.decode(audio=0)])
