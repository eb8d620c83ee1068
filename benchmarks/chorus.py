"""Chorus: how much of the summary lies in one true chorus, and what finding it costs."""

import json
import tracemalloc
from functools import partial
from itertools import product

import numpy as np
from scipy.fft import dct

from benchmarks.corpus import Corpus, cpu_s, table
from recorder.capture.file import read_mono
from recorder.dsp import chorus
from recorder.dsp.units import RATE, Floats
from recorder.dsp.windows import windows

Span = tuple[float, float]

PAPER_GRANULE = 208  # 13 ms
PAPER_STEP_S = 30 * PAPER_GRANULE / RATE
PAPER_THRESHOLD = 3.3**2  # read as a distance, not its square
PAPER = "the paper's features, 3.3, longest repeat"
SHORTEST_SUMMARY_S = 10


def report(corpus: Corpus) -> None:
    truth = json.loads((corpus.folder / "choruses.json").read_text(encoding="utf-8"))
    songs = {path: corpus.read(path) for path in truth}
    tried = [_variants(samples) for samples in songs.values()]

    def scores(summaries: list[Span]) -> Floats:
        return np.array([_score(*pair) for pair in zip(summaries, truth.values(), strict=True)])

    # Ours was picked from these variants on these songs. So judge each song by the variant that
    # did best on the others.
    names = list(tried[0])
    precision = np.array([scores([song[name] for song in tried])[:, 0] for name in names])
    picks = (precision.sum(axis=1, keepdims=True) - precision).argmax(axis=0)
    found = [chorus.find_chorus([samples]) for samples in songs.values()]
    lengths_s = [len(samples) / RATE for samples in songs.values()]
    methods: dict[str, list[Span]] = {
        "ours": [(one.start_s, one.end_s) if one else (0, chorus.SUMMARY_S) for one in found],
        f"leave-one-out over {len(names)} variants": [
            song[names[pick]] for song, pick in zip(tried, picks, strict=True)
        ],
        "the paper's method": [song[PAPER] for song in tried],
        "the loudest 15 s": [song["the paper's features, 3.3, loudest"] for song in tried],
        "15 s from the middle": [(s / 2, s / 2 + chorus.SUMMARY_S) for s in lengths_s],
        "15 s from 1:00": [(60, 60 + chorus.SUMMARY_S)] * len(songs),
    }
    table(
        f"Choruses of {len(songs)} songs",
        ["method", "precision", "share of the chorus", "precision by song"],
        (
            [name, *(f"{s:.2f}" for s in scores(spans).mean(axis=0)), scores(spans)[:, 0].round(2)]
            for name, spans in methods.items()
        ),
    )
    _report_cost(corpus, max(songs, key=lambda path: len(songs[path])), list(songs.values()))


def _report_cost(corpus: Corpus, longest: str, songs: list[Floats]) -> None:
    whole_s = cpu_s(lambda: chorus.find_chorus(read_mono(corpus.folder / longest)), tries=1)
    print(f"\nThe longest song takes {whole_s:.1f} s of CPU from its file, decoding included.")
    seconds = list(windows(np.concatenate(songs * 2), RATE, RATE))
    rows = []
    for minutes in (3, 30):
        find = partial(chorus.find_chorus, seconds[: 60 * minutes])
        tracemalloc.start()
        find()
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        rows.append([minutes, f"{cpu_s(find, tries=1):.2f} s", f"{peak_mb:.0f} MB"])
    table("The search alone", ["minutes", "CPU time", "peak memory"], rows)


def _score(summary: Span, choruses: list[Span]) -> tuple[float, float]:
    """The overlap with the nearest chorus, as a share of the summary and of that chorus."""
    start_s, end_s = summary
    overlap_s, length_s = max((max(min(end_s, b) - max(start_s, a), 0), b - a) for a, b in choruses)
    return overlap_s / (end_s - start_s), overlap_s / length_s


def _variants(samples: Floats) -> dict[str, Span]:
    """A summary by every combination of features, threshold and way of choosing that was tried."""
    power = chorus.smoothed(chorus.semitones(samples))
    notes = np.log(power / power.mean() + chorus.DEPTH)
    features = {
        "the paper's features": (*_paper_features(samples), PAPER_STEP_S, len(samples) / RATE),
        "semitones": (notes, np.sqrt(power.sum(axis=1)), chorus.STEP_S, chorus.BUFFER_S),
    }
    summaries = {}
    for name, share in product(features, (None, 0.05, 0.1)):
        values, loudness, step_s, buffer_s = features[name]
        vectors = chorus.whitened(values)
        threshold = PAPER_THRESHOLD * vectors.shape[1] / 14
        if share:
            threshold = chorus.match_threshold(vectors, share)
        repeats = chorus.find_repeats(vectors, threshold, step_s, buffer_s)
        for how, span in _choices(repeats, loudness, step_s).items():
            summaries[f"{name}, {share or 3.3}, {how}"] = span
    return summaries


def _choices(repeats: list[chorus.Repeat], loudness: Floats, step_s: float) -> dict[str, Span]:
    start, end, _ = max(repeats, key=lambda one: one.end - one.start, default=(0, 0, 0))
    end_s = max(end * step_s, start * step_s + SHORTEST_SUMMARY_S)
    spans = {"longest repeat": (start * step_s, end_s)}
    count = chorus.coverage(repeats, len(loudness))
    for how, merit in {
        "most repeated": count,
        "repeated and loud": np.sqrt(count) * loudness,
        "loudest repeated": (count > 0) * loudness,
        "loudest": loudness,
    }.items():
        first = int(np.convolve(merit, np.ones(round(chorus.SUMMARY_S / step_s)), "valid").argmax())
        spans[how] = first * step_s, first * step_s + chorus.SUMMARY_S
    return spans


def _paper_features(samples: Floats) -> tuple[Floats, Floats]:
    """Over 30 granules: the envelope's and the centroid's mean and variance, and 10 MFCCs."""
    size = abs(chorus.mdct(samples, PAPER_GRANULE))
    size = size[: len(size) // 30 * 30].reshape(-1, 30, PAPER_GRANULE)
    envelope = np.sqrt((size**2).mean(axis=2))
    centroid = size @ np.arange(PAPER_GRANULE) / (size.sum(axis=2) + 1e-9)
    hz = (np.arange(PAPER_GRANULE) + 0.5) * RATE / 2 / PAPER_GRANULE
    edges_hz = np.geomspace(700, 700 + RATE / 2, 26) - 700
    bank = np.array([np.interp(hz, edges, [0, 1, 0]) for edges in windows(edges_hz, 3, 1)])
    cepstra = dct(np.log(size.mean(axis=1) @ bank.T + 1e-6), norm="ortho")[:, :10]
    moments = [moment(x, axis=1) for x in (envelope, centroid) for moment in (np.mean, np.var)]
    return np.column_stack([*moments, cepstra]), np.sqrt((envelope**2).mean(axis=1))
